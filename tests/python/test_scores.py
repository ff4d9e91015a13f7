"""The benchmarks' scores mean what they say."""

import numpy as np
import pytest

from bench import scores, suites


def test_the_scores_punish_duplicates_and_misses():
    case = suites.Case("two", np.sum, np.array([[0.0, 1]]), minimisers=np.array([[0.2], [0.8]]))
    rows = np.array([[0.2], [0.2001], [0.81]])
    assert scores.recall_and_precision(case, rows) == pytest.approx((1 / 2, 1 / 3))

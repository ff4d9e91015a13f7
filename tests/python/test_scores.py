"""A quick, seeded part of the benchmarks, on disguised problems, to catch a loss of quality."""

import numpy as np
import pytest

from bench import scores, suites
from bench.trials import Trial, score


def costs(suite, names, disguised):
    trials = [
        Trial(suite, name, "glods", seed, 1 + seed, disguised)
        for name in names
        for seed in range(2)
    ]
    return np.array([score(trial)["solved_at"] or np.inf for trial in trials])


def test_smooth_problems_are_solved_early():
    names = ["f1_10", "f2_5", "f5_10", "f8_2", "f8_5", "f9_5", "f10_2", "f11_5", "f12_10", "f14_5"]
    assert (costs("bbob", names, disguised=True) <= 500).mean() >= 0.85


def test_rugged_problems_are_solved():
    names = ["f3_5", "f7_5", "f13_5", "f15_2", "f16_2", "f17_5", "f20_2", "f21_5", "f23_2"]
    assert np.isfinite(costs("bbob", names, disguised=True)).mean() >= 0.85


def test_multimodal_problems_of_the_paper():
    names = ["ackley_10", "rastrigin_10", "schwefel_10", "shekel10_4", "shubert_2", "hartman_6"]
    assert (costs("paper", names, disguised=False) <= 4000).mean() >= 0.9


def test_recall_and_precision():
    names = [name for name in suites.names("minima") if name != "shubert_2"]
    outcomes = [score(Trial("minima", name, "glods", 0, disguised=True)) for name in names]
    assert np.mean([outcome["recall"] for outcome in outcomes]) >= 0.97
    assert np.mean([outcome["precision"] for outcome in outcomes]) >= 0.99


def test_the_bottoms_of_funnels_in_many_variables():
    runs = [Trial("rippled", name, "glods", 0) for name in ("rippled_20_1", "rippled_20_5")]
    assert np.mean([score(run)["peak_ratio"] for run in runs]) >= 0.52


def test_the_scores_punish_duplicates_and_misses():
    case = suites.Case("two", np.sum, np.array([[0.0, 1]]), minimisers=np.array([[0.2], [0.8]]))
    rows = np.array([[0.2], [0.2001], [0.81]])
    assert scores.recall_and_precision(case, rows) == pytest.approx((1 / 2, 1 / 3))

"""What Python declares for type checkers agrees with the core's tables."""

import typing

import pytest
from helpers import BOX, himmelblau

import glods
from glods import _core
from glods._inputs import types
from glods._inputs.options import words_of
from glods._running.run import Run

# The core has these for its own use, or as part of `history`.
NOT_ATTRIBUTES = {"form", "feasible", "unfinished", "relaxed", "records", "question", "ledger"}


def annotation_of(name):
    return types.Options.__annotations__[name].__forward_arg__


@pytest.mark.parametrize("name", _core.option_kinds)
def test_each_option_has_its_type(name):
    assert name in types.Options.__annotations__, "add it to glods._inputs.types.Options"
    if isinstance(_core.option_kinds[name], tuple):
        alias = getattr(types, annotation_of(name), None)
        declared = str(typing.get_args(alias)) if alias else annotation_of(name)
        words = [word for word in words_of(name) if word != "none"]
        assert [word for word in words if repr(word) not in declared] == []


def test_each_field_of_the_core_is_an_attribute_of_a_result():
    fields = set(Run(BOX, {"rng": 0}).engine.result(True)) - NOT_ATTRIBUTES
    missing = fields - set(glods.Result.__dataclass_fields__)
    assert not missing, "add them to glods._results.records.Findings"


def test_a_batch_of_two_shapes_is_refused_whole():
    optimizer = glods.Optimizer(BOX, maxfev=50)
    points = optimizer.ask(2)
    with pytest.raises(ValueError, match="2 values with 1 equalities, but before"):
        optimizer.tell(points, [glods.Outcome(1, le=[0, 0]), glods.Outcome(1, le=[0], eq=[0])])
    optimizer.tell(points, [himmelblau(x) for x in points])
    assert optimizer.result().nfev == 2

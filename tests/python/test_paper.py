"""The preset "paper" is the published algorithm, with each of its variants."""

import itertools

import numpy as np
import pytest
from helpers import BOX, Recorder, assert_rows, camel, himmelblau, rastrigin, shared
from scipy.stats import qmc

import glods
from glods import _core


def paper(function, bounds=BOX, **options):
    return glods.minimize(function, bounds, preset="paper", **options)


@pytest.mark.parametrize("number", range(14))
def test_reference_runs(number):
    reference = shared("reference_runs.json")["runs"][number]
    rows = np.array(reference["evaluations"])
    values = iter(rows[:, -1])
    result = paper(
        lambda x: next(values),
        np.transpose([reference["lower"], reference["upper"]]),
        search=None if reference["search"] == "none" else reference["search"],
        maxfev=reference["maxfev"],
    )
    np.testing.assert_array_equal(result.history.x, rows[:, :-1])
    if reference.get("active"):
        found = [(point.x.tolist(), point.step, point.radius) for point in result.active]
        expected = [(point["x"], point["step"], point["radius"]) for point in reference["active"]]
        assert sorted(found) == sorted(expected)


def test_the_first_evaluations_by_hand():
    result = paper(lambda x: x @ x, [(-2, 6), (-2, 6)], search=None, maxfev=7)
    line, centre = [[-2, -2], [6, 6]], [[2, 2]]
    # The oldest of the two best points is polled first, and its step doubles after a success.
    assert result.history.x.tolist() == [*line, *centre, [-1, -2], [1, -2], [-1, 0], [3, 0]]


@pytest.mark.filterwarnings("ignore:The balance properties")
@pytest.mark.parametrize("size", [1, 2, 7, 40, 1024])
def test_sequences_equal_scipy(size):
    np.testing.assert_array_equal(
        _core.sobol(size, 1100), qmc.Sobol(size, scramble=False).random(1100)
    )
    np.testing.assert_array_equal(
        _core.halton(size, 300), qmc.Halton(size, scramble=False).random(300)
    )


@pytest.mark.parametrize("size", [1, 2, 3])
def test_each_level_of_centers_covers_its_centres_once(size):
    points = iter(map(tuple, _core.centers(size, 1 + 2**size + 2**size + 4**size + 8**size)))
    assert next(points) == (0.5,) * size
    for ticks in ([0, 1], *((np.arange(cells) + 0.5) / cells for cells in (2, 4, 8))):
        expected = list(itertools.product(ticks, repeat=size))
        assert sorted(itertools.islice(points, len(expected))) == expected


def test_a_latin_hypercube_fills_each_stratum():
    result = paper(np.sum, [(0, 1)] * 3, x0=[0, 0, 0], search="lhs", search_size=50, maxfev=54)
    strata = np.sort(np.floor(result.history.x[4:] * 50), axis=0)
    assert (np.arange(50) == strata.T).all()


def test_the_budget_ends_a_batch_of_two_to_the_sixty():
    assert paper(rastrigin, [(-5, 3)] * 60, search="centers", maxfev=2000).nfev == 2000


def test_a_generator_is_asked_at_the_chosen_times():
    def searches(**options):
        calls = []
        random = np.random.default_rng(0)

        def generate(count):
            calls.append(count)
            return random.uniform(-5, 5, (count, 2))

        result = paper(himmelblau, search=generate, search_size=3, **options)
        assert set(calls) == {3}
        return len(calls) / result.nit

    assert searches(search_when="always") > 0.98
    assert searches(search_failures=1) > 2 * searches(search_failures=5)
    assert searches(expected_minima=4) > 2 * searches(expected_minima=1)


def test_starts():
    starts = [(3, 3), (-3, 3), (-3, -3), (3, -3)]
    result = paper(himmelblau, x0=starts, search=None)
    assert result.history.x[:4].tolist() == [list(x) for x in starts]
    assert len(result.xl) > len(paper(himmelblau, x0=starts[0], search=None).xl)
    first, second = (paper(himmelblau, start="random", rng=rng, maxfev=2) for rng in (1, 2))
    assert not np.isin(first.history.x, second.history.x).any()


def test_a_complete_poll_tries_every_direction():
    result = paper(np.sum, x0=[0, 0], search=None, opportunistic=False, maxfev=5)
    assert result.history.x[1:].tolist() == [[1, 0], [0, 1], [-1, 0], [0, -1]]


def test_a_positive_spanning_set_is_used_and_checked():
    result = paper(np.sum, x0=[0, 0], search=None, directions=[(1, 0), (0, 1), (-1, -1)], maxfev=4)
    assert result.history.x[1:].tolist() == [[1, 0], [0, 1], [-1, -1]]
    with pytest.raises(ValueError, match="not a positive spanning set"):
        paper(np.sum, directions=[(1, 0), (0, 1), (-1, 1)])


@pytest.mark.parametrize("rng", range(3))
@pytest.mark.parametrize("forcing", [False, True])
def test_dense_directions_leave_a_kink_on_which_the_axes_stall(forcing, rng):
    def kink(x):
        return 10 * abs(x[0] - x[1]) + abs(x[0] + x[1] - 1.3)

    options = {"x0": [-3, -3], "search": None, "forcing": forcing, "rng": rng}
    assert paper(kink, **options).x.tolist() == [-3, -3]
    assert_rows(paper(kink, directions="dense", **options).xl, [(0.65, 0.65)], 1e-5)


def test_search_points_on_the_mesh():
    def finest_lattice(**options):
        x = paper(camel, x0=[0, 0], search="halton", maxfev=60, **options).history.x
        return min((bits for bits in range(30) if (x * 2**bits % 1 == 0).all()), default=None)

    assert finest_lattice(mesh=True) is not None
    assert finest_lattice() is None


def test_sufficient_decrease_turns_down_a_small_gain():
    options = {"x0": [0], "search": None, "maxfev": 3}
    assert paper(lambda x: -x[0] / 100, [(0, 9)], **options).history.x[2] == [3]
    assert paper(lambda x: -x[0] / 100, [(0, 9)], forcing=True, **options).history.x[2] == [0.5]


def test_the_cache_saves_evaluations_and_changes_nothing_else():
    objective = Recorder(camel)
    plain, cached = paper(camel), paper(objective, cache=True)
    assert len(np.unique(objective.points, axis=0)) == cached.nfev < plain.nfev
    assert cached.active == plain.active


def test_check_values_and_boxes_of_the_problems():
    checked = 0
    for entry in shared("paper_suite.json")["problems"]:
        problem = glods.problems.get(entry["name"])
        assert problem.bounds.T.tolist() == [entry["lower"], entry["upper"]]
        for check in entry["checks"]:
            assert problem(check["x"]) == pytest.approx(check["f"], rel=1e-10, abs=1e-300)
            checked += 1
    assert checked == 189


def test_the_shrunk_boxes():
    assert len(glods.problems.paper_suite()) == 63
    assert glods.problems.get("rastrigin_10", shrunk=True).bounds[0] == pytest.approx(
        [-5.12, 1.536]
    )
    with pytest.raises(ValueError, match="Did you mean 'wood_4'"):
        glods.problems.get("wood")

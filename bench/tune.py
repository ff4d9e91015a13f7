"""Refits the numbers in cpp/src/run/tuning.inc by CMA-ES. Run `python -m bench.tune --help`.

Each job names the numbers that it fits, and its training problems.

========  ===================================================  ===================================
job       trained on                                           held out
========  ===================================================  ===================================
all       the suites "training" and "minima", worn problems    "unseen", "wells",
                                                               `bench.worn --held-out`
best      the paper's problems, disguised; BBOB instances 1-4  BBOB instance 5, "blends",
                                                               "cec2022"
roots     the equations suite                                  `bench.roots --held-out`
designs   twelve problems of CEC 2006                          `bench.designs --held-out`
fits      NIST's problems in redrawn boxes                     `bench.fits --held-out`
========  ===================================================  ===================================

The numbers of the clouds of "all" were chosen from sweeps on "rippled" and "niching", with
"scarred" held out.

Each generation draws a new seed, so that no number is fitted to one run's luck. No job trains on
"fields", but some numbers of the walks were chosen on it, so it is not held out.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import glods
from bench import compiled, designs, fits, roots, scores, suites, trials, worn
from glods import _core

Tuning = dict[str, float]
# Beyond these, a search would not converge, or a part would be more than the whole.
_CAPS = {
    "rescaling": 1,
    "refinement": 0.7,
    "row_reach": 0.5,
    "output_row_reach": 0.5,
    "secant_ratio": 0.9,
    "start_fraction": 1,
    "output_start_fraction": 1,
    "walk_depth": 1,
    "least_turn_part": 1,
    "revival_chance": 0.9,
}


def _cost_score(cost: int | None, budgets: tuple[int, ...]) -> float:
    """Return a smooth form of the share of the budgets within which it is solved."""
    return 0 if cost is None else float(np.mean(1 / (1 + (cost / np.array(budgets)) ** 3)))


def _score_all(tuning: Tuning, seed: int) -> float:
    cases = [compiled.load(name) for name in suites.names("training")]
    listed = [suites.load("minima", name) for name in suites.names("minima")]
    cases += [case for case in listed if case.budget <= 20_000][seed % 2 :: 2]
    total = 0.0
    for case in cases:
        options: dict[str, Any] = {"maxfev": case.budget, "rng": seed, "_tuning": tuning}
        xl = glods.find_minima(case.fun, case.bounds, **options).xl
        recall, precision = scores.recall_and_precision(case, xl)
        total += recall - 3 * (1 - precision)
    return (total + worn.sample_score(tuning, seed)) / (len(cases) + len(worn.KINDS))


def _score_best(tuning: Tuning, seed: int) -> float:
    runs = [
        trials.Trial(
            suite, name, "glods", seed, 1 + seed % 4, suite == "paper", options={"_tuning": tuning}
        )
        for suite in ("paper", "bbob")
        for name in suites.names(suite)
    ]
    return float(
        np.mean([_cost_score(trials.score(run)["solved_at"], scores.BUDGETS) for run in runs])
    )


def _score_roots(tuning: Tuning, seed: int) -> float:
    pairs = [roots.score((name, "glods", seed, {"_tuning": tuning})) for name in roots.names()]
    return float(np.mean([recall - 3 * (1 - precision) for recall, precision in pairs]))


def _score_fits(tuning: Tuning, seed: int) -> float:
    options = {"_tuning": tuning, "maxfev": 2_500}
    runs = [
        fits.Trial(name, box, "glods", seed, True, options)
        for name in fits.names()
        for box in ("rough", "decades")
    ]
    return float(np.mean([_cost_score(fits.solve(run), fits.BUDGETS[:3]) for run in runs]))


def _score_designs(tuning: Tuning, seed: int) -> float:
    runs = [
        designs.Trial(name, "glods", seed, False, {"_tuning": tuning, "maxfev": 1_500})
        for name in designs.BEST
    ]
    return float(np.mean([_cost_score(designs.solve(run), designs.BUDGETS[:3]) for run in runs]))


class Job(NamedTuple):
    preset: str
    score: Callable[[Tuning, int], float]
    names: str


JOBS = {
    "designs": Job(
        "best",
        _score_designs,
        """
        design_radius first_curvature first_rescaling rescaling design_hope design_enough
        design_scan_share design_hop_share design_redraw_share
        """,
    ),
    "all": Job(
        "all",
        _score_all,
        """
        walk_share filled_walk_share filling_spread walk_fading nearest_walk farthest_walk
        walk_power walk_draws walk_stride walk_step walk_depth row_reach scan_share hop_share
        hop_fading outlier_allowance outlier_reward outlier_step sample_step start_fraction
        path_probes path_targets variables_per_neighbour shortest_hop hop_step refinement growth
        trusted_error gap_share gap_fading gap_step gap_excess explained_start_fraction
        """,
    ),
    "best": Job(
        "best",
        _score_best,
        """
        favour shortest_turn polish_delay finish_delay start_share scan_share hop_share
        population_share population_delay population_ramp start_fraction sample_step hop_step
        wide_spread hoped_gain hoped_rise refinement shortest_step growth trusted_error
        recentring_period funnel_share funnel_fading funnel_step funnel_surplus finish_share
        scan_fading axis_hops axis_step cloud_hope model_steps gradient_radius gradient_hope
        trend_share trend_fading trend_delay wide_trends trend_spread trend_precision trend_stall
        least_turn_part sparse_cost sparse_start_share sparse_allowance hidden_delay hidden_coupling
        crossing_share crossing_fading rival_share rival_fading rival_delay rival_hop rival_power
        """,
    ),
    "roots": Job(
        "all",
        _score_roots,
        """
        output_start_fraction output_scan_share output_hop_share partner_share partner_fading
        redraw_share fit_radius secant_ratio homing root_hope fit_caution output_row_reach
        root_promise
        """,
    ),
    "fits": Job(
        "best",
        _score_fits,
        """
        output_start_fraction output_scan_share output_hop_share redraw_share fit_radius
        secant_ratio fit_hope fit_caution fit_reach fit_crawl partner_share pursuit_draws
        revival_chance revival_fading linear_reach plain_fits fit_enough
        """,
    ),
}


def _evaluate(task: tuple[str, Tuning, int]) -> float:
    warnings.simplefilter("ignore")
    return JOBS[task[0]].score(*task[1:])


def main() -> None:
    import cma

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    job, end = JOBS[given.job], time.monotonic() + 60 * given.minutes
    names, current = job.names.split(), _core.tuning({"preset": job.preset})

    def tuning_at(logarithms: Any) -> Tuning:
        values = np.exp(logarithms) * [current[name] for name in names]
        return {
            name: min(float(f"{value:.2g}"), _CAPS.get(name, np.inf))
            for name, value in zip(names, values, strict=True)
        }

    settings = {"seed": 1, "verbose": -9, "CMA_diagonal": True, "popsize": 16, "bounds": [-2, 2]}
    search = cma.CMAEvolutionStrategy(np.zeros(len(names)), 0.35, settings)
    means = []
    with ProcessPoolExecutor(given.processes) as pool:
        while time.monotonic() < end:
            points = search.ask()
            tasks = [(given.job, tuning_at(point), 100 + search.countiter) for point in points]
            search.tell(points, [-score for score in pool.map(_evaluate, tasks)])
            means.append(search.result.xfavorite)
        # The mean of the later generations wanders less than the last one.
        fitted = tuning_at(np.mean(means[len(means) // 2 :], axis=0))
        for label, tuning in (("before", {}), ("after", fitted)):
            checks = pool.map(_evaluate, [(given.job, tuning, seed) for seed in range(8)])
            print(f"{label}, on other seeds: {np.mean(list(checks)):.4f}")
    print(f"{len(means)} generations:", fitted)


if __name__ == "__main__":
    main()

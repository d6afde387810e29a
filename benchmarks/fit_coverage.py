"""Fits to synthetic samples: how often the answer is within 1 agent, and the 95% interval holds the truth.

python -m benchmarks.fit_coverage [REPEATS] [CASE ...]
"""

import sys
import time
from dataclasses import dataclass, replace

import numpy as np

from comparison import fit
from comparison.sample import Sample
from comparison.stats.permutation_tests import share_intervals
from simulation import Parameters, preset, simulate


@dataclass(frozen=True)
class Case:
    start: Parameters
    molecules: int
    agents: tuple[int, int]
    """Each repeat draws its true number of agents from this range."""
    vary: tuple[str, ...] = ("agents",)
    by_hand: bool = False


CASES = {
    "217nm": Case(preset("paper-5"), 400, (4, 28)),
    "398nm": Case(preset("paper-7"), 400, (8, 28)),
    "few": Case(Parameters(), 50, (4, 28)),
    "hand": Case(preset("paper-5"), 100, (10, 20), by_hand=True),
    "bend": Case(Parameters(), 400, (10, 20), vary=("bend_rad",)),
    "two": Case(Parameters(), 400, (10, 20), vary=("agents", "bend_rad")),
    "three": Case(Parameters(), 400, (10, 20), vary=("agents", "bend_rad", "model_lp_nm")),
}


def sample_of(case: Case, truth: Parameters, seed: int) -> Sample:
    run = simulate(truth, molecules=case.molecules * (10 if case.by_hand else 1), seed=seed, jobs=1)
    if not case.by_hand:
        return Sample(
            name="synthetic", measures=run.measures, rule=run.rule, nominal_length_nm=truth.length_nm
        )
    loops = run.measures.rows(np.flatnonzero(run.measures.is_kind("single"))[: case.molecules])
    columns = {"circumference_nm": loops.circumference_nm, "start_site_fraction": loops.start_site_fraction}
    return Sample(name="synthetic", columns=columns, complete=False, nominal_length_nm=truth.length_nm)


def report(name: str, repeats: int) -> None:
    case, random, start = CASES[name], np.random.default_rng(0), time.process_time()
    truths = [
        replace(case.start, agents=random.integers(*case.agents, endpoint=True)) for _ in range(repeats)
    ]
    fits = [
        fit(sample_of(case, truth, seed), truth, vary=case.vary, seed=seed, jobs=1)
        for seed, truth in enumerate(truths)
    ]
    misfits = sum((fitted.goodness_p or 1) < 0.05 for fitted in fits)
    each_s = (time.process_time() - start) / repeats
    print(f"{name}: {repeats} fits of {each_s:.1f} s CPU; goodness p < 0.05 in {misfits}")
    for parameter in case.vary:
        true = np.array([getattr(truth, parameter) for truth in truths])
        best, low, high = np.array(
            [(fitted.best[parameter], *fitted.intervals[parameter]) for fitted in fits]
        ).T
        covered = int(((low <= true) & (true <= high)).sum())
        least, most = (bounds[0] for bounds in share_intervals([covered, repeats - covered]))
        within = f"within 1 in {(np.abs(best - true) <= 1).sum()}; " if parameter == "agents" else ""
        print(
            f"  {parameter}: {within}covered in {covered} ({least:.0%} to {most:.0%}); "
            f"median error {np.median(np.abs(best - true)):.3g}, median width {np.median(high - low):.3g}",
            flush=True,
        )


if __name__ == "__main__":
    for chosen in sys.argv[2:] or CASES:
        report(chosen, int(sys.argv[1]) if sys.argv[1:] else 100)

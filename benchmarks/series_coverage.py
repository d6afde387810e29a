"""Whether a joint fit finds the values that a synthetic series was made with, and whether two conditions of
one kind are called different when their scans differ.

Usage: python -m benchmarks.series_coverage [SERIES]
"""

import sys
import time
from collections.abc import Mapping, Sequence

import numpy as np

from comparison import CompareSettings, Sample
from comparison.analyses.series.analyse import measured_conditions
from comparison.analyses.series.joint_fit import HALF_SATURATION, NAMES, SATURATION, fit_jointly, langmuir
from comparison.imitation.imitate import match
from comparison.observables import OBSERVABLES
from comparison.stats.analyse import Pair, kind_counts
from comparison.stats.by_scans import effects_of, tested
from comparison.stats.permutation_tests import shares_test
from comparison.work import Work
from contours.measures import MeasureTable
from simulation import Parameters, simulate

RANGES = {
    SATURATION: (0.15, 0.4),
    HALF_SATURATION: (0.25, 1.0),
    "bend_rad": (0.6, 1.1),
    "model_lp_nm": (40, 130),
}
FIRST_SEED = 100
"""The method was developed on lower seeds."""
CONTRASTS, MOLECULES_A_SCAN, PERMUTATIONS = 400, 25, 199


def synthetic_series(
    truth: Mapping[str, float],
    seed: int,
    *,
    lengths_nm: Sequence[float] = (105, 217),
    amounts_um: Sequence[float] = (0, 0.2, 0.6, 2),
    molecules: int = 100,
) -> list[Sample]:
    """Molecules get the whole numbers of agents on either side of the binding curve's."""
    random, samples = np.random.default_rng([seed, 99]), []
    for length_nm in lengths_nm:
        for amount_um in amounts_um:
            shared = {
                "length_nm": length_nm,
                "bend_rad": truth["bend_rad"],
                "model_lp_nm": truth["model_lp_nm"],
            }
            sites = Parameters(agents=0, length_nm=length_nm).sites
            agents = float(sites * langmuir(amount_um, truth[SATURATION], truth[HALF_SATURATION]))
            above = int(random.binomial(molecules, agents % 1))
            runs = [
                simulate(
                    Parameters(agents=whole, **shared),
                    molecules=number,
                    seed=int(random.integers(2**62)),
                    jobs=1,
                )
                for whole, number in ((int(agents), molecules - above), (int(agents) + 1, above))
                if number
            ]
            sample = Sample(
                name=f"synthetic {length_nm} nm, {amount_um} µM",
                measures=MeasureTable.joined([run.measures for run in runs]),
                rule=runs[0].rule,
                nominal_length_nm=length_nm,
                concentration=f"{amount_um} µM",
            )
            samples.append(sample)
    return samples


def coverage(trials: int) -> None:
    rows, misfits, settings, started_s = [], 0, CompareSettings(), time.process_time()
    for trial in range(FIRST_SEED, FIRST_SEED + trials):
        random = np.random.default_rng([trial, 98])
        truth = {name: float(np.exp(random.uniform(*np.log(ends)))) for name, ends in RANGES.items()}
        conditions, _ = measured_conditions(synthetic_series(truth, trial), Parameters(), settings)
        found = fit_jointly(conditions, "", (), settings, trial, Work(jobs=1))
        rows.append([np.array(found.estimates[name]) / truth[name] for name in NAMES])
        misfits += found.is_misfit
        print(
            trial, f"p = {found.goodness_p:.2f}", np.round(rows[-1], 2).tolist(), file=sys.stderr, flush=True
        )
    print(f"{trials} series, {(time.process_time() - started_s) / trials:.1f} CPU s each; {misfits} misfits")
    for name, (best, low, high) in zip(NAMES, np.transpose(rows, (1, 2, 0)), strict=True):
        print(
            f"  {name:28} covered {((low <= 1) & (high >= 1)).sum()}, best / true {np.median(best):.2f}, "
            f"median error {np.median(np.abs(best - 1)):.0%}, median high / low {np.median(high / low):.2f}"
        )


def false_alarms() -> None:
    """Each scan has 8 to 12 agents, at random, in both conditions. For power, one has 5 more."""
    pool = {
        agents: simulate(Parameters(agents=agents), molecules=8000, seed=agents, jobs=1).measures
        for agents in range(8, 18)
    }
    random, settings = np.random.default_rng(0), CompareSettings(permutations=PERMUTATIONS)

    def condition(scans: int, more: int) -> Sample:
        loads = random.integers(8, 13, scans) + more
        tables = [pool[agents].rows(random.integers(8000, size=MOLECULES_A_SCAN)) for agents in loads]
        names = tuple(str(scan) for scan in range(scans) for _ in range(MOLECULES_A_SCAN))
        return Sample(
            name="synthetic", measures=MeasureTable.joined(tables), scans=names, nominal_length_nm=217
        )

    print(f"Of {CONTRASTS}, p < 0.05 in kinds, end-to-end, kinds by molecules; and intervals that hold 0")
    for scans, more in ((3, 0), (5, 0), (10, 0), (3, 5), (5, 5), (10, 5)):
        rows = []
        for _ in range(CONTRASTS):
            pair = Pair(match(condition(scans, 0), Parameters()), condition(scans, more), settings)
            effects = {key: effects_of(OBSERVABLES[key], pair) for key in ("kind", "end_to_end_nm")}
            p = [tested(OBSERVABLES[key], pair, own, None, random, None)[0] for key, own in effects.items()]
            p.append(shares_test(*map(kind_counts, pair.samples), permutations=PERMUTATIONS, random=random).p)
            looped = effects["kind"][0].difference
            rows.append([*(np.array(p) < 0.05), looped.low <= 0 <= looped.high])
        print(f"  {scans:2} scans a side, {more} agents apart", np.round(np.mean(rows, axis=0), 3))


if __name__ == "__main__":
    false_alarms()
    coverage(int(sys.argv[1]) if sys.argv[1:] else 60)

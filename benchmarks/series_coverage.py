"""Whether a joint fit finds the values that a synthetic series was made with.

Usage: python -m benchmarks.series_coverage [SERIES]
"""

import sys
import time
from collections.abc import Mapping, Sequence

import numpy as np

from comparison import CompareSettings, Sample
from comparison.analyses.series.analyse import measured_conditions
from comparison.analyses.series.joint_fit import HALF_SATURATION, NAMES, SATURATION, fit_jointly, langmuir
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


if __name__ == "__main__":
    coverage(int(sys.argv[1]) if sys.argv[1:] else 60)

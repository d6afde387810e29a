"""How often each test cries wolf when both sides come from one model; and the p of the authors' data.

Usage: python -m benchmarks.compare_validity [AUTHORS_TABLE]
"""

import sys
from collections import defaultdict

import numpy as np

from comparison import CompareSettings, Sample, compare, load_samples
from comparison.observables import DISTRIBUTIONS
from comparison.stats.analyse import kind_counts
from comparison.stats.chain_curves import chains_of
from comparison.stats.permutation_tests import mean_curves_test, shares_test, two_sample_test
from simulation import preset, simulate

TRIALS = 500
PERMUTATIONS = 199
MEASURED, SIMULATED = 60, 200
AUTHORS_ROWS = {1: "1023 nm", 5: "217 nm", 6: "217 nm", 7: "398 nm"}


def synthetic(molecules: int, seed: int) -> Sample:
    run = simulate(preset("paper-5"), molecules=molecules, seed=seed, keep_contours=molecules, jobs=1)
    return Sample(name="synthetic", measures=run.measures, contours=run.kept)


def one_trial(trial: int) -> dict[str, float | None]:
    sides = synthetic(MEASURED, 2 * trial), synthetic(SIMULATED, 2 * trial + 1)
    options = {"permutations": PERMUTATIONS, "random": np.random.default_rng(trial)}
    found = {"kind, G": shares_test(*map(kind_counts, sides), **options).p}
    for key in ("start_site_fraction", "circumference_nm", "curvature_radius_nm"):
        tests = two_sample_test(*map(DISTRIBUTIONS[key].values, sides), **options)
        found |= {f"{key}, {name}": test.p for name, test in tests.items()}
    curves = [(chains.cosines, chains.counts) for chains in chains_of(sides)]
    return found | {"tangent_correlation, RMS gap": mean_curves_test(*curves, **options).p}


def main() -> None:
    p_values = defaultdict(list)
    for trial in range(TRIALS):
        for name, p in one_trial(trial).items():
            p_values[name].append(p)
    print(f"Share of {TRIALS} trials with p at most 0.05 and 0.5 ({MEASURED} against {SIMULATED} molecules)")
    for name, values in p_values.items():
        print(f"  {name:36}", *(f"{np.mean(np.array(values) <= level):.3f}" for level in (0.05, 0.5)))
    for table in sys.argv[1:]:
        samples = {sample.name: sample for sample in load_samples(table)}
        print("KS p and combined p of the authors' measurements: start site, circumference")
        for row, name in AUTHORS_ROWS.items():
            results = compare(samples[name], preset(f"paper-{row}"), settings=CompareSettings()).results
            print(
                f"  paper-{row}",
                *(
                    f"{results[key].tests['ks'].p:.2f} {results[key].p:.2f};"
                    for key in ("start_site_fraction", "circumference_nm")
                ),
            )


if __name__ == "__main__":
    main()

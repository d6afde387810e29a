"""CPU time of a comparison's first draft, its final result and its export, by the size of the sample."""

import tempfile
import time
from dataclasses import replace

from comparison import CompareSettings, Sample, compare, export
from comparison.analyses.compare import compare_in_steps
from comparison.work import Work
from simulation import Parameters, simulate

MODEL = Parameters(length_nm=398, agents=15)
SIZES = (200, 1000, 10_000)


def synthetic(molecules: int) -> Sample:
    run = simulate(MODEL, molecules=molecules, seed=1, keep_contours=molecules)
    return Sample(
        name="synthetic", measures=run.measures, contours=run.kept, nominal_length_nm=MODEL.length_nm
    )


def main() -> None:
    compare(synthetic(20), MODEL, settings=CompareSettings(molecules=100))  # Loads the compiled code.
    for molecules in SIZES:
        sample, start = synthetic(molecules), time.process_time()
        steps = [
            (time.process_time() - start, step)
            for step in compare_in_steps(replace(sample, parameters=MODEL), Work(jobs=1))
        ]
        (first_s, _), (final_s, comparison) = steps[0], steps[-1]
        line = f"{molecules:>6} molecules: first draft {first_s:.2f} s, final {final_s:.1f} s"
        if molecules == SIZES[0]:
            with tempfile.TemporaryDirectory() as folder:
                start = time.process_time()
                files = export(comparison, folder)
                line += f", {len(files)} files exported in {time.process_time() - start:.1f} s"
        print(f"{line} (draft / final = {first_s / final_s:.3f})")


if __name__ == "__main__":
    main()

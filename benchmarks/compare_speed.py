"""CPU time of a comparison and of its export, by the size of the sample."""

import tempfile
import time

from comparison import CompareSettings, Sample, compare, export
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
        comparison = compare(sample, MODEL, jobs=1)
        line = f"{molecules:>6} molecules: compared in {time.process_time() - start:.1f} s"
        if molecules == SIZES[0]:
            with tempfile.TemporaryDirectory() as folder:
                start = time.process_time()
                files = export(comparison, folder)
                line += f", {len(files)} files exported in {time.process_time() - start:.1f} s"
        print(line)


if __name__ == "__main__":
    main()

"""How often the true model, and one with five agents too few, are rejected after each way of marking.

    python -m benchmarks.marks [--experiments N] [--seed N] [--keep DIR] [WAY ...]

Each experiment renders 150 molecules in five scans with another renderer than the comparison's, and traces
them. A simulated reviewer, who knows the true lines, then edits the project's unresolved molecules.
`--keep` stores the traced projects, for another run.
"""

import argparse
import pickle
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from comparison import compare, load_samples
from comparison.stats.results import LEVEL
from simulation import Parameters
from tests.support.other_microscopes import RENDERERS
from tests.support.reviewers import WAYS, review, traced_experiment

CASES = ((639, 18, 50), (639, 10, 100), (1170, 15, 100), (639, 14, 100))
"""Base pairs, agents and L_P."""
TOO_FEW = 5


def experiment(number: int, folder: Path) -> tuple[Parameters, dict]:
    length_bp, agents, lp_nm = CASES[number % len(CASES)]
    model = Parameters(length_nm=length_bp * 0.34, agents=agents, model_lp_nm=lp_nm)
    if not (folder / "truths").exists():
        renderer, surface = list(RENDERERS)[number % len(RENDERERS)], "clean" if number % 3 else "rough"
        truths = traced_experiment(folder, model, renderer, seed=number, surface=surface)
        (folder / "truths").write_bytes(pickle.dumps(truths))
    return model, pickle.loads((folder / "truths").read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("ways", nargs="*", default=list(WAYS))
    parser.add_argument("--experiments", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path)
    options, counts, seconds = parser.parse_args(), defaultdict(Counter), defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(options.seed, options.seed + options.experiments):
            folder = (options.keep or Path(scratch)) / str(number)
            model, truths = experiment(number, folder)
            for way in options.ways:
                copy = shutil.copyfile(folder / "project.bindbend", Path(scratch, f"{number} {way}.bindbend"))
                review(copy, truths, way)
                [sample] = load_samples(copy)
                for name, own in (
                    ("true", model),
                    ("too few", replace(model, agents=model.agents - TOO_FEW)),
                ):
                    start = time.process_time()
                    found = compare(sample, own, seed=number, jobs=1)
                    seconds["first" if way == options.ways[0] else "after marking"].append(
                        time.process_time() - start
                    )
                    differ = [key for key, result in found.results.items() if (result.holm_p or 1) < LEVEL]
                    counts[way][f"{name} rejected"] += bool(differ)
                    counts[way][f"{name} rejected by routes"] += any("footprint" not in key for key in differ)
                    if name == "true":
                        counts[way]["kinds too selective"] += found.results["kind"].too_selective
                        counts[way]["loops too selective"] += found.results["circumference_nm"].too_selective
                        if differ:
                            print(
                                f"Experiment {number}, {way}: the true model differs in {differ}", flush=True
                            )
    for way, own in counts.items():
        print(
            f"{way}, of {options.experiments}:", ", ".join(f"{name} {count}" for name, count in own.items())
        )
    for name, own in seconds.items():
        print(f"CPU seconds, {name}: median {np.median(own):.2f}, most {max(own):.2f}")


if __name__ == "__main__":
    main()

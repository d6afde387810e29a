"""The paper's experiment, with no flags and no review, on scans from renderers unlike the comparison's.

    python -m benchmarks.experiment [--repeats N] [--seed N] [--control] [--rough] [--folders DIR] [NAME ...]

Each experiment renders 150 molecules in five scans, with strands 9 to 15 nm wide. It traces them, fits the
number of agents, and tests the true model and one with five agents too few. `--folders` does the same for
DIR/BP-AGENTS/, which hold scans of known numbers of agents. With `--control`, the DNA is 8% short and has
P = 50 nm, which the fit can learn only from a bare condition beside it. With `--rough`, the mica is
grainy and has more specks than molecules. The names are those of renderers.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from comparison import CompareSettings, compare, fit, load_samples
from comparison.stats.results import LEVEL, Comparison
from contours.contour import NM_PER_BP
from imaging.render import write_gsf
from project.batch.batch_options import Choices
from project.batch.trace_folder import trace_files
from simulation import Parameters
from tests.support.other_microscopes import RENDERERS, picture

CASES = "639-0,639-5,639-13,639-22,1170-0,1170-7,1170-15,1170-22"
WIDTHS_NM = (9, 10.5, 12, 13.5, 15)
TOO_FEW = 5
FOOTPRINTS_ALONE = CompareSettings(traced_molecules=4, permutations=999)
"""More traces could only add to the wrong model's rejections, and they are most of the time taken."""


@dataclass(frozen=True)
class Outcome:
    agents: int
    molecules: int
    best: float
    low: float
    high: float
    true_rejected_by: list[str]
    fewer_rejected: bool | None
    seconds: tuple[float, float]
    """CPU time of the fit and of the comparison."""

    @property
    def scores(self) -> dict[str, bool | None]:
        return {
            "within 1 agent or 10%": abs(self.best - self.agents) <= max(1, 0.1 * self.agents),
            "no wider than 4 agents or 30%": self.high - self.low <= max(4, 0.3 * self.agents),
            "interval holds the truth": self.low <= self.agents <= self.high,
            "true model rejected": bool(self.true_rejected_by),
            f"{TOO_FEW} agents too few rejected": self.fewer_rejected,
        }


def rejected_by(comparison: Comparison) -> list[str]:
    return [key for key, result in comparison.results.items() if (result.holm_p or 1) < LEVEL]


def analysed(scans: Path, length_bp: int, agents: int) -> Outcome:
    with tempfile.TemporaryDirectory() as out:
        trace_files(scans, out, choices=Choices(length_bp=length_bp), jobs=1)
        sample = replace(load_samples(out)[-1], fit_slot=None)
    truth, times = Parameters(agents=agents), [time.process_time()]
    found = fit(sample, jobs=1)
    times.append(time.process_time())
    against_true = rejected_by(compare(sample, truth, jobs=1))
    times.append(time.process_time())
    fewer_rejected = None
    if agents >= TOO_FEW:
        fewer = replace(truth, agents=agents - TOO_FEW)
        fewer_rejected = bool(rejected_by(compare(sample, fewer, settings=FOOTPRINTS_ALONE, jobs=1)))
    estimate = found.best["agents"], *found.intervals["agents"]
    return Outcome(
        agents, found.match.sample.size, *estimate, against_true, fewer_rejected, tuple(np.diff(times))
    )


def rendered(renderer: str, length_bp: int, agents: int, seed: int, control: bool, surface: str) -> Outcome:
    dna = Parameters(length_nm=length_bp * NM_PER_BP, agents=agents)
    dna = replace(dna, length_nm=0.92 * dna.length_nm, model_lp_nm=100) if control else dna
    conditions = {"bare": replace(dna, agents=0), "protamine": dna} if control else {"protamine": dna}
    with tempfile.TemporaryDirectory() as scans:
        for place, ((name, model), width_nm) in enumerate(product(conditions.items(), WIDTHS_NM)):
            own_seed = [seed, list(RENDERERS).index(renderer), length_bp, agents, place]
            scan = picture(renderer, model, width_nm=width_nm, seed=own_seed, surface=surface).scan
            write_gsf(scan, Path(scans, name, f"{place}.gsf"))
        return analysed(Path(scans), length_bp, agents)


def report(name: str, outcomes: list[Outcome]) -> None:
    print(f"{name}:")
    for score in outcomes[0].scores:
        known = [outcome.scores[score] for outcome in outcomes if outcome.scores[score] is not None]
        print(f"  {score}: {sum(known)} of {len(known)}")
    seconds = np.array([outcome.seconds for outcome in outcomes])
    print("  CPU seconds of fit and compare: median", np.median(seconds, axis=0).round(1), end="")
    print(", most", seconds.max(axis=0).round(1), flush=True)


def shown(name: str, outcome: Outcome) -> Outcome:
    print(
        f"{name}: N = {outcome.molecules}, {outcome.best:g} ({outcome.low:g} to {outcome.high:g}); rejected: "
        f"true {outcome.true_rejected_by or False}, too few {outcome.fewer_rejected}; "
        f"CPU seconds {np.round(outcome.seconds, 1)}",
        flush=True,
    )
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("renderers", nargs="*", default=list(RENDERERS))
    parser.add_argument("--cases", default=CASES, help="BP-AGENTS, with commas between")
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--control", action="store_true")
    parser.add_argument("--rough", dest="surface", action="store_const", const="rough", default="clean")
    parser.add_argument("--folders", type=Path)
    options = parser.parse_args()
    if options.folders:
        folders = sorted(options.folders.glob("*-*"))
        found = [shown(path.name, analysed(path, *map(int, path.name.split("-")))) for path in folders]
        report(options.folders.name, found)
        return
    for renderer in options.renderers:
        found = []
        for seed, case in product(
            range(options.seed, options.seed + options.repeats), options.cases.split(",")
        ):
            length_bp, agents = map(int, case.split("-"))
            outcome = rendered(renderer, length_bp, agents, seed, options.control, options.surface)
            found.append(shown(f"{renderer} {case}", outcome))
        report(renderer, found)


if __name__ == "__main__":
    main()

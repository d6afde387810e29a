"""How often the ranking names the mechanism that folded synthetic molecules: a confusion matrix.

    python -m benchmarks.mechanisms [--days N] [--first N] [--keep DIR] [--until STEP] [CASE ...]

On each day a bare control and one experiment for each case are made: 150 molecules in five scans, with
strands 9 to 13 nm wide. Molecules and pictures come from code that the ranking does not use. The renderer,
the DNA's length and stiffness, and how much of each strand bound protein thickens change from day to day, and
5% of the molecules touch another. `--keep` keeps the scans and projects, and uses those already there.
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from common.executors import sharing_the_work
from comparison import load_samples, rank
from contours.contour import NM_PER_BP
from imaging.render import write_gsf
from project.batch.batch_options import Choices, apply_choices
from project.batch.run import trace_project
from project.project import FILE_NAME, Project
from tests.support import other_mechanisms as made
from tests.support.other_microscopes import RENDERERS

WIDTHS_NM = (9, 10, 11, 12, 13)
MOLECULES_A_SCAN = 30
COVERS = (0.3, 1.0, 0.6)

CASES = {
    "none": ("none", [made.thermal]),
    "softening, weak": (
        "softening",
        [partial(made.thermal, stiffness=0.45), partial(made.kinked, every_nm=35)],
    ),
    "softening, strong": (
        "softening",
        [partial(made.kinked, every_nm=10), partial(made.thermal, stiffness=0.2)],
    ),
    "loop capture, weak": ("loop capture", [partial(made.captured, share=0.35)]),
    "loop capture, strong": ("loop capture", [partial(made.captured, share=0.75)]),
    "bind-and-bend, weak": ("bind-and-bend", [partial(made.bent, agents=5)]),
    "bind-and-bend, strong": (
        "bind-and-bend",
        [partial(made.bent, agents=14), partial(made.bent, agents=20, bare_share=0.4)],
    ),
    "in no model": ("unexplained", [made.zipped, made.wrapped, partial(made.thermal, stiffness=4)]),
}
"""The right answer, and the ways to fold a molecule, which take turns by day."""


def length_bp_on(day: int) -> int:
    return 1000 if day % 4 == 3 else 639


def render_day(day: int, cases: list[str], folder: Path) -> None:
    random = np.random.default_rng(day)
    length_nm, p_nm = length_bp_on(day) * NM_PER_BP * random.uniform(0.9, 1), random.uniform(42, 58)
    renderer, side = list(RENDERERS)[day % len(RENDERERS)], 400 if length_nm < 250 else 520
    folds = {"bare": made.thermal} | {case: CASES[case][1][day % len(CASES[case][1])] for case in cases}
    for (name, fold), width_nm in product(folds.items(), WIDTHS_NM):
        if not (path := folder / name / f"{width_nm}.gsf").exists():
            own = np.random.default_rng([day, width_nm, *name.encode()])
            lines = [fold(length_nm, p_nm, own) for _ in range(MOLECULES_A_SCAN)]
            cover = 0 if name == "bare" else COVERS[day % len(COVERS)]
            write_gsf(
                made.scan_of(lines, renderer, width_nm=width_nm, random=own, cover=cover, side=side), path
            )


def trace_day(day: int, folder: Path) -> None:
    path = folder / FILE_NAME
    with Project.open(path) if path.exists() else Project.create(path) as project, sharing_the_work():
        apply_choices(project, project.add_scans([folder]), Choices(length_bp=length_bp_on(day)))
        trace_project(project, jobs=1)


def ranked_day(path: Path, cases: list[str], answers: dict[str, Counter[str]]) -> list[float]:
    """The CPU seconds of each ranking."""
    seconds = []
    for sample in load_samples(path):
        if sample.name in cases:
            start = time.process_time()
            ranking = rank(replace(sample, fit_slot=None), jobs=1)
            seconds.append(time.process_time() - start)
            answers[sample.name][str(ranking.mechanism)] += 1
            agents = ranking.fit.best["agents"], *ranking.fit.intervals["agents"]
            first, second, *_ = ranking.rows
            lead = f"{first.values}, p = {ranking.details[0]['goodness_p']:.1g}, {second.behind} ahead"
            print(
                f"{path.parent.name}, {sample.name}: {ranking.mechanism} ({lead}); fit {agents}", flush=True
            )
    return seconds


def report(answers: dict[str, Counter[str]]) -> None:
    named = ["none", "softening", "loop capture", "bind-and-bend"]
    columns = [*named, "undecided", "unexplained", "None"]
    print(f"{'':22}", *(f"{column:>13}" for column in columns))
    for case in filter(answers.__contains__, CASES):
        print(f"{case:22}", *(f"{answers[case][column]:13}" for column in columns))
    modelled = {case: counts for case, counts in answers.items() if CASES[case][0] in named}
    total = sum(counts.total() for counts in modelled.values())
    right = sum(counts[CASES[case][0]] for case, counts in modelled.items())
    wrong = sum(counts[name] for counts in modelled.values() for name in named) - right
    print(f"Of {total} experiments with a modelled mechanism, {right} are named rightly and {wrong} wrongly.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--first", type=int, default=100, help="the first day's number, which is its seed")
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--until", choices=["render", "trace", "rank"], default="rank")
    options = parser.parse_args()
    answers: dict[str, Counter[str]] = defaultdict(Counter)
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        for day in range(options.first, options.first + options.days):
            folder = (options.keep or Path(scratch)) / f"day-{day}"
            if not (folder / FILE_NAME).exists():
                render_day(day, options.cases, folder)
            if options.until != "render":
                trace_day(day, folder)
            if options.until == "rank":
                seconds.append(ranked_day(folder / FILE_NAME, options.cases, answers))
    if seconds:
        report(answers)
        first, further = np.median([day[0] for day in seconds]), [s for day in seconds for s in day[1:]]
        print(
            f"CPU seconds: {first:.1f} for a day's first condition, {np.median(further or 0):.1f} for others."
        )


if __name__ == "__main__":
    main()

"""How often tracing is right, on synthetic scans: python -m benchmarks.trace_accuracy [--scans N]"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from imaging import Scan, read_scan, trace_scan
from tests.support.trace_fields import make_field
from tests.support.trace_scenes import KINDS, make_scene
from tests.support.trace_scoring import Truth, loop_errors_nm, outcomes, read_truths

RENDERED = Path(__file__).resolve().parents[2] / "shared" / "scans" / "rendered"
_HEADER = (
    "scans",
    "resolvable right",
    "all right",
    "accepted that are right",
    "right that are accepted",
    "length bias",
    "spread",
    "start site",
    "circumference",
)


def _share(flags: list[bool]) -> str:
    return f"{np.mean(flags):.1%} ({sum(flags)}/{len(flags)})" if flags else "none"


def _row(name: str, cases: Iterable[tuple[Scan, list[Truth]]]) -> str:
    found, accepted = [], []
    for scan, truths in cases:
        traces = trace_scan(scan).molecules
        found += (here := outcomes(truths, traces))
        accepted += [
            any(outcome.trace is trace for outcome in here) for trace in traces if trace.status == "accepted"
        ]
    right = [outcome for outcome in found if outcome.trace]
    errors = [outcome.trace.contour.length_nm / outcome.truth.contour.length_nm - 1 for outcome in right]
    loops = [
        loop_errors_nm(outcome.trace.contour, outcome.truth.contour)
        for outcome in right
        if outcome.truth.resolvable
    ]
    loops = [pair for pair in loops if pair]
    cells = [
        name,
        _share([outcome.trace is not None for outcome in found if outcome.truth.resolvable]),
        _share([outcome.trace is not None for outcome in found]),
        _share(accepted),
        f"{np.mean([outcome.trace.status == 'accepted' for outcome in right]):.0%}",
        f"{np.mean(errors):+.1%}",
        f"{np.std(errors):.1%}",
        *([f"{median:.1f} nm" for median in np.median(loops, axis=0)] if len(loops) > 2 else ["", ""]),
    ]
    return "| " + " | ".join(cells) + " |"


def _reference(kind: str) -> Iterator[tuple[Scan, list[Truth]]]:
    for path in sorted((RENDERED / kind).glob("*.gsf")):
        yield read_scan(path), read_truths(path.with_suffix(".json"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=40, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=2000, help="seeds below 2000 were seen in tuning")
    options = parser.parse_args()
    print("| " + " | ".join(_HEADER) + " |\n" + "|---" * len(_HEADER) + "|")
    for kind in KINDS if RENDERED.is_dir() else ():
        print(_row(f"reference, {kind}", _reference(kind)), flush=True)
    for name, make in (("like the reference", make_field), ("wide range", make_scene)):
        for kind in KINDS:
            scenes = (make(kind, options.first_seed + index) for index in range(options.scans))
            print(_row(f"{name}, {kind}", ((scene.scan, scene.truths) for scene in scenes)), flush=True)


if __name__ == "__main__":
    main()

"""CPU time of whole commands beside those of release 2.0, which is taken from git.

    python -m benchmarks.against_release [trace] [study] [demo] [--repeats N] [--keep FOLDER]

Both sides run on one core, in turn, and the least time of each counts. It includes their worker processes,
which Windows does not report. With --keep, the release and all compiled code stay there for the next run.
"""

import argparse
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from common.cores import ONE_THREAD

ROOT = Path(__file__).resolve().parents[1]
SCANS = ROOT.parent / "shared" / "scans"
RELEASE = "4b08741"


@dataclass(frozen=True)
class Row:
    """Commands run in a folder that holds the `scans`, under the names given."""

    title: str
    scans: dict[str, str]
    released: Sequence[str]
    present: Sequence[str]
    wanted: float
    is_first_run: bool = False


_TRACE = ["trace scans --out out --pixel-size 1.465"]
ROWS = {
    "trace": Row(
        "`trace` of two real 2016² scans",
        {f"{number}.png": f"annotated/masks/{number}_original.png" for number in ("08", "10")},
        _TRACE,
        _TRACE,
        2.5,
    ),
    "study": Row(
        "`study` of a control and a condition, against `trace`, `fit` and `compare`",
        {
            f"{name}/scan-{n}.gsf": f"mechanisms/{name}/scan-{n}.gsf"
            for name in ("bare", "bend-10")
            for n in range(5)
        },
        ["trace scans --out out --length-bp 639", "fit out --out fit", "compare out --out compare"],
        ["study scans --out out --length-bp 639"],
        2.0,
    ),
    "demo": Row(
        "the first `demo`, with nothing compiled", {}, ["demo --out out"], ["demo --out out"], 1.5, True
    ),
}


def cpu_seconds(source: Path, commands: Sequence[str], folder: Path, caches: Path) -> float:
    variables = os.environ | ONE_THREAD | {"PYTHONPATH": str(source)}
    variables |= {"NUMBA_CACHE_DIR": str(caches / "compiled"), "MPLCONFIGDIR": str(caches / "fonts")}
    before_s = sum(os.times()[2:4])
    for command in commands:
        arguments = [sys.executable, str(source / "main.py"), *command.split(), "--jobs", "1"]
        done = subprocess.run(arguments, cwd=folder, env=variables, capture_output=True, encoding="utf-8")
        if done.returncode:
            sys.exit(f"bindbend {command}, in {source}:\n{done.stderr}")
    return sum(os.times()[2:4]) - before_s


def timed(row: Row, source: Path, commands: Sequence[str], caches: Path) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for copy, original in row.scans.items():
            (folder / "scans" / copy).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(SCANS / original, folder / "scans" / copy)
        if row.is_first_run:
            shutil.rmtree(caches, ignore_errors=True)
        else:
            cpu_seconds(source, ["prepare"], folder, caches)
        return cpu_seconds(source, commands, folder, caches)


def checked_out(folder: Path) -> Path:
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    asked = parser.parse_args()
    if unknown := set(asked.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        kept = (asked.keep or Path(scratch)).resolve()
        release = checked_out(kept / RELEASE)
        for source in (release, ROOT):  # As installing does.
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", "-x", r"[/\\]\.\w", "."], cwd=source, check=True
            )
        print(f"| work | {RELEASE} | now | times as fast | wanted |\n|---|---|---|---|---|")
        # A first run leaves its compiled code for the others.
        for row in sorted((ROWS[name] for name in asked.rows or ROWS), key=lambda row: not row.is_first_run):
            sides = (release, row.released, kept / "caches then"), (ROOT, row.present, kept / "caches now")
            runs = [[timed(row, *side) for side in sides] for _ in range(max(1, asked.repeats))]
            then_s, now_s = map(min, zip(*runs, strict=True))
            print(
                f"| {row.title} | {then_s:.1f} s | {now_s:.1f} s | {then_s / now_s:.2f} | {row.wanted} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""Time and memory of reading scans and tables, and of rendering. Run as `python -m benchmarks.reading`.

Each time is CPU time, set beside that of the plainest reader of the same file in the same run.
"""

import csv
import tempfile
import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from PIL import Image

from comparison.inputs.tables import load_table
from imaging.io import read_scan
from imaging.render import lay_out, render_scan
from simulation import preset, simulate
from simulation.save_run import save_run


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def report(label: str, ours: Callable[[], object], plain: Callable[[], object], plain_name: str) -> None:
    ours_s, plain_s = seconds(ours), seconds(plain)
    print(f"{label:<38}{ours_s:7.2f} s, {ours_s / plain_s:5.1f} × {plain_name}")


def split_csv(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        deque(csv.reader(file), maxlen=0)


def tables(folder: Path) -> None:
    save_run(simulate(preset("paper-5"), molecules=10_000, jobs=1), folder)
    header, _, rows = (folder / "molecules.csv").read_bytes().partition(b"\n")
    (folder / "run.json").unlink()
    path = folder / "molecules.csv"
    path.write_bytes(header + b"\n" + rows * 10)
    size_mb, peak_mb = path.stat().st_size / 1e6, peak_megabytes(lambda: load_table(path))
    print(f"{'molecules.csv, 100,000 rows':<38}{peak_mb:7.0f} MB at most, {peak_mb / size_mb:.1f} × the file")
    for copies in (10, 100):
        path.write_bytes(header + b"\n" + rows * copies)
        label = f"molecules.csv, {10_000 * copies:,} rows"
        report(label, lambda: load_table(path), lambda: split_csv(path), "csv.reader")


def scans(folder: Path) -> None:
    picture, matrix = folder / "scan.png", folder / "scan.txt"
    for side in (64, 1024, 2048):
        heights = render_scan([], width_nm=2 * side, height_nm=2 * side).heights
        Image.fromarray(colormaps["afmhot"]((heights - heights.min()) / np.ptp(heights), bytes=True)).save(
            picture
        )
        np.savetxt(matrix, heights, fmt="%.4f", delimiter="\t")
        if side == 64:  # Loads the libraries.
            read_scan(picture, pixel_size_nm=2)
            continue
        report(
            f"false-colour PNG, {side}²",
            lambda: read_scan(picture, pixel_size_nm=2),
            lambda: np.asarray(Image.open(picture)),
            "Pillow's decoding",
        )
        report(
            f"text matrix, {side}²",
            lambda: read_scan(matrix, pixel_size_nm=2),
            lambda: np.loadtxt(matrix),
            "numpy.loadtxt",
        )


def rendering() -> None:
    run = simulate(preset("paper-7"), molecules=300, keep_contours=300, jobs=1)
    layouts = [lay_out([run.contour(index)], gap_nm=25) for index in range(300)]
    taken = seconds(
        lambda: [
            render_scan(layout.contours, width_nm=layout.width_nm, height_nm=layout.height_nm)
            for layout in layouts
        ]
    )
    print(f"{'rendering, 398 nm at 2 nm a pixel':<38}{1000 * taken / len(layouts):7.2f} ms a molecule")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scans(Path(folder))
        tables(Path(folder))
    rendering()


if __name__ == "__main__":
    main()

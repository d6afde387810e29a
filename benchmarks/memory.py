"""Peak memory and CPU time of `bindbend trace`: python -m benchmarks.memory [batch] [size]

Over a batch, time should be linear and memory flat. Its scans are small, so that the batch's own costs are
not hidden behind the tracer's. A single scan of 4096² pixels should need less than 1 GB. All are synthetic.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from contours.contour import Contour
from imaging.render import Microscope, lay_out, render_scan, write_gsf
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

MAIN = Path(__file__).parents[1] / "main.py"
BATCHES, SIDES_PX = (10, 100), (1024, 2048, 4096)
_MICROSCOPE = Microscope(
    pixel_size_nm=2000 / 512, strand_width_nm=9.5, strand_height_nm=0.45, debris_per_um2=3
)
"""Strands this few pixels wide are traced at the scan's full resolution, which takes the most memory."""
_CELL_PX = 128


def write_scans(folder: Path, count: int) -> None:
    contours = molecule_contours(Parameters(length_nm=100, agents=0), range(2 * count), seed=0)
    for index in range(count):
        layout = lay_out(contours[2 * index : 2 * index + 2], gap_nm=25, seed=index)
        scan = render_scan(layout.contours, width_nm=280, height_nm=280, seed=index)
        write_gsf(scan, folder / f"condition {index % 4}" / f"synthetic-{index}.gsf")


def write_large_scan(folder: Path, side_px: int) -> None:
    cells, cell_nm = side_px // _CELL_PX, _CELL_PX * _MICROSCOPE.pixel_size_nm
    contours = [
        Contour(line.xy_nm - line.xy_nm.mean(axis=0) + (np.array(divmod(index, cells)) + 0.5) * cell_nm)
        for index, line in enumerate(molecule_contours(Parameters(length_nm=398, agents=6), range(cells**2)))
    ]
    side_nm = cells * cell_nm
    write_gsf(
        render_scan(contours, width_nm=side_nm, height_nm=side_nm, microscope=_MICROSCOPE),
        folder / "synthetic.gsf",
    )


def traced(folder: Path) -> tuple[float, float, float]:
    """CPU seconds of all its processes, and the peak MB of the command itself and of its largest worker."""
    arguments = [sys.executable, MAIN, "trace", folder / "scans", "--out", folder / "out", "--jobs", "2"]
    command = psutil.Popen(arguments, stderr=subprocess.DEVNULL)
    seconds, peaks_mb = dict[int, float](), dict[int, float]()
    while command.poll() is None:
        with suppress(psutil.Error):
            for process in (command, *command.children()):
                times = process.cpu_times()
                converters_s = 0 if process is command else times.children_user + times.children_system
                seconds[process.pid] = times.user + times.system + converters_s
                peaks_mb[process.pid] = max(peaks_mb.get(process.pid, 0), process.memory_info().rss / 1e6)
        time.sleep(0.01)
    if command.returncode:
        raise SystemExit(f"bindbend trace ended with status {command.returncode}")
    return sum(seconds.values()), peaks_mb.pop(command.pid), max(peaks_mb.values(), default=0)


def main() -> None:
    subprocess.run([sys.executable, MAIN, "prepare"], check=True, capture_output=True)
    parts = {"batch": (write_scans, BATCHES, "scans"), "size": (write_large_scan, SIDES_PX, "pixels a side")}
    for write, sizes, unit in (parts[name] for name in sys.argv[1:] or parts):
        print(f"| {unit} | CPU time | the command | its largest worker |\n|---|---|---|---|")
        for size in sizes:
            with tempfile.TemporaryDirectory() as name:
                write(Path(name, "scans"), size)
                print(
                    "| {} | {:.1f} s | {:.0f} MB | {:.0f} MB |".format(size, *traced(Path(name))), flush=True
                )


if __name__ == "__main__":
    main()

"""`bindbend trace` on 100 and on 1,000 synthetic scans: time should be linear, and memory flat.

The scans are small, so that the batch's own costs are not hidden behind the tracer's.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from imaging.render import lay_out, render_scan, write_gsf
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

MAIN = Path(__file__).parents[1] / "main.py"
SIZES = (100, 1000)


def write_scans(folder: Path, count: int) -> None:
    contours = molecule_contours(Parameters(length_nm=100, agents=0), range(2 * count), seed=0)
    for index in range(count):
        layout = lay_out(contours[2 * index : 2 * index + 2], gap_nm=25, seed=index)
        scan = render_scan(layout.contours, width_nm=280, height_nm=280, seed=index)
        write_gsf(scan, folder / f"condition {index % 4}" / f"synthetic-{index}.gsf")


def traced(folder: Path) -> tuple[float, float, float]:
    """CPU seconds of all its processes, and the peak MB of the command itself and of its largest worker."""
    arguments = [sys.executable, MAIN, "trace", folder / "scans", "--out", folder / "out", "--jobs", "2"]
    command = psutil.Popen(arguments, stderr=subprocess.DEVNULL)
    seconds, peaks_mb = {}, {}
    while command.poll() is None:
        with suppress(psutil.Error):
            for process in (command, *command.children()):
                times = process.cpu_times()
                converters_s = 0 if process is command else times.children_user + times.children_system
                seconds[process.pid] = times.user + times.system + converters_s
                peaks_mb[process.pid] = max(peaks_mb.get(process.pid, 0), process.memory_info().rss / 1e6)
        time.sleep(0.05)
    if command.returncode:
        raise SystemExit(f"bindbend trace ended with status {command.returncode}")
    return sum(seconds.values()), peaks_mb.pop(command.pid), max(peaks_mb.values(), default=0)


def main() -> None:
    results = []
    print("scans  CPU s  command MB  worker MB  rerun CPU s")
    for count in SIZES:
        with tempfile.TemporaryDirectory() as name:
            write_scans(Path(name, "scans"), count)
            results.append((*traced(Path(name)), traced(Path(name))[0]))
        print("{:5}  {:5.1f}  {:10.0f}  {:9.0f}  {:11.1f}".format(count, *results[-1]), flush=True)
    ratios = (large / small for small, large in zip(*results, strict=True))
    print("ratio  {:5.1f}  {:10.2f}  {:9.2f}  {:11.1f}".format(*ratios))


if __name__ == "__main__":
    main()

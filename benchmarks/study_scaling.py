"""How `study` grows with its conditions, and that its table is the same however it is run.

    python -m benchmarks.study_scaling [conditions] [ways]

Each condition is one synthetic scan of 60 molecules. The cluster listens on this computer alone.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from contours.smoothing import without_corners
from imaging.render import Microscope, lay_out, render_scan, write_gsf
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

MAIN = Path(__file__).parents[1] / "main.py"
TREATED, MOLECULES = (1, 2, 10, 29), 60
_MICROSCOPE = Microscope(pixel_size_nm=3.90625, strand_width_nm=11.0)


def write_scans(folder: Path, treated: int) -> None:
    for number in range(treated + 1):
        model = Parameters(agents=number and 4 + number % 12, model_lp_nm=100)
        contours = map(without_corners, molecule_contours(model, range(MOLECULES), seed=1000 + number))
        layout = lay_out(list(contours), gap_nm=60, seed=number)
        size = {"width_nm": layout.width_nm, "height_nm": layout.height_nm}
        scan = render_scan(layout.contours, **size, microscope=_MICROSCOPE, seed=number)
        write_gsf(scan, folder / f"{number} uM" / "synthetic.gsf")


def studied(scans: Path, out: Path, *flags: str) -> tuple[float, float]:
    """CPU seconds with those of its workers, and the peak MB of its largest process. Not on Windows."""
    arguments = [sys.executable, MAIN, "study", scans, "--out", out, "--length-bp", "639", *flags]
    command = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(command.pid, 0)
    if status:
        raise SystemExit(f"bindbend study {' '.join(flags)} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def conditions(folder: Path) -> None:
    print("| conditions | CPU time | peak memory | files |\n|---|---|---|---|")
    for treated in TREATED:
        scans, out = folder / f"scans-{treated}", folder / f"out-{treated}"
        write_scans(scans, treated)
        seconds, peak_mb = studied(scans, out, "--jobs", "1")
        files = sum(path.is_file() for path in out.iterdir())
        print(f"| {treated + 1} | {seconds:.1f} s | {peak_mb:.0f} MB | {files} |", flush=True)


def ways(folder: Path) -> None:
    from distributed import LocalCluster

    write_scans(folder / "scans", 2)
    private = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", host="127.0.0.1", **private
    ) as cluster:
        runs = {
            "one core": ("--jobs", "1"),
            "two cores": ("--jobs", "2"),
            "Dask": ("--scheduler", cluster.scheduler_address),
        }
        for name, flags in runs.items():
            studied(folder / "scans", folder / name, *flags)
    tables = {(folder / name / "results.csv").read_bytes() for name in runs}
    print(f"On {', '.join(runs)}, results.csv is {'the same' if len(tables) == 1 else 'NOT the same'}.")


if __name__ == "__main__":
    subprocess.run([sys.executable, MAIN, "prepare"], check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ["conditions", "ways"]:
            {"conditions": conditions, "ways": ways}[part](Path(scratch))

"""Time and memory of tracing against the scan's size, on one core: python -m benchmarks.trace_speed"""

import dataclasses
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from contours.contour import Contour
from imaging import Microscope, Scan, level, render_scan, trace_scan
from simulation import Parameters, preset
from simulation.runs import molecule_contours
from tests.support.other_microscopes import picture

_MICROSCOPE = Microscope(
    pixel_size_nm=2000 / 512, strand_width_nm=9.5, strand_height_nm=0.45, debris_per_um2=3
)
_CELL_NM = 400


def looped_scan(side_px: int) -> Scan:
    """A synthetic scan with 25 looped molecules of 398 nm to every 512² pixels."""
    cells = 5 * side_px // 512
    parameters = dataclasses.replace(preset("paper-7"), model_lp_nm=100, agents=12)
    contours = [
        Contour(
            contour.xy_nm - contour.xy_nm.mean(axis=0) + (np.array(divmod(index, cells)) + 0.5) * _CELL_NM
        )
        for index, contour in enumerate(molecule_contours(parameters, range(cells**2), jobs=1))
    ]
    return render_scan(
        contours, width_nm=cells * _CELL_NM, height_nm=cells * _CELL_NM, microscope=_MICROSCOPE
    )


def tangled_scan(length_nm: float, agents: int) -> Scan:
    """A synthetic scan of 30 condensed molecules, at the paper's optics."""
    parameters = Parameters(length_nm=length_nm, agents=agents)
    return picture("parabolic", parameters, width_nm=12, seed=agents, side=512).scan


def _seconds(scan: Scan, run: Callable[[Scan], object] = trace_scan) -> float:
    start = time.process_time()
    run(scan)
    return time.process_time() - start


def main() -> None:
    trace_scan(looped_scan(512))  # loads the compiled code
    print("| 30 tangled molecules in 512² pixels | CPU time | over that of levelling alone |\n|---|---|---|")
    for length_nm, agents in ((217, 18), (398, 15), (398, 22)):
        scan = tangled_scan(length_nm, agents)
        whole, levelling = (min(_seconds(scan, run) for _ in range(3)) for run in (trace_scan, level))
        print(f"| {length_nm} nm, {agents} agents | {whole:.2f} s | {whole / levelling:.1f} |", flush=True)
    print()
    print(
        "| pixels | molecules | CPU time | for each 512² | peak memory | for each pixel |\n"
        + "|---" * 6
        + "|"
    )
    for side_px in (512, 1024, 2048, 4096):
        scan = looped_scan(side_px)
        seconds = np.median([_seconds(scan) for _ in range(5 if side_px == 512 else 1)])
        tracemalloc.start()
        molecules = len(trace_scan(scan).molecules)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"| {side_px}² | {molecules} | {seconds:.2f} s | {seconds * (512 / side_px) ** 2:.2f} s "
            f"| {peak / 1e6:.0f} MB | {peak / side_px**2:.0f} B |",
            flush=True,
        )


if __name__ == "__main__":
    main()

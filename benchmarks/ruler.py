"""What measuring costs on one core: beside simulating, as molecules grow, and for chain statistics."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from contours import LoopRule, curvature_radii, measure, measure_many, persistence_length
from simulation import preset, simulate


def least_seconds(work: Callable[[], object]) -> float:
    work()
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def classification() -> None:
    lambda_dna = replace(preset("paper-1"), length_nm=16_490)
    print("molecules    vertices  measure_many  a vertex  of simulating  with the traced rule")
    for name, parameters, count in (
        ("row 5", preset("paper-5"), 5000),
        ("row 9", preset("paper-9"), 2000),
        ("row 1", preset("paper-1"), 1000),
        ("lambda DNA", lambda_dna, 50),
    ):
        run = simulate(parameters, molecules=count, keep_contours=count, jobs=1)
        xy_nm = np.array([contour.xy_nm for contour in run.kept])
        whole = least_seconds(partial(simulate, parameters, molecules=count, jobs=1))
        own, traced = (
            least_seconds(partial(measure_many, xy_nm, rule=rule)) for rule in (run.rule, LoopRule())
        )
        print(
            f"{name:12} {xy_nm.shape[1]:8} {own / count * 1e6:10.1f} µs"
            f" {own / xy_nm[..., 0].size * 1e9:6.0f} ns {own / whole:14.0%} {traced / own:20.2f}×"
        )


def one_by_one() -> None:
    run = simulate(preset("paper-7"), molecules=2000, keep_contours=2000, jobs=1)
    contours = [contour.resampled(1.0) for contour in run.kept]
    print("\n2,000 contours of 398 nm in 1 nm steps")
    for name, work in (
        ("measure", lambda: list(map(measure, contours))),
        ("curvature_radii", lambda: list(map(curvature_radii, contours))),
        ("persistence_length", lambda: persistence_length(contours)),
    ):
        print(f"{name:20} {least_seconds(work):.2f} s")


if __name__ == "__main__":
    classification()
    one_by_one()

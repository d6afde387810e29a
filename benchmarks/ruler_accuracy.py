"""Flower counts beside the authors', and the persistence length recovered from synthetic chains."""

from dataclasses import replace

import numpy as np

from contours import Contour, measure_many, persistence_length
from simulation import preset, simulate
from tests.contours.shapes import as_simulated, as_traced, worm_like

MOLECULES = 30_000
RADII_NM = (8.0, 12.5, 13.5, 15.0)


def flowers() -> None:
    print("row  radius  petals  of 2,000  at 0  median above 0")
    for row in (9, 10):
        run = simulate(preset(f"paper-{row}"), molecules=MOLECULES, keep_contours=MOLECULES, jobs=1)
        xy_nm = np.array([contour.xy_nm for contour in run.kept])
        for radius_nm in RADII_NM:
            table = measure_many(xy_nm, rule=replace(run.rule, flower_radius_nm=radius_nm))
            for petals in (2, 3):
                starts = table.start_site_nm[table.loops == petals]
                print(
                    f"{row:3} {radius_nm:7} {petals:7} {2000 * len(starts) / MOLECULES:9.0f}"
                    f" {np.mean(starts == 0):5.0%} {np.median(starts[starts > 0]):12.0f} nm"
                )


def persistence() -> None:
    print("\nlength  true P   exact  as simulated  as traced")
    for molecules, length_nm in ((10_000, 105), (1000, 1000)):
        for p_nm in (25, 50, 100):
            samples = (made(molecules, length_nm, p_nm) for made in (worm_like, as_simulated, as_traced))
            errors = [persistence_length(map(Contour, chains)).p_nm / p_nm - 1 for chains in samples]
            print(f"{length_nm:6} {p_nm:7} {errors[0]:+7.1%} {errors[1]:+13.1%} {errors[2]:+10.1%}")


if __name__ == "__main__":
    flowers()
    persistence()

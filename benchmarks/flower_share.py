"""How far the counting rule and the microscope move the share of flowers, in the paper's unchanged model.

Usage: python -m benchmarks.flower_share
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from comparison.imitation.imitate import Match
from comparison.imitation.traces import seen_by_tracer
from comparison.sample import Sample
from comparison.work import Work
from contours.contour import Contour, Floats
from contours.loop_rule import LoopRule
from contours.measures import Kind, MeasureTable
from imaging.footprints.kernel import above_outline, smoothed
from imaging.render import Microscope, render_scan
from simulation import Parameters, preset, simulate

MOLECULES, PICTURED, TRACED = 10_000, 1_000, 150
AUTHORS_PIXEL_NM = 3.90625
STRAND_WIDTHS_NM = (9.0, 14.0)
"""The narrowest and the usual strands in the authors' masks."""
SHARP_WIDTH_NM = 3.0
AUTHORS_REACH_NM = 25.0
"""L_P / 2, within which they take a crossing or an end to belong to a flower's centre."""


def share(chosen: np.ndarray, among: np.ndarray) -> str:
    return f"{chosen[among].sum() / max(1, among.sum()):.0%} of {among.sum():,}"


def several_loops(table: MeasureTable) -> np.ndarray:
    return table.is_kind(Kind.FLOWER) | table.is_kind(Kind.MULTI)


def of_several_loops(table: MeasureTable) -> str:
    return share(table.is_kind(Kind.FLOWER), several_loops(table))


def by_rules(parameters: Parameters, seed: int = 0, molecules: int = MOLECULES) -> None:
    table = simulate(parameters, molecules=molecules, seed=seed, jobs=1).measures
    flowers = table.is_kind(Kind.FLOWER)
    print(f"  lines, of all molecules: {share(flowers, np.ones(molecules, bool))}")
    print(f"  lines, of those with two crossings or more: {of_several_loops(table)}")
    for radius_nm in (20.0, AUTHORS_REACH_NM):
        rule = replace(parameters.loop_rule, flower_radius_nm=radius_nm)
        table = simulate(parameters, molecules=molecules, seed=seed, rule=rule, jobs=1).measures
        print(f"  the same, centre of {radius_nm:g} nm: {of_several_loops(table)}")


def holes_and_reach(contour: Contour, width_nm: float, seed: int) -> tuple[int, float]:
    """The holes in a molecule's picture, and how near one point can be to the strands around all of them."""
    pixel_nm = min(AUTHORS_PIXEL_NM, width_nm / 2)
    microscope = Microscope(
        pixel_size_nm=pixel_nm, strand_width_nm=width_nm, tilt_nm_per_um=0, row_offset_nm=0
    )
    xy_nm = contour.xy_nm - contour.xy_nm.min(axis=0) + 2 * width_nm
    across_nm, down_nm = xy_nm.max(axis=0) + 2 * width_nm
    scan = render_scan(
        [Contour(xy_nm)], width_nm=across_nm, height_nm=down_nm, microscope=microscope, seed=seed
    )
    heights = (scan.heights / microscope.strand_height_nm).astype(np.float32)
    covered = above_outline(smoothed(heights), width_nm / pixel_nm) > 0
    holes, count = ndimage.label(ndimage.binary_fill_holes(covered) & ~covered)
    if count < 2:
        return count, np.inf
    distances = [ndimage.distance_transform_edt(holes != hole) for hole in range(1, count + 1)]
    # A hole begins half a strand's width inside its loop.
    return count, pixel_nm * float(np.max(distances, axis=0).min()) - width_nm / 2


def by_pictures(parameters: Parameters, seed: int = 0) -> None:
    run = simulate(parameters, molecules=PICTURED, seed=seed, keep_contours=PICTURED, jobs=1)
    flowers = run.measures.is_kind(Kind.FLOWER)
    for width_nm in (SHARP_WIDTH_NM, *STRAND_WIDTHS_NM):
        found: Floats = np.array(
            [holes_and_reach(line, width_nm, index) for index, line in enumerate(run.kept)]
        )
        several, around_a_centre = found[:, 0] >= 2, found[:, 1] <= LoopRule().flower_radius_nm
        print(
            f"  pictures, {width_nm:g} nm strands, two holes or more: around one centre "
            f"{share(around_a_centre, several)}; flowers as lines {share(flowers, several)}"
        )


def by_tracer(parameters: Parameters) -> None:
    ideal, length_nm = Match.as_given(Sample(name=""), parameters, LoopRule()).imitation, parameters.length_nm
    for width_nm in STRAND_WIDTHS_NM:
        microscope = Microscope(pixel_size_nm=AUTHORS_PIXEL_NM, strand_width_nm=width_nm)
        like = replace(
            ideal,
            microscope=microscope,
            nominal_length_nm=length_nm,
            traced_length_nm=length_nm,
            include_review=True,
        )
        traced = seen_by_tracer(parameters, like, TRACED, 0, Work(jobs=1))
        table = traced.measures or MeasureTable.of([])
        print(f"  traced, {width_nm:g} nm strands: {of_several_loops(table)}")


if __name__ == "__main__":
    for row in (9, 10):
        print(f"Flowers in row {row}", flush=True)
        for count in (by_rules, by_pictures, by_tracer):
            count(preset(f"paper-{row}"))

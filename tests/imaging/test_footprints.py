"""Footprints of shapes whose answer is known, and of coils under other microscopes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from contours.contour import Contour
from imaging import Microscope, render_scan
from imaging.footprints.measures import FootprintTable, Optics
from imaging.footprints.of_lines import footprint_of_contour, footprints_of_lines
from imaging.footprints.of_scan import Patches
from imaging.footprints.tip_or_blur import TIP_TO_BLUR, pooled_optics
from imaging.footprints.whole import are_whole
from imaging.levelling.flatten import level
from simulation import Parameters
from tests.support.other_microscopes import picture

WIDTH_NM = 12.0
FLAT = Microscope(
    pixel_size_nm=3.9, strand_width_nm=WIDTH_NM, tilt_nm_per_um=0, row_offset_nm=0, noise_nm=0.02
)


def rod(x_nm, y_nm, length_nm=200):
    return Contour(np.linspace((x_nm, y_nm), (x_nm + 0.8 * length_nm, y_nm + 0.6 * length_nm), 60))


def coil(x_nm, y_nm, radius_nm=30, turns=1.06):
    angles = np.linspace(0, 2 * math.pi * turns, 70)
    return Contour(np.column_stack([x_nm + radius_nm * np.cos(angles), y_nm + radius_nm * np.sin(angles)]))


@pytest.mark.parametrize("pixel_nm", [1.0, 3.9])
def test_a_rod_and_a_ring_have_their_known_footprints_on_a_scan_and_from_the_quick_renderer(pixel_nm):
    lines = [rod(50, 60), coil(500, 200, turns=1)]
    scan = render_scan(lines, width_nm=700, height_nm=400, microscope=replace(FLAT, pixel_size_nm=pixel_nm))
    patches = Patches.of(scan, WIDTH_NM, FLAT.strand_height_nm)
    on_scan = [patches.footprint(patches.pixels(patches.under(line))) for line in lines]
    assert on_scan[0].strand_width_nm == pytest.approx(WIDTH_NM, rel=0.05)
    for straight, ring in (on_scan, [footprint_of_contour(line, on_scan[0].optics) for line in lines]):
        assert (straight.holes, ring.holes) == (0, 1)
        assert (straight.span_nm, ring.span_nm) == pytest.approx((213, 73), abs=1.6)
        assert (straight.gyration_radius_nm, ring.gyration_radius_nm) == pytest.approx((60.8, 30.7), abs=0.6)
        assert (straight.area_nm2, ring.area_nm2) == pytest.approx((2750, 2470), rel=0.06)
        assert straight.amount_nm == pytest.approx(205, rel=0.06)


@pytest.mark.parametrize("renderer", ["parabolic", "additive", "conical"])
@pytest.mark.parametrize("agents", [0, 18])
def test_the_quick_renderer_matches_other_microscopes_molecule_by_molecule(renderer, agents):
    """One agent more changes the gyration radius by 0.7 nm or more."""
    made = picture(renderer, Parameters(agents=agents), width_nm=12, seed=3, molecules=26, side=300)
    # First estimates as poor as those of a tracer that takes whole coils for strands.
    patches = Patches.of(level(made.scan), 24.0 if agents else 12.0, 0.5).with_ends(made.contours)
    seen = FootprintTable.of(
        [patches.footprint(patches.pixels(patches.under(line))) for line in made.contours]
    )
    optics = pooled_optics(seen)
    assert (optics[0, 3] > np.mean(TIP_TO_BLUR)) == (renderer == "additive")
    lines, places = np.array([line.xy_nm for line in made.contours]), np.full((len(seen), 3), 0.5)
    quick = footprints_of_lines(lines, optics, places)
    assert np.median(seen["gyration_radius_nm"] - quick["gyration_radius_nm"]) == pytest.approx(0, abs=0.5)


def test_coils_that_show_no_ends_take_the_end_blur_of_bare_dna():
    def pooled(own):
        found = FootprintTable.of([footprint_of_contour(coil(0, 0), Optics(3.9, WIDTH_NM, 0.05, own))])
        return pooled_optics(found, bare_end_blur=1.2)[0, 3]

    assert (pooled(0), pooled(1.05)) == (1.2, 1.05)


@pytest.mark.parametrize("length_nm", [200, None])
def test_scraps_and_pairs_are_not_whole_but_a_tight_coil_is(length_nm):
    lines = [*[rod(0, 0)] * 5, coil(0, 0, 12, 2.65), rod(0, 0, 60), rod(0, 0, 400)]
    table = FootprintTable.of([*(footprint_of_contour(line, Optics(3.9, 12, 0)) for line in lines), None])
    assert are_whole(table, length_nm).tolist() == [True] * 6 + [False] * 3

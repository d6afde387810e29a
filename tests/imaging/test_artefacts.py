"""Negatives, error images and double tips, and that ordinary scans are taken for none of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from contours import Contour
from imaging import Microscope, read_scan, render_scan
from imaging.artefacts.lines import one_sided_pairing, ridges_over_valleys
from imaging.artefacts.screen import screened
from imaging.tracing.trace_results import Trace, Tracing

OFFSET_NM = np.array([-45.0, 70.0])


@cache
def arcs():
    """Six arcs of 200 nm, each bent and turned in its own way."""
    rng, found = np.random.default_rng(3), []
    for centre in np.mgrid[200:900:300, 170:600:330].reshape(2, -1).T + rng.uniform(-40, 40, (6, 2)):
        heading = rng.uniform(0, 6.3) + np.linspace(0, rng.uniform(2, 4), 100)
        points = 2 * np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
        found.append(Contour(points - points.mean(axis=0) + centre))
    return found


def rendered(contours, noise_nm=0.05):
    optics = Microscope(
        pixel_size_nm=4, strand_width_nm=11, noise_nm=noise_nm, tilt_nm_per_um=0, row_offset_nm=0
    )
    return render_scan(contours, width_nm=1000, height_nm=760, microscope=optics)


def screen(scan, contours):
    tracing = Tracing(
        levelled=scan,
        mask=scan.heights > 1,
        skeleton=scan.heights > 1,
        molecules=tuple(Trace(contour=contour) for contour in contours),
        strand_width_nm=11,
        strand_height=Microscope().strand_height_nm,
        noise=0.05,
    )
    return screened(tracing, scan)


@pytest.mark.parametrize("ground", [60, 120, 200])
@pytest.mark.parametrize("sign", [1, -1])
def test_strands_stand_up_whichever_way_the_picture_shows_them(tmp_path, ground, sign):
    heights = rendered(arcs()).heights
    Image.fromarray(np.rint(ground + sign * 50 * heights).astype(np.uint8)).save(tmp_path / "a.png")
    scan = read_scan(tmp_path / "a.png", pixel_size_nm=4)
    assert np.corrcoef(scan.heights.ravel(), heights.ravel())[0, 1] > 0.99
    assert any("reversed" in warning for warning in scan.warnings) == (sign < 0)


def test_numbers_that_are_upside_down_are_turned_over(tmp_path):
    np.save(tmp_path / "a.npy", -rendered(arcs()).heights)
    assert np.array_equal(read_scan(tmp_path / "a.npy", pixel_size_nm=4).heights, rendered(arcs()).heights)


def test_missing_pixels_do_not_hide_a_negative_or_a_picture_of_the_slope():
    heights = rendered(arcs()).heights
    holed = np.where(np.random.default_rng(0).random(heights.shape) < 0.001, np.nan, 0)
    holed[:3] = np.nan
    slope = np.gradient(heights, axis=1)
    assert ridges_over_valleys(holed - heights) < 0.2
    assert one_sided_pairing(holed + slope) == approx(one_sided_pairing(slope), rel=0.1)


@pytest.mark.parametrize(("axis", "sign"), [(1, 1), (1, -1), (0, 1)])
def test_nothing_is_accepted_in_a_picture_of_the_slope(axis, sign):
    scan = rendered(arcs())
    tracing = screen(
        replace(scan, heights=sign * np.gradient(scan.heights, axis=axis), height_unit=""), arcs()
    )
    assert {trace.status for trace in tracing.molecules} == {"rejected"}
    assert "amplitude or error" in tracing.warnings[0]


@pytest.mark.parametrize("ghost_height", [0.5, 0.9])
def test_a_double_tips_ghosts_are_rejected_and_their_molecules_kept(ghost_height):
    ghosts = [Contour(arc.xy_nm + OFFSET_NM) for arc in arcs()]
    scan = rendered(arcs())
    doubled = replace(scan, heights=scan.heights + ghost_height * rendered(ghosts, noise_nm=0).heights)
    tracing = screen(doubled, [*arcs(), *ghosts])
    assert "double tip" in tracing.warnings[0] and "(x -44, y +" in tracing.warnings[0]
    assert [trace.status == "rejected" for trace in tracing.molecules] == [False] * 6 + [True] * 6


def test_an_ordinary_scan_is_left_as_it_is():
    tracing = screen(rendered(arcs()), arcs())
    assert not tracing.warnings and {trace.status for trace in tracing.molecules} == {"accepted"}


def test_an_interrupted_scan_has_no_accepted_length_until_its_scale_is_given(shared):
    path = shared / "scans/faults/scans/interrupted.001"
    assert screen(read_scan(path), arcs()[:1]).molecules[0].status == "rejected"
    corrected = read_scan(path, scan_width_nm=1000, override_scale=True)
    assert corrected.pixel_height_nm == approx(3.90625)
    assert screen(corrected, arcs()[:1]).molecules[0].status == "accepted"

"""Following a ridge between clicks, and height profiles."""

import numpy as np
import pytest

from common.errors import InputError
from contours.crossings import crossings
from imaging import Scan, level
from imaging.height_profile import height_profile
from imaging.tracing.by_hand import follow_ridge
from tests.imaging.shapes import scan_of, single_loop, wavy
from tests.support.trace_scoring import deviation_nm


@pytest.mark.parametrize("strand_width_nm", [8, None])
@pytest.mark.parametrize("pixel_nm", [0.8, 4])
def test_two_clicks_follow_a_winding_strand(strand_width_nm, pixel_nm):
    levelled = level(scan_of(wavy(), pixel_size_nm=pixel_nm))
    contour = follow_ridge(levelled, wavy().at([0, 200]), strand_width_nm=strand_width_nm)
    assert deviation_nm(contour, wavy()) < 4
    assert contour.length_nm == pytest.approx(200, rel=0.025)


@pytest.mark.parametrize("miss_nm", [(0, 7), (0, -7), (3, 9)])
def test_a_click_beside_the_strand_leaves_no_spur(miss_nm):
    clicks = wavy().at([0, 100, 200]) + np.array([(0, 0), miss_nm, (0, 0)])
    contour = follow_ridge(level(scan_of(wavy(), strand_width_nm=6)), clicks, strand_width_nm=6)
    assert deviation_nm(contour, wavy()) < 3
    assert len(crossings(contour)) == 0


def test_clicks_on_a_loop_lead_around_it():
    true = single_loop()
    contour = follow_ridge(level(scan_of(true)), true.at([0, 90, 135, 251]), strand_width_nm=8)
    assert deviation_nm(contour, true) < 4
    assert len(crossings(contour)) == 1


def test_over_bare_substrate_the_line_runs_straight():
    contour = follow_ridge(level(scan_of()), [(50, 50), (250, 130)], strand_width_nm=8)
    assert contour.length_nm == pytest.approx(np.hypot(200, 80), rel=0.06)


def test_one_click_is_not_enough():
    with pytest.raises(InputError, match="two points"):
        follow_ridge(scan_of(), [(50, 50)])


def test_a_profile_reads_x_and_y_in_nm_and_nothing_beyond_the_scan():
    row, col = np.indices((20, 40))
    scan = Scan(heights=(col + 0.5) * 2 + 100 * (row + 0.5) * 5, pixel_width_nm=2, pixel_height_nm=5)
    distances_nm, heights = height_profile(scan, (10, 20), (40, 60))
    assert distances_nm[[0, -1]] == pytest.approx([0, 50])
    assert heights == pytest.approx(2010 + distances_nm / 50 * 4030)
    assert np.isnan(height_profile(scan, (10, 20), (100, 20))[1][-1])

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import distance

from common.errors import InputError
from contours import Contour
from imaging.io import read_scan
from imaging.render import Microscope, lay_out, render_scan, write_gsf

PERFECT = Microscope(
    pixel_size_nm=1, strand_width_nm=8, strand_height_nm=0.5, noise_nm=0, tilt_nm_per_um=0, row_offset_nm=0
)


def heights(*lines, closed=False, **changes):
    contours = [Contour(np.array(line, float), closed) for line in lines]
    return render_scan(contours, width_nm=200, height_nm=120, microscope=replace(PERFECT, **changes)).heights


def test_a_strand_has_the_given_height_and_width():
    across = heights([(40, 50.5), (160, 50.5)])[:, 100]
    assert len(across) == 120
    assert across[[46, 50, 54]] == pytest.approx([0.25, 0.5, 0.25], abs=1e-3)


@pytest.mark.parametrize("y_nm", [50.0, 50.3, 51.7, 53.9])
def test_a_strand_is_placed_to_a_hundredth_of_a_coarse_pixel(y_nm):
    across = heights([(40, y_nm), (160, y_nm)], pixel_size_nm=4)[:, 25]
    assert np.average(4 * np.arange(30) + 2, weights=across) == pytest.approx(y_nm, abs=0.04)


def test_an_end_is_round_and_keeps_its_height():
    image = heights([(40.5, 50.5), (160, 50.5)])
    assert image[50, [40, 36]] == pytest.approx([0.5, 0.25], abs=1e-3)


@pytest.mark.parametrize("stacking", [0, 0.6, 1])
def test_a_crossing_adds_in_part(stacking):
    image = heights([(40, 50.5), (160, 50.5)], [(100.5, 10), (100.5, 110)], stacking=stacking)
    assert image[50, 100] == pytest.approx(0.5 * (1 + stacking), abs=2e-3)


def test_a_circle_has_no_gap_and_nothing_wraps_round_the_edge():
    assert heights([(20, 20), (80, 20), (80, 90), (20, 90)], closed=True)[55, 19] > 0.45
    assert heights([(150, 50), (400, 50)])[:, :100].max() == 0


def test_each_fault_has_its_stated_size():
    assert heights(noise_nm=0.1).std() == pytest.approx(0.1, rel=0.03)
    assert heights(row_offset_nm=0.3)[:, 0].std() == pytest.approx(0.3, rel=0.2)
    assert np.hypot(*np.gradient(heights(tilt_nm_per_um=5))) == pytest.approx(0.005)
    assert np.ptp(heights(bow_nm=2)) == pytest.approx(2, rel=0.03)
    assert heights(periodic_noise_nm=0.2).max() == pytest.approx(0.2, rel=0.01)
    assert heights(scars_per_um2=42).any(axis=1).sum() == 1
    assert 0.45 < heights(debris_per_um2=42).max() <= 4


def test_the_seed_decides_the_noise():
    first, again, other = (
        render_scan([], width_nm=50, height_nm=40, seed=seed).heights for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_an_absurd_size_is_refused():
    with pytest.raises(InputError, match="Cannot render"):
        render_scan([], width_nm=1e6, height_nm=1e6)


def test_laid_out_molecules_are_apart_inside_and_not_mirrored():
    shapes = [Contour(np.array([(0, 0), (n, 0), (n, 30)], float)) for n in range(20, 200, 15)]
    layout = lay_out(shapes, gap_nm=25, seed=3)
    for shape, placed in zip(shapes, layout.contours, strict=True):
        assert placed.length_nm == pytest.approx(shape.length_nm)
        assert np.linalg.det(np.diff(placed.xy_nm, axis=0)) > 0
        assert (placed.xy_nm > 24.9).all()
        assert (placed.xy_nm < (layout.width_nm - 24.9, layout.height_nm - 24.9)).all()
    points = [contour.resampled(2).xy_nm for contour in layout.contours]
    assert min(distance.cdist(*pair).min() for pair in combinations(points, 2)) > 24.9


def test_a_saved_scan_reads_back(tmp_path):
    scan = replace(render_scan([], width_nm=100, height_nm=60), pixel_height_nm=3.0)
    write_gsf(scan, tmp_path / "a.gsf", comment="synthetic")
    again = read_scan(tmp_path / "a.gsf")
    assert (again.width_nm, again.height_nm) == pytest.approx((100, 90))
    assert again.heights == pytest.approx(scan.heights, abs=1e-6)

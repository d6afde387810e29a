import dataclasses

import numpy as np
import pytest
from scipy import ndimage

from contours.contour import Contour
from imaging import TraceSettings, level, trace_scan
from imaging.filters import extremes
from tests.imaging.shapes import scan_of, single_loop, wavy

MOLECULES = (wavy(start=(40, 60)), single_loop(start=(260, 200)))
SIZE = {"width_nm": 640, "height_nm": 480}


def ideal(*contours, **size):
    return scan_of(*contours, noise_nm=0, tilt_nm_per_um=0, row_offset_nm=0, **size).heights


def worst_error_nm(scan, expected, **settings):
    """At the strand's scale, where shadows and streaks show and pixel noise does not."""
    error = level(scan, settings=TraceSettings(**settings)).heights - expected
    return np.abs(ndimage.gaussian_filter(error, 2)[4:-4, 4:-4]).max()


def with_added(scan, heights):
    return dataclasses.replace(scan, heights=scan.heights + heights)


def test_tilt_bow_and_row_offsets_go_and_leave_no_shadow():
    scan = scan_of(*MOLECULES, tilt_nm_per_um=20, bow_nm=3, row_offset_nm=0.5, **SIZE)
    assert worst_error_nm(scan, ideal(*MOLECULES, **SIZE)) < 0.07


def test_rows_that_each_curve_differently_need_the_fifth_degree():
    scan = scan_of(*MOLECULES, **SIZE)
    rows, cols = scan.heights.shape
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, cols), 5)
    scan = with_added(scan, np.random.default_rng(0).normal(0, 0.2, (rows, 6)) @ basis.T)
    expected = ideal(*MOLECULES, **SIZE)
    noise = [np.std(level(scan, settings=TraceSettings(row_degree=d)).heights - expected) for d in (1, 5)]
    assert noise[1] < 0.07 < 0.09 < noise[0]


def test_hum_is_removed_unless_switched_off():
    scan = scan_of(*MOLECULES, periodic_noise_nm=0.2, noise_nm=0.03, **SIZE)
    expected = ideal(*MOLECULES, **SIZE)
    assert np.std(level(scan).heights - expected) < 0.05
    assert np.std(level(scan, settings=TraceSettings(remove_periodic_noise=False)).heights - expected) > 0.1


@pytest.mark.parametrize(("rows", "jump_nm"), [(1, 1.0), (2, 1.5), (1, -1.0)])
def test_a_scar_across_a_molecule_is_filled(rows, jump_nm):
    scan = scan_of(*MOLECULES, **SIZE)
    scan.heights[50 : 50 + rows, 20:80] += jump_nm
    assert worst_error_nm(scan, ideal(*MOLECULES, **SIZE)) < 0.08
    assert worst_error_nm(scan, ideal(*MOLECULES, **SIZE), remove_scars=False) > 0.12


def test_tall_debris_leaves_no_streak_or_moat():
    scan = scan_of(*MOLECULES, **SIZE)
    row, col = np.indices(scan.heights.shape)
    mound = 30 * np.exp(-((row - 50) ** 2 + (col - 240) ** 2) / 150)
    error = level(with_added(scan, mound)).heights - ideal(*MOLECULES, **SIZE) - mound
    assert np.abs(ndimage.gaussian_filter(error, 2)[mound < 0.05]).max() < 0.1


@pytest.mark.parametrize("step_nm", [0.3, 1.0, -1.0])
def test_a_mica_step_under_a_molecule_does_no_harm(step_nm):
    scan = scan_of(*MOLECULES, **SIZE)
    row, col = np.indices(scan.heights.shape)
    step = ndimage.gaussian_filter(step_nm * (col + 0.4 * row > 85), 1, mode="nearest")
    lengths = sorted(trace.contour.length_nm for trace in trace_scan(with_added(scan, step)).molecules)
    assert lengths == pytest.approx([200, 251], rel=0.04)


@pytest.mark.parametrize("length_nm", [100, 200])
def test_a_strand_along_the_rows_keeps_its_height(length_nm):
    strand, size = Contour([[50, 121], [50 + length_nm, 121]]), {"width_nm": 300, "height_nm": 240}
    assert worst_error_nm(scan_of(strand, **size), ideal(strand, **size)) < 0.12


def test_tracing_uses_the_very_same_image():
    scan = scan_of(wavy())
    assert np.array_equal(level(scan).heights, trace_scan(scan).levelled.heights)


def test_extremes_agree_with_scipy():
    image = np.random.default_rng(0).normal(size=(23, 40))
    assert np.array_equal(
        extremes(image, (7, 51), np.minimum), ndimage.minimum_filter(image, (7, 51), mode="nearest")
    )

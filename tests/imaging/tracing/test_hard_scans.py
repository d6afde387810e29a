"""Scans unlike those that tracing was first made for."""

import dataclasses

import numpy as np
import pytest
from scipy import ndimage

from contours.contour import Contour
from imaging import Microscope, trace_scan
from imaging.filters import sample
from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.refine import Polyline
from imaging.tracing.rival_routes import contacts
from tests.imaging.shapes import ring, scan_of, single_loop, turtle, wavy
from tests.support.trace_fields import field_of
from tests.support.trace_scoring import deviation_nm, outcomes


def test_scan_lines_may_run_down_the_image():
    scan = scan_of(single_loop(), row_offset_nm=0.5)
    (molecule,) = trace_scan(dataclasses.replace(scan, heights=scan.heights.T)).molecules
    assert deviation_nm(Contour(molecule.contour.xy_nm[:, ::-1]), single_loop()) < 3


@pytest.mark.parametrize("row_offset_nm", [0, 0.4])
@pytest.mark.parametrize("seed", range(3))
def test_a_tight_crop_of_a_molecule_that_lies_along_the_rows(seed, row_offset_nm):
    oval = turtle((70, 0), (40, 180), (70, 0), (39, 175), start=(35, 22), heading_deg=0)
    scan = scan_of(
        Contour(oval.xy_nm, closed=True),
        width_nm=140,
        height_nm=70,
        pixel_size_nm=1,
        noise_nm=0.03,
        row_offset_nm=row_offset_nm,
        seed=seed,
    )
    (molecule,) = trace_scan(scan).molecules
    assert molecule.contour.closed
    assert molecule.contour.length_nm == pytest.approx(220, rel=0.02)


@pytest.mark.parametrize("step_nm", [1.0, 2.0, -2.0])
def test_low_dna_is_followed_over_a_tall_slanting_step(step_nm):
    strand = wavy(start=(220, 200))
    scan = scan_of(strand, width_nm=640, height_nm=480, strand_height_nm=0.4, noise_nm=0.04)
    row, col = np.indices(scan.heights.shape)
    scan.heights[:] += ndimage.gaussian_filter(step_nm * (col + 0.7 * row > 240), 1.5, mode="nearest")
    (molecule,) = trace_scan(scan).molecules
    assert deviation_nm(molecule.contour, strand) < 4


def test_hum_does_not_spoil_the_measure_of_the_strand():
    scan = scan_of(wavy(), single_loop(start=(260, 200)), width_nm=640, height_nm=480)
    row, col = np.indices(scan.heights.shape)
    scan.heights[:] += 0.25 * np.sin(2 * np.pi * (col / 11 + 0.09 * row))
    tracing = trace_scan(scan)
    assert tracing.strand_height == pytest.approx(0.6, rel=0.12)
    assert len(tracing.molecules) == 2


def test_a_faint_stretch_near_an_end_does_not_cut_it_off():
    strand = turtle((200, 20), start=(60, 60), heading_deg=30)
    scan = scan_of(strand, tilt_nm_per_um=0, row_offset_nm=0)
    row, col = np.indices(scan.heights.shape)
    at_row, at_col = scan.to_pixels(strand.at(187))
    scan.heights[np.hypot(row - at_row, col - at_col) < 3] *= 0.25
    (molecule,) = trace_scan(scan).molecules
    assert molecule.contour.length_nm == pytest.approx(200, abs=4)


def test_a_row_of_specks_is_not_a_molecule():
    scan = scan_of(wavy())
    row, col = np.indices(scan.heights.shape)
    for number in range(7):
        scan.heights[:] += 0.7 * np.exp(-((row - 100 - 4 * number) ** 2 + (col - 60 - 7 * number) ** 2) / 6)
    assert len(trace_scan(scan).molecules) == 1


def test_a_piece_among_molecules_that_agree_on_a_length_goes_to_review():
    whole = [wavy(start=(50 + 220 * (i % 2), 50 + 110 * (i // 2))) for i in range(5)]
    scan = scan_of(*whole, turtle((110, 40), start=(290, 290)), width_nm=500, height_nm=450)
    reasons = {round(trace.contour.length_nm, -1): trace.reason for trace in trace_scan(scan).molecules}
    assert reasons == {200: "", 110: "wrong length"}


def field(length_nm, pixel_nm, width_nm, noise_nm=0.06):
    microscope = Microscope(
        pixel_size_nm=pixel_nm, strand_width_nm=width_nm, strand_height_nm=0.35, noise_nm=noise_nm
    )
    return field_of(length_nm, 0, 20, microscope=microscope, side_px=256, random=np.random.default_rng(0))


@pytest.mark.parametrize(("pixel_nm", "warned"), [(3.9, False), (7.8, True)])
def test_the_paper_s_shortest_molecules_are_found(pixel_nm, warned):
    scene = field(105, pixel_nm, 12)
    tracing = trace_scan(scene.scan)
    assert sum(trace.trace is not None for trace in outcomes(scene.truths, tracing.molecules)) >= 17
    assert any("too coarse" in warning for warning in tracing.warnings) == warned


@pytest.mark.parametrize("length_nm", [105, 1023])
def test_nothing_is_accepted_at_20_nm_a_pixel(length_nm):
    tracing = trace_scan(field(length_nm, 19.5, 25).scan)
    assert "too coarse" in tracing.warnings[-1]
    assert all(trace.status != "accepted" for trace in tracing.molecules)


def test_strands_close_to_the_noise_bring_a_warning():
    assert "noise" in trace_scan(field(217, 3.9, 10, noise_nm=0.11).scan).warnings[0]


def test_a_ring_follows_itself_from_any_start_and_either_way():
    points = ring((0, 0), 30).xy_nm * (1, 0.5)
    assert Polyline(points, closed=True).follows(Polyline(np.roll(points[::-1], 37, axis=0), closed=True), 1)
    assert not Polyline(points, closed=True).follows(Polyline(points[:, ::-1], closed=True), 3)


def test_a_crossing_is_one_contact():
    (((_, first), (_, second)),) = contacts((Polyline(single_loop().xy_nm[::3]),), 9)
    assert (3 * first, 3 * second) == pytest.approx((50, 171), abs=3)


def test_compiled_interpolation_agrees_with_scipy():
    random = np.random.default_rng(0)
    image, points = random.normal(size=(7, 9)), random.uniform(-2, 11, (200, 2))
    assert values_at(image, points) == pytest.approx(sample(image, points), abs=1e-6)  # single precision

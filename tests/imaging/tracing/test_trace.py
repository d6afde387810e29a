import dataclasses

import numpy as np
import pytest
from scipy import ndimage

from common.errors import InputError
from contours.contour import Contour
from contours.ruler import measure
from imaging import Scan, TraceSettings, trace_scan
from tests.imaging.shapes import moved, ring, scan_of, single_loop, turtle, wavy
from tests.support.trace_scoring import deviation_nm


def only(scan, **options):
    (molecule,) = trace_scan(scan, **options).molecules
    return molecule


def verdicts(scan, **options):
    return [(trace.status, trace.reason) for trace in trace_scan(scan, **options).molecules]


@pytest.mark.parametrize(("pixel_nm", "width_nm"), [(0.4, 5), (1, 14), (2, 6), (3.9, 9.5), (5, 11)])
def test_a_low_strand_is_traced_at_any_pixel_size(pixel_nm, width_nm):
    scan = scan_of(
        wavy(), pixel_size_nm=pixel_nm, strand_width_nm=width_nm, strand_height_nm=0.4, noise_nm=0.05
    )
    tracing = trace_scan(scan)
    (molecule,) = tracing.molecules
    assert molecule.status == "accepted"
    assert deviation_nm(molecule.contour, wavy()) < 4
    assert molecule.contour.length_nm == pytest.approx(200, rel=0.03)
    assert tracing.strand_width_nm == pytest.approx(width_nm, rel=0.15)
    assert tracing.strand_height == pytest.approx(0.4, rel=0.15)
    assert tracing.noise == pytest.approx(0.05, rel=0.15)
    assert 0 < tracing.skeleton.sum() < tracing.mask.sum() < 0.1 * tracing.mask.size


@pytest.mark.parametrize("heading_deg", [0, 30, 45, 90])
def test_a_straight_strand_has_its_length_in_every_direction(heading_deg):
    scan = scan_of(turtle((150, 0), heading_deg=heading_deg))
    assert only(scan).contour.length_nm == pytest.approx(150, abs=2.5)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_the_route_does_not_depend_on_the_scale_given(factor):
    scan = dataclasses.replace(scan_of(single_loop()), pixel_width_nm=2 * factor, pixel_height_nm=2 * factor)
    assert deviation_nm(Contour(only(scan).contour.xy_nm / factor), single_loop()) < 4


@pytest.mark.parametrize("stacking", [0, 0.5, 1])
def test_a_crossing_is_walked_straight_through(stacking):
    molecule = only(scan_of(single_loop(), stacking=stacking))
    ours, true = measure(molecule.contour), measure(single_loop())
    assert (molecule.status, ours.kind) == ("accepted", "single")
    assert ours.start_site_nm == pytest.approx(true.start_site_nm, abs=2.5)
    assert ours.circumference_nm == pytest.approx(true.circumference_nm, abs=2.5)
    assert molecule.route_margin > 3
    assert deviation_nm(molecule.alternatives[0], molecule.contour) > 8


def test_a_small_loop_keeps_its_size():
    true = turtle((70, 0), (35, 270), (70, 0))
    ours = measure(only(scan_of(true)).contour)
    assert ours.circumference_nm == pytest.approx(measure(true).circumference_nm, abs=3)


@pytest.mark.parametrize("seed", range(3))
def test_a_short_molecule_that_is_all_loop_is_not_taken_for_debris(seed):
    curled = turtle((75, 400), start=(300, 200))
    molecules = trace_scan(scan_of(wavy(), curled, strand_width_nm=12, seed=seed)).molecules
    assert len(molecules) == 2
    assert molecules[1].contour.length_nm == pytest.approx(75, abs=12)


def test_an_end_that_touches_the_strand_reaches_it():
    lasso = turtle((100, 0), (94, 270), (20, 0))
    contour = only(scan_of(lasso)).contour
    assert deviation_nm(contour, lasso) < 6
    assert measure(contour).kind == "single"


def test_a_merged_stretch_is_walked_twice():
    racket = turtle((50, -40), (40, 0), (15, -60), (90, 300), (15, -60), (40, 0), (50, -40), heading_deg=50)
    molecule = only(scan_of(racket))  # nothing shows which way round it goes
    assert min(deviation_nm(one, racket) for one in (molecule.contour, molecule.alternatives[0])) < 8
    assert molecule.contour.length_nm == pytest.approx(300, abs=6)
    assert molecule.reason == "ambiguous route"


@pytest.mark.parametrize("petals", [2, 3])
def test_six_and_eight_arms_are_joined_through_a_flower_centre(petals):
    arms = petals + 1
    angle = np.pi / arms
    radius = 40 * np.tan(angle / 2)
    petal = [(40, 0), (round(radius * (np.pi + angle)), 180 + 180 / arms), (40, 0)]
    flower = turtle((80, 0), *petal * petals, (70, 0), start=(120, 130))
    molecule = only(scan_of(flower, strand_width_nm=6, pixel_size_nm=1.5, stacking=0.3))
    assert deviation_nm(molecule.contour, flower) < 8


def test_a_circle_is_closed():
    contour = only(scan_of(ring((200, 150), 40))).contour
    assert contour.closed
    assert contour.length_nm == pytest.approx(2 * np.pi * 40, rel=0.015)


def test_a_faint_gap_is_bridged():
    scan = scan_of(wavy(), tilt_nm_per_um=0, row_offset_nm=0)
    scan.heights[:, 80:86] *= 0.25
    assert deviation_nm(only(scan).contour, wavy()) < 4


def test_two_molecules_that_cross_are_parted_and_sent_to_review():
    pair = wavy(), turtle((180, 20), start=(170, 30), heading_deg=80)
    molecules = trace_scan(scan_of(*pair)).molecules
    assert [molecule.reason for molecule in molecules] == ["touching another"] * 2
    assert all(min(deviation_nm(molecule.contour, true) for molecule in molecules) < 5 for true in pair)


def test_a_crowd_of_crossing_strands_is_traced_strand_by_strand():
    down = [turtle((330, 0), start=(40 + 45 * i, 25), heading_deg=80) for i in range(6)]
    along = [turtle((350, 0), start=(15, 40 + 45 * i), heading_deg=10) for i in range(6)]
    molecules = trace_scan(scan_of(*down, *along, height_nm=400)).molecules
    assert len(molecules) == 12
    assert all(
        min(deviation_nm(molecule.contour, true) for molecule in molecules) < 6 for true in down + along
    )


def test_a_molecule_that_leaves_the_scan_is_rejected():
    assert verdicts(scan_of(wavy(start=(-30, 80)))) == [("rejected", "edge")]


def test_a_particle_on_the_strand_is_traced_through_and_one_beside_it_is_ignored():
    scan = scan_of(wavy())
    row, col = np.indices(scan.heights.shape)
    for at_row, at_col in (scan.to_pixels(wavy().at(100)), (120, 160)):
        scan.heights[:] += 3 * np.exp(-((row - at_row) ** 2 + (col - at_col) ** 2) / 18)
    molecule = only(scan)
    assert molecule.doubts.hidden > 0
    assert deviation_nm(molecule.contour, wavy()) < 6


def test_length_is_judged_only_against_an_expected_one():
    scan = scan_of(wavy(), turtle((110, 40), start=(150, 190)))
    assert verdicts(scan) == [("accepted", "")] * 2
    assert verdicts(scan, expected_length_nm=205) == [("accepted", ""), ("review", "wrong length")]
    assert len(verdicts(scan, settings=TraceSettings(min_length_nm=150))) == 1
    with pytest.raises(InputError, match="expected length"):
        trace_scan(scan, expected_length_nm=-1)


@pytest.mark.parametrize("axis", [0, 1])
def test_pixels_need_not_be_square(axis):
    fine = scan_of(single_loop(), pixel_size_nm=1)
    heights = fine.heights[1::3] if axis == 0 else fine.heights[:, 1::3]
    scan = Scan(heights=heights, pixel_height_nm=3 - 2 * axis, pixel_width_nm=1 + 2 * axis)
    assert deviation_nm(only(scan).contour, single_loop()) < 3


def test_eight_bit_grey_levels_and_metres_serve_as_well_as_nm():
    scan = scan_of(wavy())
    grey = np.rint((scan.heights - scan.heights.min()) * 25)
    for heights in (grey, scan.heights * 1e-9 + 1e-4):
        assert deviation_nm(only(dataclasses.replace(scan, heights=heights)).contour, wavy()) < 3


def test_a_frame_is_ignored_and_coordinates_are_the_whole_picture_s():
    scan = scan_of(wavy(), wavy(start=(300, 200)))
    heights = np.pad(scan.heights, ((10, 30), (25, 40)), constant_values=50)
    inner, cut = trace_scan(
        dataclasses.replace(scan, heights=heights, data_area=(10, 160, 25, 225))
    ).molecules
    assert deviation_nm(inner.contour, moved(wavy(), (50, 20))) < 3
    assert cut.reason == "edge"


def test_missing_pixels_are_filled_and_missing_rows_are_an_edge():
    scan = scan_of(wavy(), turtle((150, 20), start=(330, 120), heading_deg=80))
    scan.heights[np.random.default_rng(0).random(scan.heights.shape) < 0.01] = np.nan
    scan.heights[110:] = np.inf
    assert verdicts(scan) == [("accepted", ""), ("rejected", "edge")]


NOISE = np.random.default_rng(1).normal(size=(256, 256))
EMPTY = {
    "all NaN": np.full((40, 50), np.nan),
    "constant": np.full((40, 50), 3.0),
    "a plane": np.add.outer(np.arange(100.0), 0.3 * np.arange(120)),
    "one pixel": NOISE[:1, :1],
    "one row": NOISE[:1],
    "one column": NOISE[:, :1],
    "white noise": NOISE,
    "blurred noise": ndimage.gaussian_filter(NOISE, 3),
    "noise along the rows": ndimage.gaussian_filter(NOISE, (0, 3)),
}


@pytest.mark.parametrize("name", EMPTY)
def test_a_scan_without_dna_has_no_molecules(name):
    tracing = trace_scan(Scan(heights=EMPTY[name], pixel_width_nm=2, pixel_height_nm=2))
    assert tracing.molecules == ()
    assert tracing.warnings[0].startswith("No molecules were found: ")
    assert tracing.levelled.heights.shape == EMPTY[name].shape
    assert np.isfinite(tracing.levelled.heights).all()


def test_an_unlikely_strand_width_casts_doubt_on_the_scale():
    scan = dataclasses.replace(scan_of(wavy()), pixel_width_nm=20, pixel_height_nm=20)
    assert "Check the scale" in trace_scan(scan).warnings[0]

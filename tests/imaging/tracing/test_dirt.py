"""Neighbours, protein, specks, streaks and grain, on shapes whose answer is known by construction."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.special import expit

from contours.contour import Contour
from contours.marks.mark_types import Marks
from contours.ruler import measure
from imaging import trace_scan
from imaging.tracing.doubts import Doubts, log_odds_of_all
from imaging.tracing.survey import Survey, pooled
from scripts.fit_status import fitted
from tests.imaging.shapes import ring, scan_of, single_loop, turtle, wavy
from tests.support.trace_scoring import deviation_nm


def add_dome(scan, centre_nm, width_nm, height_nm):
    row, col = np.indices(scan.heights.shape)
    at_row, at_col = scan.to_pixels(centre_nm)
    squares = ((row - at_row) ** 2 + (col - at_col) ** 2) * (2 * scan.pixel_width_nm / width_nm) ** 2
    scan.heights[:] = np.maximum(scan.heights, height_nm * 0.5**squares - (squares > 9))


def flat_scan(*contours, **microscope):
    return scan_of(*contours, tilt_nm_per_um=0, row_offset_nm=0, **microscope)


@pytest.mark.parametrize("height_nm", [1.35, 2.0])
def test_the_dna_in_a_nucleosome_is_not_made_into_a_loop(height_nm):
    bent = turtle((70, 0), (1, 100), (89, 0), start=(80, 150))
    scan = flat_scan(wavy(start=(180, 50)), bent)
    add_dome(scan, bent.at(70), 14, height_nm)
    _, molecule = trace_scan(scan, usual_length_nm=200).molecules
    assert measure(molecule.contour).kind == "unlooped"
    assert molecule.contour.nearest(bent.at(70))[1] < 2
    assert molecule.contour.length_nm == pytest.approx(160, abs=5)
    assert molecule.status == "accepted"


def test_a_tight_coil_of_dna_s_own_height_stays_a_loop():
    coiled = turtle((80, 0), (32, 360), (88, 0), start=(80, 180))
    _, molecule = trace_scan(flat_scan(wavy(), coiled, stacking=0.3), usual_length_nm=200).molecules
    assert molecule.contour.length_nm == pytest.approx(200, abs=10)


def test_petals_that_meet_in_a_protein_core_are_one_molecule_with_that_centre():
    centre = np.array([200.0, 150.0])
    petals = [
        turtle((40, 0), (80, 230), (40, 0), start=centre, heading_deg=heading) for heading in (0, 110, 220)
    ]
    scan = flat_scan(*petals, turtle((120, 20), start=centre, heading_deg=315))
    add_dome(scan, centre, 26, 5)
    (flower,) = trace_scan(scan).molecules
    assert flower.core_nm == pytest.approx(centre, abs=2)
    assert (flower.status, flower.unresolvable) == ("review", True)
    assert measure(flower.contour, marks=Marks(flower_centre=flower.core_nm)).kind == "flower"


def test_molecules_that_lie_end_to_end_are_parted_at_their_gap():
    first = wavy(start=(30, 60))
    second = turtle((200, 40), start=np.add(first.at(200), (8, 9)), heading_deg=50)
    molecules = trace_scan(
        flat_scan(first, second, noise_nm=0.03, height_nm=400), usual_length_nm=200
    ).molecules
    assert [trace.contour.length_nm for trace in molecules] == pytest.approx([200, 200], abs=6)


def test_a_seamless_dimer_is_not_cut_to_the_usual_length():
    dimer = turtle((150, 40), (100, -60), (150, 50), start=(20, 40))
    (molecule,) = trace_scan(flat_scan(dimer, width_nm=440), usual_length_nm=200).molecules
    assert (molecule.reason, molecule.contour.length_nm) == ("wrong length", pytest.approx(400, abs=6))


def test_streaks_do_not_lead_a_trace_off_along_a_scan_line():
    strands = [wavy(start=(60 + 250 * (i % 2), 50 + 150 * (i // 2))) for i in range(6)]
    scan = flat_scan(*strands, width_nm=700, height_nm=500)
    for strand in strands[1::2]:
        row, col = scan.to_pixels(strand.at(200)).astype(int)
        scan.heights[:, col : col + 70] += 0.6 * 0.5 ** (((np.arange(250) - row) / 2) ** 2)[:, None]
    molecules = trace_scan(scan).molecules
    assert [trace.contour.length_nm for trace in molecules] == pytest.approx([200] * 6, abs=10)


def test_a_ring_with_a_break_is_found_whole_on_a_grainy_ground():
    plasmid = ring((200, 150), 100)
    scan = flat_scan(Contour(plasmid.xy_nm[2:]), noise_nm=0.02)
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=scan.heights.shape), 1.5)
    scan.heights[:] += 0.14 * grain / grain.std()
    (molecule,) = trace_scan(scan).molecules
    assert deviation_nm(molecule.contour, plasmid) < 10


def test_a_stated_topology_is_kept():
    scan = scan_of(ring((300, 200), 32), wavy())
    assert [trace.contour.closed for trace in trace_scan(scan, circular=False).molecules] == [False, False]
    assert [trace.reason for trace in trace_scan(scan, circular=True).molecules] == ["open ring", ""]


def test_a_tangle_is_unresolvable_and_a_fragment_is_to_review():
    tangle = turtle((40, 0), (60, 400), (70, -420), (64, 380), start=(280, 200))
    scan = scan_of(single_loop(), tangle, turtle((90, 30), start=(60, 200)), strand_width_nm=12, stacking=0.3)
    molecules = trace_scan(scan, expected_length_nm=245, circular=False).molecules
    assert [(trace.status, trace.unresolvable) for trace in molecules] == [
        ("accepted", False),
        ("review", False),
        ("review", True),
    ]


def test_scans_agree_on_a_length_that_none_shows_alone_in_any_order():
    surveys = [
        Survey(lengths_nm=(208 + i, 212 - i, 60 + 23 * i), linear=2, strand_width_nm=9 + i) for i in range(5)
    ]
    assert pooled(surveys[:1]).length_nm is pooled(surveys[:1]).circular is None
    assert pooled(surveys) == pooled(surveys[::-1])
    assert (pooled(surveys).length_nm, pooled(surveys).circular) == (210, False)


@pytest.mark.parametrize("lengths_nm", [[100] * 10 + [200] * 6, np.geomspace(100, 400, 60).tolist()])
def test_a_mixture_has_no_usual_length(lengths_nm):
    assert pooled([Survey(lengths_nm=tuple(lengths_nm))]).length_nm is None


def test_the_fitting_script_recovers_a_known_rule_and_lets_no_doubt_help():
    random, names = np.random.default_rng(0), list(Doubts.__dataclass_fields__)
    table = random.random((3000, len(names)))
    good = random.logistic(size=3000) < 2 - 4 * table[:, 0] + table[:, 1]
    (rule,) = fitted([Doubts(**dict(zip(names, row, strict=True))) for row in table], good, names[:2])
    assert rule.weights == {names[0]: pytest.approx(4, abs=0.4)}


def test_the_fitting_script_parts_two_causes_of_failure():
    random, names = np.random.default_rng(1), list(Doubts.__dataclass_fields__)
    table = random.random((4000, len(names)))
    good = (random.logistic(size=(4000, 2)) < (3, 5) - table[:, :2] * (4, 7)).all(axis=1)
    doubts = [Doubts(**dict(zip(names, row, strict=True))) for row in table]
    rules = fitted(doubts, good, names[:1], names[1:2])
    assert [weight for rule in rules for weight in rule.weights.values()] == pytest.approx([4, 7], rel=0.2)
    assert np.mean([expit(log_odds_of_all(rules, each)) for each in doubts]) == pytest.approx(
        good.mean(), abs=0.01
    )

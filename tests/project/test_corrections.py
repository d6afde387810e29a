"""What a correction means where it could mean two things, and what is said about a suspect one."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

from common.errors import InputError
from contours import Contour, Kind
from contours.marks import from_gestures
from contours.marks.mark_types import Marks
from imaging.render import Microscope, render_scan
from imaging.tracing.by_hand import follow_ridge
from project import edits
from project.edits.cautions import Surroundings, cautions, held_for_review
from tests.contours.shapes import flower, walk
from tests.project.factories import LOOP_NM, line, looped, proposed, straight

HAIRPIN = line((60, 30), (200, 50), (215, 70), (200, 90), (20, 60))


def marked(contour, mark, point_nm):
    return edits.set_marks(proposed(contour), mark(contour, Marks(), point_nm)).after[0]


def imaged(*strands, neighbours=()):
    microscope = Microscope(strand_width_nm=9.0, noise_nm=0.03)
    scan = render_scan(strands, width_nm=300, height_nm=240, microscope=microscope, seed=0)
    around = Surroundings(
        neighbours=neighbours, levelled=scan, strand_height=microscope.strand_height_nm, strand_width_nm=9.0
    )
    return partial(follow_ridge, scan, strand_width_nm=9.0), around


def test_extend_takes_the_end_that_leads_to_the_click_and_not_the_nearer():
    follow, around = imaged(HAIRPIN)
    short = proposed(Contour(HAIRPIN.between(0, HAIRPIN.length_nm - 90)))
    change = edits.extend_to(short, (20, 60), follow, around)
    assert change.after[0].measures.length_nm == approx(HAIRPIN.length_nm, abs=3)
    assert cautions(change, around) == []


def test_extend_does_not_walk_back_along_the_trace():
    follow, around = imaged(HAIRPIN)
    with pytest.raises(InputError, match="runs back along the trace"):
        edits.extend_to(proposed(HAIRPIN), (130, 40), follow, around)


def test_route_at_a_flower_centre_offers_each_order_of_the_petals():
    molecule, seen = proposed(flower(2)), set()
    for _ in range(8):
        molecule = edits.next_route(molecule, (50, 0)).after[0]
        seen.add(molecule.contour.at([65, 160]).round().tobytes())
    assert (len(seen), molecule.edited) == (8, ())


def test_route_borrows_a_runner_up_only_where_it_differs():
    curled = walk((100, 0), (50, 360), (100, 0))
    plain = replace(proposed(straight(0.5, 0, 200)), alternatives=(curled,))
    with pytest.raises(InputError, match="does not meet itself"):
        edits.next_route(plain, (20, 0))
    route = edits.next_route(plain, (100, 0)).after[0]
    assert route.measures.length_nm == approx(250, abs=1.5)
    assert route.contour.xy_nm[[0, -1], 1].tolist() == [0.5, 0.5]
    assert edits.next_route(route, (100, 0)).after[0].contour is plain.contour


def test_route_does_not_swap_a_small_molecule_for_a_shorter_runner_up():
    small = Contour(looped().xy_nm * 0.4)
    molecule = proposed(small, alternatives=[Contour(small.xy_nm[:-35] + 0.3)])
    assert edits.next_route(molecule, (40, 48)).after[0].measures.length_nm == approx(small.length_nm)


def test_a_click_inside_an_uncrossed_ring_marks_all_of_it():
    ringed = Contour(np.vstack([walk((2 * np.pi * 20 - 4, 348), (150, 0)).xy_nm[::-1], [(0.1, 0)]]))
    ring = marked(ringed, from_gestures.loop_at, (0, 20)).measures
    assert ring.circumference_nm == approx(2 * np.pi * 20, abs=6)


def test_a_flowers_centre_may_lie_on_a_core_that_the_strand_goes_round():
    angles = np.linspace(0, 2 * np.pi * 0.95, 600)
    petals = sum(np.exp(-(((angles - at) / 0.25) ** 2)) for at in (1.5, 3, 4.5))
    rim = (40 + 45 * petals)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    contour = line((100, 0), *rim, rim[-1] * 4)
    measures = marked(contour, from_gestures.flower_at, (0, 0)).measures
    assert (measures.kind, measures.loops, measures.centre_nm) == (Kind.FLOWER, 3, (0, 0))
    assert measures.start_site_nm == approx(100, abs=1)
    with pytest.raises(InputError, match="40 nm from the molecule"):
        from_gestures.flower_at(straight(), Marks(), (100, 60))


def test_a_start_site_on_strand_that_is_cut_off_goes_with_it():
    molecule = marked(straight(), from_gestures.start_site_at, (50, 20))
    assert edits.trim(molecule, 45).after[0].marks == Marks()


def test_diameters_go_when_their_loop_is_drawn_away():
    across = from_gestures.with_diameters(Marks(), ((100, 90), (160, 90)), ((130, 60), (130, 120)))
    molecule = edits.set_marks(proposed(looped()), across).after[0]
    assert edits.trim(molecule, 20).after[0].marks == across
    assert edits.redraw_stretch(molecule, line((80, 120), (100, 140))).after[0].measures.kind is Kind.UNLOOPED


@pytest.mark.parametrize(
    ("drawn", "ends"),
    [
        (((150, 20), (200, 70)), [(20, 20), (200, 70)]),
        (((200, 70), (150, 20)), [(20, 20), (200, 70)]),
        (((90, 20), (40, 70)), [(40, 70), (220, 20)]),
        (((220, 20), (260, 30)), [(20, 20), (260, 30)]),
        (((10, 60), (200, 60)), [(10, 60), (200, 60)]),
    ],
)
def test_a_redrawn_line_that_ends_off_the_trace_is_a_new_end(drawn, ends):
    redrawn = edits.redraw_stretch(proposed(straight()), line(*drawn)).after[0]
    assert redrawn.contour.xy_nm[[0, -1]] == approx(np.array(ends))


def test_redrawing_all_of_a_wrong_route_counts_no_strand_twice():
    wrong = edits.next_route(proposed(looped()), (100, 120)).after[0]
    right = Contour(looped().between(50, looped().length_nm))
    assert edits.redraw_stretch(wrong, right).after[0].measures.length_nm == approx(LOOP_NM + 130, abs=1)


@pytest.mark.parametrize(
    ("gesture", "said"),
    [
        (
            lambda own: edits.redraw(own, line((20, 20), (220, 20), (180, 21))),
            "doubles back on itself for 40 nm",
        ),
        (lambda own: edits.move_point(own, 100, (120, 50), 30), "leaves the strand for"),
        (lambda own: edits.extend(own, line((220, 20), (222, 100))), "runs along molecule 2 for 80 nm"),
        (lambda own: edits.redraw(own, line((20, 20), (220, 20), (190, 30))), "turns back at a sharp corner"),
        (lambda own: edits.trim(own, 20), "moves your start site from 60 to 40 nm"),
        (lambda own: edits.split(own, 176), "leaves a trace of 12% of the nominal length"),
    ],
)
def test_a_suspect_correction_says_so_and_is_no_longer_accepted(gesture, said):
    neighbour = replace(proposed(line((220, 24), (222, 200)), number=2), id=2)
    _, around = imaged(straight(), neighbour.contour, neighbours=[neighbour])
    own = edits.set_status(marked(straight(), from_gestures.start_site_at, (80, 20)), "accepted").after[0]
    change = gesture(replace(own, id=1))
    found = cautions(change, replace(around, nominal_length_nm=200))
    assert any(caution.startswith(said) for caution in found), found
    assert all(new.is_to_review and said in new.reason for new in held_for_review(change, found).after)


def test_a_sound_correction_and_an_old_fault_raise_nothing():
    _, around = imaged(looped())
    folded = proposed(line(*looped().xy_nm, (100, 160)))
    for change in (edits.trim(folded, 20), edits.next_route(proposed(looped()), (100, 120))):
        assert cautions(change, around) == []
        assert held_for_review(change, []).after[0].status == "accepted"

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from contours import Contour, Kind, LoopRule, measure
from contours.marks import from_gestures
from contours.marks.mark_types import Anchor, Marks
from tests.contours.shapes import LOOP_NM, curly, flower, looped, moved, petal, walk

NONE = Marks()
ROD = walk((200, 0))
OPEN_HOOK = walk((60, 0), (30 * np.pi, 270), (5, 0))
"""Its end stops 15 nm short of the strand, above (40, 0)."""
TWO_LOOPS = walk((30, 0), *petal(8)[0], (90, 0), *petal()[0], (45, 0))
SMALL_LOOP_NM = petal(8)[1]


def loop_of(contour, marks, **options):
    found = measure(contour, marks=marks, **options)
    assert (found.kind, found.loops) == (Kind.SINGLE, 1)
    return found.start_site_nm, found.circumference_nm


def test_a_click_near_a_crossing_marks_its_loop():
    marks = from_gestures.loop_at(TWO_LOOPS, NONE, (33, 2))
    assert loop_of(TWO_LOOPS, marks) == pytest.approx((30, SMALL_LOOP_NM), abs=0.1)
    found = measure(TWO_LOOPS, marks=marks)
    assert found.crossings == 2
    assert {"kind", "start_site_nm", "circumference_nm"} <= found.marked
    assert measure(TWO_LOOPS).marked == frozenset()


def test_a_click_in_a_gap_closes_the_loop_there():
    assert measure(OPEN_HOOK).kind is Kind.UNLOOPED
    start_nm, circumference_nm = loop_of(OPEN_HOOK, from_gestures.loop_at(OPEN_HOOK, NONE, (41, 8)))
    assert start_nm == 0
    assert circumference_nm == pytest.approx(OPEN_HOOK.length_nm - 40, abs=0.6)


@pytest.mark.parametrize(
    "gesture", [from_gestures.loop_at, from_gestures.start_site_at, from_gestures.flower_at]
)
def test_a_click_far_from_the_strand_is_refused(gesture):
    with pytest.raises(InputError, match="Click"):
        gesture(looped(), NONE, (400, 400))


def test_a_rod_has_no_closing_point():
    with pytest.raises(InputError, match="does not come back"):
        from_gestures.loop_at(ROD, NONE, (100, 0))


def test_a_dragged_contact_stays_on_its_own_pass():
    contour, marks = looped(), NONE
    for x_nm in (38, 30, 39.9, 45):
        marks = from_gestures.move_contact(contour, marks, 0, (x_nm, 1.0))
        assert measure(contour, marks=marks).contact_arcs_nm == pytest.approx((x_nm, 40 + LOOP_NM), abs=0.1)
    marks = from_gestures.move_contact(contour, marks, 1, (41, -25))
    assert loop_of(contour, marks) == pytest.approx((45, LOOP_NM + 20), abs=0.1)


def test_contacts_cannot_pass_each_other():
    marks = from_gestures.move_contact(ROD, from_gestures.with_contacts(ROD, 50, 100), 0, (150, 0))
    assert measure(ROD, marks=marks).contact_arcs_nm == pytest.approx((95, 100), abs=0.1)


def test_drawn_diameters_give_the_circumference_and_pick_the_loop():
    marks = from_gestures.with_diameters(NONE, ((30, 8), (46, 8)), ((38, -1), (38, 17)))
    assert loop_of(TWO_LOOPS, marks) == pytest.approx((30, 17 * np.pi), abs=0.01)
    assert "diameters" in measure(TWO_LOOPS, marks=marks).marked


def test_diameters_across_a_ring_that_the_trace_runs_straight_through():
    marks = from_gestures.with_diameters(NONE, ((50, 0), (70, 0)), ((60, -10), (60, 10)))
    assert loop_of(ROD, marks) == pytest.approx((50, 20 * np.pi), abs=1.1)


def test_marked_contacts_follow_the_circumference_rule():
    rule, contour = LoopRule(circumference="diameters"), looped()
    marks = from_gestures.loop_at(contour, NONE, (40, 0))
    assert loop_of(contour, marks, rule=rule) == pytest.approx(loop_of(contour, NONE, rule=rule))


def test_a_start_site_snaps_to_the_strand_and_takes_the_shorter_tail():
    contour = looped(70, 40)
    assert loop_of(contour, from_gestures.start_site_at(contour, NONE, (71, -10)))[0] == pytest.approx(30)
    assert loop_of(contour, from_gestures.start_site_at(contour, NONE, (69, 0.2)))[0] == pytest.approx(40.2)
    assert loop_of(contour, from_gestures.start_site_at(contour, NONE, (70, -39)))[0] == 0


def test_a_start_site_on_an_unlooped_molecule_makes_it_single():
    found = loop_of(OPEN_HOOK, from_gestures.start_site_at(OPEN_HOOK, NONE, (38, -1)))
    assert found == pytest.approx((38, OPEN_HOOK.length_nm - 38))


def test_stating_single_finds_the_likeliest_loop_or_leaves_the_values_empty():
    single = Marks(kind=Kind.SINGLE)
    assert loop_of(TWO_LOOPS, single) == pytest.approx((45, LOOP_NM), abs=0.1)
    assert loop_of(OPEN_HOOK, single) == pytest.approx((0, OPEN_HOOK.length_nm - 40), abs=3)
    assert loop_of(ROD, single) == (None, None)


@given(seed=st.integers(0, 10**6), kind=st.sampled_from(Kind), closed=st.booleans())
def test_any_stated_kind_gives_consistent_measures(seed, kind, closed):
    contour = Contour(curly(1, 300, seed=seed)[0], closed)
    found, proposed = measure(contour, marks=Marks(kind=kind)), measure(contour)
    assert (found.kind, found.length_nm, found.crossings) == (kind, proposed.length_nm, proposed.crossings)
    assert found.loops >= 2 if kind is Kind.FLOWER else found.loops == (kind is Kind.SINGLE)
    assert found.circumference_nm is None or kind is Kind.SINGLE
    if found.start_site_nm is not None:
        assert kind in (Kind.SINGLE, Kind.FLOWER)
        assert 0 <= found.start_site_fraction <= 0.5
        assert min(found.start_arc_nm, found.length_nm - found.start_arc_nm) == pytest.approx(
            found.start_site_nm
        )


def test_a_flower_centre_counts_petals_in_any_order_and_sense():
    _, petal_nm = petal(13, 232)
    whole = flower(3)
    arms = [
        whole.between(a, b) for a, b in zip(*(50 + petal_nm * np.array([[0, 1, 2], [1, 2, 3]])), strict=True)
    ]
    tails = whole.between(0, 50), whole.between(whole.length_nm - 80, whole.length_nm)
    shuffled = Contour(np.vstack([tails[0], arms[2], arms[0][::-1], arms[1], tails[1]]))
    assert measure(shuffled).kind is not Kind.FLOWER
    found = measure(shuffled, marks=from_gestures.flower_at(shuffled, NONE, (51, 1)))
    assert (found.kind, found.loops, found.centre_nm) == (Kind.FLOWER, 3, (51, 1))
    assert found.start_site_nm == pytest.approx(51, abs=0.2)


def test_a_trace_that_skirts_a_wide_blob():
    lobe = [(40, 0), (10 * np.pi, 180), (40, 0), (12, -90)]
    skirting = walk((60, 0), (12, -90), *lobe, *lobe, (90, 0))
    found = measure(skirting, marks=Marks(flower_centre=(77.6, 10.0)))
    assert found.loops == 2
    assert found.start_site_nm == pytest.approx(78, abs=4)


def test_petals_can_be_corrected_and_counted_again():
    contour = flower(3)
    marks = from_gestures.with_petals(from_gestures.flower_at(contour, NONE, (50, 0)), 4)
    found = measure(contour, marks=marks)
    assert (found.loops, found.start_site_nm, "loops" in found.marked) == (4, pytest.approx(50), True)
    assert measure(contour, marks=from_gestures.with_petals(marks, None)).loops == 3
    with pytest.raises(InputError, match="at least two"):
        from_gestures.with_petals(marks, 1)


def test_the_newest_mark_drops_those_that_contradict_it():
    contour = flower(2)
    loop = from_gestures.loop_at(contour, from_gestures.flower_at(contour, NONE, (50, 0)), (50, 0))
    assert measure(contour, marks=loop).kind is Kind.SINGLE
    assert from_gestures.with_kind(loop, "single").contacts == loop.contacts
    assert from_gestures.with_kind(loop, "unlooped") == Marks(kind=Kind.UNLOOPED)
    assert measure(contour, marks=from_gestures.flower_at(contour, loop, (50, 0))).kind is Kind.FLOWER


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("trim_nm", [0, 25])
def test_anchors_at_a_crossing_survive_retracing_trimming_and_reversal(reverse, trim_nm):
    first = looped(40, 130)
    again = looped(40, 130, step_nm=2.2)
    again = moved(Contour(again.between(trim_nm, again.length_nm)), 0, reverse=reverse, shift_nm=(0.8, -0.6))
    for arc_nm in (40, 40 + LOOP_NM):
        found = from_gestures.arc_of(Anchor.on(first, arc_nm), again)
        assert (again.length_nm - found if reverse else found) == pytest.approx(arc_nm - trim_nm, abs=1.2)
    marks = from_gestures.loop_at(first, NONE, (40, 0))
    assert loop_of(again, marks) == pytest.approx((40 - trim_nm, LOOP_NM), abs=1.2)


def test_marks_on_a_part_that_was_cut_off_are_ignored():
    marks = from_gestures.loop_at(looped(), NONE, (40, 0))
    tail = Contour(looped().between(LOOP_NM + 75, LOOP_NM + 110))
    assert from_gestures.marks_on(tail, marks) == NONE
    assert measure(tail, marks=marks) == measure(tail)


def test_marks_round_trip_through_json():
    anchor = Anchor.on(looped(), 12.5)
    line = ((0.0, 1.0), (2.0, 3.0))
    full = Marks(
        kind=Kind.FLOWER,
        contacts=(anchor, Anchor((1.0, 2.0), 3.0)),
        diameters=(line, line),
        start_site=anchor,
        flower_centre=(4.0, 5.0),
        petals=3,
    )
    for marks in (NONE, full):
        assert (
            from_gestures.marks_from_dict(json.loads(json.dumps(from_gestures.marks_to_dict(marks)))) == marks
        )
    with pytest.raises(InputError, match="damaged"):
        from_gestures.marks_from_dict({"contacts": [{"xy_nm": [1]}]})

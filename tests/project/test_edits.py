import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from common.errors import InputError
from contours import Contour, Kind, LoopRule
from contours.marks import from_gestures
from contours.marks.mark_types import Marks
from project import edits
from project.errors import OutdatedChangeError
from tests.project.factories import LOOP_NM, line, looped, proposed, state_of, straight


def only(change):
    (molecule,) = change.after
    return molecule


def marked_loop():
    return only(edits.set_marks(proposed(looped()), from_gestures.loop_at(looped(), Marks(), (101, 121))))


GESTURES = {
    "status": lambda a, b, share: edits.set_status({a, b}, "rejected"),
    "kind": lambda a, b, share: edits.set_kind(a, "flower"),
    "marks": lambda a, b, share: edits.set_marks(
        a, from_gestures.start_site_at(a.contour, a.marks, a.contour.at(9))
    ),
    "route": lambda a, b, share: edits.next_route(a),
    "move": lambda a, b, share: edits.move_point(a, share * a.contour.length_nm, (90, 90)),
    "trim": lambda a, b, share: edits.trim(a, share * a.contour.length_nm),
    "split": lambda a, b, share: edits.split(a, share * a.contour.length_nm),
    "extend": lambda a, b, share: edits.extend(a, line(a.contour.xy_nm[0], (5, 5))),
    "join": lambda a, b, share: edits.join(a, b),
    "close": lambda a, b, share: edits.close_circle(a),
    "add": lambda a, b, share: edits.add_molecule(1, straight(230)),
    "redraw": lambda a, b, share: edits.redraw(a, looped()),
    "delete": lambda a, b, share: edits.delete(a),
    "revert": lambda a, b, share: edits.revert(a),
}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sampled_from(list(GESTURES)), st.integers(0, 9), st.floats(0, 1)), max_size=8))
def test_any_run_of_gestures_is_undone_and_redone_exactly(project, steps):
    states, changes = [state_of(project.molecules())], []
    for name, pick, share in steps:
        if molecules := project.molecules():
            pair = molecules[pick % len(molecules)], molecules[(pick + 1) % len(molecules)]
            try:
                change = GESTURES[name](*pair, share)
            except InputError:
                continue
            changes.append(project.apply(change))
            states.append(state_of(project.molecules()))
    undoing = [(change.inverted(), before) for change, before in zip(changes, states, strict=False)][::-1]
    for change, expected in [*undoing, *zip(changes, states[1:], strict=True), *undoing]:
        project.apply(change)
        assert state_of(project.molecules()) == expected
    assert project.scan(1).deleted_molecules == 0


def test_status_keeps_the_tracers_doubt_and_is_the_users():
    doubtful = proposed(looped(), status="review", reason="ambiguous route")
    rejected = only(edits.set_status(doubtful, "rejected"))
    accepted = only(edits.set_status(rejected, "accepted"))
    assert (rejected.status, rejected.reason) == ("rejected", "rejected by user")
    assert (accepted.status, accepted.reason, accepted.edited) == ("accepted", "ambiguous route", ("status",))


def test_marks_and_kind_update_the_measures():
    molecule = marked_loop()
    assert molecule.measures.circumference_nm == pytest.approx(LOOP_NM, abs=0.1)
    assert "circumference_nm" in molecule.measures.marked
    assert only(edits.set_kind(molecule, "unlooped")).measures.circumference_nm is None


def test_trim_drops_the_shorter_side_and_the_start_site_follows():
    assert only(edits.trim(proposed(straight()), 170)).contour.xy_nm[[0, -1], 0] == pytest.approx([20, 190])
    trimmed = only(edits.trim(marked_loop(), 30))
    assert trimmed.measures.start_site_nm == pytest.approx(20)
    assert trimmed.edited == ("trace", "marks")


def test_split_gives_the_marks_to_the_piece_that_they_are_on():
    long_tail = proposed(line(*looped().xy_nm, (100, 900)))
    molecule = only(edits.set_marks(long_tail, from_gestures.loop_at(long_tail.contour, Marks(), (100, 120))))
    longer, shorter = edits.split(molecule, 50 + LOOP_NM + 10).after
    assert (longer.number, longer.marks, longer.measures.kind) == (1, Marks(), Kind.UNLOOPED)
    assert shorter.marks == molecule.marks
    assert (longer.measures.length_nm, shorter.measures.start_site_nm) == pytest.approx((770, 10), abs=0.1)


@pytest.mark.parametrize("flip_first", [False, True])
@pytest.mark.parametrize("flip_second", [False, True])
@pytest.mark.parametrize("second_starts_nm", [110, 96])
def test_join_bridges_a_gap_and_does_not_walk_an_overlap_twice(flip_first, flip_second, second_starts_nm):
    first, second = straight(20, 0, 100), straight(20, second_starts_nm, 200)
    pieces = [one.reversed() if flip else one for one, flip in ((first, flip_first), (second, flip_second))]
    joined = only(edits.join(*(proposed(one, status="rejected", reason="wrong length") for one in pieces)))
    assert joined.measures.length_nm == pytest.approx(200)
    assert (joined.status, joined.reason) == ("review", "trace corrected")


@pytest.mark.parametrize(("drawn", "length_nm"), [((222, 260), 240), ((214, 260), 240), ((18, -10), 230)])
def test_extend_continues_the_nearer_end(drawn, length_nm):
    extended = only(edits.extend(proposed(straight()), straight(20, *drawn)))
    assert extended.measures.length_nm == pytest.approx(length_nm)
    assert extended.contour.xy_nm[0, 0] < extended.contour.xy_nm[-1, 0]


def test_a_dragged_point_lands_on_the_pointer_and_takes_its_mark_along():
    marked = only(
        edits.set_marks(proposed(straight()), from_gestures.start_site_at(straight(), Marks(), (71, 20)))
    )
    moved = only(edits.move_point(marked, 51, (71, 50), 20))
    assert moved.contour.nearest((71, 50))[1] == pytest.approx(0, abs=1e-9)
    assert np.all(moved.contour.xy_nm[np.abs(moved.contour.xy_nm[:, 0] - 71) >= 20, 1] == 20)
    assert moved.contour.at(moved.measures.start_arc_nm) == pytest.approx((71, 50))


def test_a_circle_closes_and_opens():
    circle = only(edits.close_circle(proposed(line((0, 0), (90, 0), (90, 90), (0, 90)))))
    assert (circle.measures.kind, circle.measures.length_nm) == (Kind.CIRCULAR, pytest.approx(360))
    opened = only(edits.split(circle, 45))
    assert opened.measures.length_nm == pytest.approx(360)
    assert opened.contour.xy_nm[[0, -1]] == pytest.approx(np.array([(45, 0), (45, 0)]))


def test_next_route_walks_the_loop_the_other_way_and_comes_back():
    first = proposed(looped(), status="review", reason="ambiguous route")
    second = only(edits.next_route(first, (102, 118)))
    assert second.contour.at(50 + 20) == pytest.approx((100, 100))
    assert (second.measures.crossings, second.edited) == (0, ("trace",))
    assert second.measures.length_nm == pytest.approx(first.measures.length_nm)
    assert state_of([replace(only(edits.next_route(second, (102, 118))), alternatives=())]) == state_of(
        [first]
    )


def test_next_route_takes_the_alternative_that_differs_at_the_click():
    other = Contour(looped().xy_nm[::-1] * (1, -1) + (0, 402))
    twice = proposed(line(*looped().xy_nm, *other.xy_nm))
    at_first, at_second = (only(edits.next_route(twice, point)).contour for point in ((100, 120), (100, 282)))
    offered = replace(twice, alternatives=(at_first, at_second))
    assert only(edits.next_route(offered, (100, 282))).contour is at_second
    assert only(edits.next_route(offered)).contour is at_first


def test_revert_gives_back_the_proposal():
    edited = only(edits.set_status(only(edits.trim(marked_loop(), 30)), "rejected"))
    assert state_of(edits.revert(edited).after) == state_of([proposed(looped())])


@pytest.mark.parametrize(
    "gesture",
    [
        lambda: edits.split(proposed(straight()), 0),
        lambda: edits.next_route(proposed(straight())),
        lambda: edits.next_route(proposed(looped()), (160, 90)),
        lambda: edits.close_circle(proposed(Contour([(0, 0), (9, 0)]))),
        lambda: edits.trim(only(edits.close_circle(proposed(looped()))), 30),
        lambda: edits.join(proposed(straight()), proposed(looped(), scan_id=2)),
        lambda: edits.join(marked_loop(), only(edits.set_kind(proposed(straight()), "multi"))),
        lambda: edits.add_molecule(1, Contour([(5, 5), (5, 5)])),
        lambda: edits.revert(only(edits.add_molecule(1, straight()))),
        lambda: edits.move_point(proposed(straight()), 10, (math.nan, 0)),
    ],
)
def test_a_senseless_gesture_is_refused(gesture):
    with pytest.raises(InputError):
        gesture()


def test_a_change_made_before_other_work_does_not_overwrite_it(project):
    first, second = project.molecules()
    project.apply(edits.trim(second, 30))
    before = state_of(project.molecules())
    with pytest.raises(OutdatedChangeError, match="Molecule 2"):
        project.apply(edits.set_status([first, second], "rejected"))
    assert state_of(project.molecules()) == before


def test_undo_after_a_new_loop_rule_measures_by_that_rule(project):
    saved = project.apply(edits.delete(project.molecules()[1]))
    project.loop_rule = LoopRule(circumference="diameters")
    restored = only(project.apply(saved.inverted()))
    assert restored.measures.circumference_nm != pytest.approx(LOOP_NM, abs=1)
    assert state_of([restored]) == state_of(project.molecules()[1:])


def test_reverting_a_split_takes_the_other_pieces_back(project):
    whole = project.molecules()[0]
    longer, shorter = project.apply(edits.split(whole, 120)).after
    project.apply(edits.split(shorter, 30))
    project.apply(edits.add_molecule(1, straight(221)))
    before = state_of(project.molecules())
    saved = project.apply(edits.revert(longer, among=project.molecules()))
    assert [molecule.number for molecule in project.molecules()] == [1, 2, 5]
    assert project.molecules()[0].measures.length_nm == whole.measures.length_nm
    project.apply(saved.inverted())
    assert state_of(project.molecules()) == before

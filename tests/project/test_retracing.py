"""A user's work outlives retracing, and a change invalidates what depended on it and no more."""

import math

import pytest

from common.errors import InputError
from contours import Contour, LoopRule
from contours.marks import from_gestures
from contours.marks.mark_types import Marks
from imaging.settings import TraceSettings
from project import edits
from project.errors import OutdatedChangeError
from tests.project.factories import LOOP_NM, looped, shifted, state_of, store_traces, straight, write_file


def mark_and_reject(project):
    line, loop = project.molecules()
    marks = from_gestures.loop_at(loop.contour, loop.marks, (100, 120))
    return project.apply(edits.set_status(line, "rejected") + edits.set_marks(loop, marks)).after


def test_marks_and_statuses_move_to_the_same_molecules_in_any_order_and_direction(project):
    before = mark_and_reject(project)
    new, *_ = traces = [straight(220), shifted(looped(), 1, -1).reversed(), straight(21)]
    line, loop, found = store_traces(project, 1, traces)
    assert [(one.id, one.number) for one in (line, loop)] == [
        (molecule.id, molecule.number) for molecule in before
    ]
    assert (line.status, line.contour.xy_nm[0, 1]) == ("rejected", 21)
    assert (loop.marks, loop.contour.xy_nm[0, 0]) == (before[1].marks, 101)
    assert (loop.measures.start_site_nm, loop.measures.circumference_nm) == pytest.approx(
        (50, LOOP_NM), abs=2.5
    )
    assert (found.number, found.edited, found.contour.length_nm) == (3, (), new.length_nm)


def test_a_reviewed_molecule_keeps_its_line_when_the_tracer_takes_another_route_or_breaks_it(project):
    before = project.apply(edits.set_status(project.molecules(), "accepted")).after
    rerouted = edits.next_route(before[1]).after[0].contour
    after = store_traces(project, 1, [straight(20, 20, 100), straight(20, 110, 220), rerouted])
    assert state_of(after) == state_of(before)


def test_edits_that_the_tracer_no_longer_finds_stay_and_are_named(project):
    before = mark_and_reject(project)
    assert state_of(store_traces(project, 1, [])) == state_of(before)
    assert "Look at molecule 1 and molecule 2." in project.scan(1).warnings[0]


@pytest.mark.parametrize(
    "gesture",
    [
        lambda line, loop: edits.delete(loop),
        lambda line, loop: edits.trim(line, 110),
        lambda line, loop: edits.split(line, 80),
        lambda line, loop: edits.join(line, loop),
        lambda line, loop: edits.add_molecule(1, straight(220)),
    ],
)
def test_corrections_survive_and_nothing_is_counted_twice(project, gesture):
    saved = project.apply(gesture(*project.molecules()))
    before = state_of(project.molecules())
    also_found = [straight(221)] if not saved.before else []
    for _ in range(2):
        assert state_of(store_traces(project, 1, [looped(), *also_found, straight()])) == before
    project.apply(saved.inverted())
    assert len(project.molecules()) == 2


def test_retracing_finds_the_partner_of_a_reverted_join_again(project):
    (joined,) = project.apply(edits.join(*project.molecules())).after
    project.apply(edits.revert(joined))
    assert [trace.measures.kind for trace in store_traces(project, 1, [straight(), looped()])] == [
        "unlooped",
        "single",
    ]


def test_a_longer_trace_over_an_edited_molecule_goes_to_review(project):
    project.apply(edits.trim(project.molecules()[0], 150))
    kept, longer = store_traces(project, 1, [straight(20, 20, 500)])
    assert kept.measures.length_nm == pytest.approx(150)
    assert (longer.status, longer.reason) == ("review", "overlaps an edited molecule")


def test_a_neighbour_that_crosses_a_deleted_molecule_is_kept(project):
    project.apply(edits.delete(project.molecules()[0]))
    across = Contour([(200, 0), (200, 100)])
    assert [trace.status for trace in store_traces(project, 1, [straight(), across])] == ["accepted"]


def test_a_marked_circle_is_found_again_from_another_start(project):
    corners = [(20, 20), (90, 20), (90, 90), (20, 90)]
    project.apply(edits.set_status(store_traces(project, 1, [Contour(corners, True)]), "rejected"))
    (circle,) = store_traces(project, 1, [shifted(Contour((corners[2:] + corners[:2])[::-1], True), 1, 0)])
    assert (circle.status, circle.contour.xy_nm.min()) == ("rejected", 20)
    assert circle.contour.xy_nm[:, 0].min() == 21


def test_a_failure_keeps_the_molecules_unless_their_content_is_gone_and_then_edits_wait_for_it(project):
    project.apply(edits.set_status(project.molecules()[1], "accepted"))
    assert len(store_traces(project, 1, [], failure="Timed out.")) == 2
    write_file(project.scan(1).path, b"overwritten")
    assert store_traces(project, 1, [], failure="Truncated.") == []
    assert "Your work on 1 molecule is put aside" in project.scan(1).message
    write_file(project.scan(1).path, b"scansone.gsf")
    assert [trace.edited for trace in store_traces(project, 1, [straight(), looped()])] == [(), ("status",)]


def test_each_change_outdates_only_the_scans_that_depend_on_it(project, tmp_path):
    (other,) = project.add_scans([write_file(tmp_path / "other" / "two.gsf")])
    store_traces(project, other.id, [looped()])

    def outdated():
        return [scan.image for scan in project.scans() if scan.outdated]

    project.update_condition(1, name="renamed", agent="spermine")
    project.loop_rule = LoopRule(circumference="diameters")
    assert outdated() == []
    assert project.molecules()[1].measures.circumference_nm != pytest.approx(LOOP_NM, abs=1)
    project.update_condition(1, length_bp=600)
    assert outdated() == ["one.gsf"]
    project.update_condition(1, length_bp=None)
    project.update_scan(other.id, channel="Phase")
    assert outdated() == ["two.gsf"]
    project.update_scan(other.id, channel=None)
    project.trace_settings = TraceSettings(threshold=0.3)
    assert outdated() == ["one.gsf", "two.gsf"]
    project.trace_settings = TraceSettings()
    assert outdated() == []


@pytest.mark.parametrize("scale", [{"pixel_size_nm": 6.0}, {"scan_width_nm": 900.0}])
def test_a_corrected_scale_rescales_contours_marks_and_deletions_once(project, scale):
    line, loop = project.molecules()
    marks = from_gestures.with_diameters(
        from_gestures.loop_at(loop.contour, Marks(), (100, 120)),
        ((100, 90), (160, 90)),
        ((130, 60), (130, 120)),
    )
    deletion = project.apply(edits.delete(line))
    (loop,) = project.apply(edits.set_marks(loop, marks)).after
    project.apply(edits.trim(loop, 10))

    assert project.update_scan(1, override_scale=True, **scale).size_nm == (900, 720)
    larger = [Contour(3 * one.xy_nm) for one in (straight(), looped())]
    for (molecule,) in (project.molecules(), store_traces(project, 1, larger, pixel_nm=6.0)):
        assert molecule.measures.start_site_nm == pytest.approx(3 * 40)
        assert molecule.measures.circumference_nm == pytest.approx(3 * math.pi * 60)
    with pytest.raises(OutdatedChangeError):
        project.apply(deletion.inverted())


def test_a_scale_that_only_the_file_knows_rescales_when_it_is_read(project):
    project.apply(edits.trim(project.molecules()[0], 150))
    project.update_scan(1, pixel_size_nm=9.0)  # The file's own scale wins, so nothing moves.
    assert project.molecules()[0].measures.length_nm == pytest.approx(150)
    assert store_traces(project, 1, [], pixel_nm=1.0)[0].measures.length_nm == pytest.approx(75)


@pytest.mark.parametrize("pixel_size_nm", [0, -2, math.nan, math.inf])
def test_an_impossible_scale_is_refused(project, pixel_size_nm):
    with pytest.raises(InputError, match="pixel size"):
        project.update_scan(1, pixel_size_nm=pixel_size_nm)

"""Everything on a scan has a row, and what a user calls it holds."""

from dataclasses import replace

import pytest

from comparison import load_samples
from project import edits, write_tables
from project.records import Change
from tests.project.factories import looped, round_object, rows_of, store_traces, straight, toroid


def trace(project, shift_nm=0):
    """Two molecules, a toroid and a speck."""
    objects = [
        round_object("dirt", 40 + shift_nm, 200),
        toroid(250 + shift_nm),
        round_object("molecule", 120, 20, 200.0, molecules=1.0, traces=(0,)),
        round_object("molecule", 110, 120, 150.0, molecules=1.1, traces=(1,)),
    ]
    store_traces(project, 1, [straight(), looped()], objects=objects, found={"height_unit": "nm"})
    return project.objects()


def table(project, name="objects.csv"):
    write_tables(project, project.path.parent)
    return rows_of(project.path.with_name(name))


def test_each_object_has_one_row_and_only_molecules_are_measured(project):
    trace(project)
    rows = table(project)
    assert [(row["number"], row["object"], row["molecules"], row["outer_diameter_nm"]) for row in rows] == [
        ("1", "molecule", "1", ""),
        ("2", "molecule", "1.1", ""),
        ("3", "toroid", "8", "60"),
        ("4", "dirt", "0", ""),
    ]
    assert [rows[2][name] for name in ("x_nm", "y_nm", "height_nm", "volume_nm3")] == [
        "250",
        "180",
        "3",
        "900",
    ]
    assert len(table(project, "molecules.csv")) == 2
    assert [(row["molecules"], row["objects"]) for row in table(project, "scans.csv")] == [("2", "4")]


def test_the_traces_in_an_aggregate_are_not_objects_of_their_own(project):
    pair = round_object("aggregate", 110, 80, 200.0, molecules=2.1, traces=(0, 1))
    store_traces(project, 1, [straight(), looped()], objects=[pair], status="rejected")
    assert [row["object"] for row in table(project)] == ["aggregate"]


def test_renaming_moves_objects_out_of_and_into_the_comparison_and_outlasts_retracing(project):
    line, loop, ring, speck = trace(project)
    project.apply(edits.set_form(line, "dirt") + edits.set_form(speck, "molecule"))
    project.apply(edits.set_form(ring, "globule"))
    for _ in range(2):
        (sample,) = load_samples(project.path)
        assert (sample.ids, sample.unresolved.tolist()) == ((loop.id, speck.id), [False, True])
        assert [(row["object"], row["molecules"], row["thickness_nm"]) for row in table(project)] == [
            ("dirt", "0", ""),
            ("molecule", "1.1", ""),
            ("globule", "8", ""),
            ("molecule", "1", ""),
        ]
        trace(project, shift_nm=1)
    project.apply(edits.revert(project.objects()))
    assert [each.form for each in project.objects()] == ["molecule", "molecule", "toroid", "dirt"]


def test_a_renamed_object_counts_once_when_the_tracer_later_finds_a_strand_there(project):
    speck = trace(project)[3]
    project.apply(edits.set_form(speck, "rod"))
    store_traces(project, 1, [speck.contour])
    assert [each.form for each in project.objects()] == ["rod"]


def test_a_corrected_scale_rescales_objects(project):
    trace(project)
    project.update_scan(1, pixel_size_nm=4.0, override_scale=True)
    row = table(project)[2]
    sizes = [float(row[name]) for name in ("x_nm", "inner_diameter_nm", "height_nm", "volume_nm3")]
    assert sizes == pytest.approx([500, 40, 3, 3600])


@pytest.mark.parametrize("gesture", [lambda coil: edits.set_kind(coil, "multi"), edits.next_route])
def test_a_marked_or_routed_molecule_is_no_longer_unresolved(project, gesture):
    (old,) = store_traces(project, 1, [looped()], status="review")
    (coil,) = project.apply(Change((old,), (replace(old, unresolvable=True),))).after
    assert table(project, "molecules.csv")[0]["unresolved"] == "1"
    project.apply(gesture(coil))
    assert table(project, "molecules.csv")[0]["unresolved"] == "0"
    assert not load_samples(project.path)[0].awaiting_review.unresolved.any()

"""A review belongs to the pixels that it was made on, and a condition's numbers to its own scans."""

import shutil
from dataclasses import replace

import pytest

from common.executors import open_executor
from contours import LoopRule
from imaging.footprints.measures import Optics
from imaging.footprints.of_lines import footprint_of_contour
from imaging.io import read_scan
from imaging.render import write_gsf
from project import Project, edits, trace_project
from project.batch import run
from project.batch.batch_options import Choices, apply_choices
from project.records import Change
from tests.project.factories import line, looped, shifted, slanted, store_traces, write_file, write_scan


@pytest.fixture
def study(tmp_path, monkeypatch):
    """a/x.gsf has a rejected loop, and b/x.gsf an accepted line and a deleted one."""
    monkeypatch.setattr(run, "open_executor", lambda *_, **__: open_executor(calls=1))
    write_scan(tmp_path / "scans/a/x.gsf", [looped()])
    write_scan(tmp_path / "scans/b/x.gsf", [slanted(), shifted(slanted(), -100, 0)], seed=1)
    with Project.create(tmp_path / "p.bindbend") as project:
        retrace(project)
        loop, first, second = project.molecules()
        project.apply(edits.set_status(loop, "rejected") + edits.set_status(first, "accepted"))
        project.apply(edits.delete(second))
        yield project


LOOP, LINE = [("single", "rejected", True)], [("unlooped", "accepted", True)]


def retrace(project, *, adding=True):
    if adding:
        project.add_scans([project.path.parent / "scans"])
    trace_project(project, jobs=1)
    return {
        (project.condition(scan.condition_id).name, scan.image): [
            (molecule.measures.kind, molecule.status, molecule.status_by_user)
            for molecule in project.molecules(scan_id=scan.id)
        ]
        for scan in project.scans()
    }


@pytest.mark.parametrize("adding", [True, False])
def test_two_folders_that_swap_names_take_their_reviews_along(study, tmp_path, adding):
    for old, new in ("ac", "ba", "cb"):
        (tmp_path / "scans" / old).rename(tmp_path / "scans" / new)
    assert retrace(study, adding=adding) == {("a", "a/x.gsf"): LINE, ("b", "b/x.gsf"): LOOP}


def test_a_replaced_scan_counts_once_and_its_reviews_wait_for_its_pixels(study, tmp_path):
    kept = shutil.move(tmp_path / "scans/b/x.gsf", tmp_path)
    write_scan(tmp_path / "scans/b/x.gsf", [shifted(slanted(), -100, 0)], seed=2)
    assert retrace(study)["b", "b/x.gsf"] == [("unlooped", "accepted", False)]
    assert "Your work on 2 molecules is put aside" in study.scan(2).warnings[-1]
    shutil.move(kept, tmp_path / "scans/a/back.gsf")
    assert retrace(study)["a", "a/back.gsf"] == LINE


def test_a_scan_moved_over_another_takes_its_place(study, tmp_path):
    kept = shutil.copy(tmp_path / "scans/b/x.gsf", tmp_path)
    (tmp_path / "scans/a/x.gsf").replace(tmp_path / "scans/b/x.gsf")
    assert retrace(study) == {("b", "b/x.gsf"): LOOP}
    shutil.move(kept, tmp_path / "scans/b/y.gsf")
    assert retrace(study)["b", "b/y.gsf"] == LINE


def test_a_file_saved_again_with_other_notes_keeps_its_reviews(study, tmp_path):
    path = tmp_path / "scans/a/x.gsf"
    write_gsf(read_scan(path), path, comment="synthetic, and saved again")
    assert retrace(study)["a", "a/x.gsf"] == LOOP


def add_hairpin(project, name, width_nm):
    """Its arms are 11 nm apart."""
    (scan,) = project.add_scans([write_file(project.path.parent / name / "x.gsf")])
    (old,) = store_traces(project, scan.id, [line((20, 20), (120, 20), (120, 60), (60, 60), (60, 31))])
    new = replace(old, footprint=footprint_of_contour(old.contour, Optics(2, width_nm, 0.05)))
    project.apply(Change((old,), (new,)))
    project.follow_strand_width()


def test_the_closing_gap_suits_each_condition_alone_until_it_is_stated(tmp_path):
    with Project.create(tmp_path / "p.bindbend") as project:

        def measured():
            both = project.molecules(scan_id=1) + project.molecules(scan_id=2)
            return [(each.rule.closing_gap_nm, each.measures.kind) for each in both]

        add_hairpin(project, "a", 8)
        add_hairpin(project, "b", 16)
        assert measured() == [(8, "unlooped"), (16, "single")]
        project.update_scan(1, condition_id=2)
        assert measured() == [(16, "single")] * 2
        project.update_scan(1, condition_id=1)
        project.loop_rule = LoopRule(closing_gap_nm=project.loop_rule.closing_gap_nm)
        assert not project.follow_strand_width()
        assert measured() == [(12, "single")] * 2


@pytest.mark.parametrize(
    ("layout", "folders", "expected"),
    [
        ("inner", ["a/1", "a/2", "bare"], [("a", "1"), ("a", "2"), ("bare", "")]),
        ("outer", ["1/a", "2/a", "2/b"], [("a", "1"), ("a", "2"), ("b", "2")]),
        ("inner", ["1", "2"], [("scans", "1"), ("scans", "2")]),
    ],
)
def test_folders_name_replicates_when_asked_and_go_on_doing_so(tmp_path, layout, folders, expected):
    with Project.create(tmp_path / "p.bindbend") as project:
        for index, folder in enumerate(folders):
            write_file(tmp_path / "scans" / folder / "x.gsf")
            scans = project.add_scans([tmp_path / "scans"])
            apply_choices(project, scans, Choices(replicates=None if index else layout))
        names = {condition.id: condition.name for condition in project.conditions()}
        assert [(names[scan.condition_id], scan.replicate) for scan in project.scans()] == expected
        assert len(names) == len(dict(expected))


def test_a_table_names_replicates_and_a_correction_outlasts_it(project, tmp_path):
    choices = Choices(scales=write_file(tmp_path / "table.csv", b"file,Replicate\none.gsf,day 01\n"))
    assert apply_choices(project, project.scans(), choices) == []
    assert (project.scan(1).replicate, project.scan(1).outdated) == ("day 01", False)
    project.update_scan(1, replicate="Monday")
    apply_choices(project, project.scans(), choices)
    assert project.scan(1).replicate == "Monday"

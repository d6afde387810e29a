import pytest
from pytest import approx

from comparison.analyses.forms import forms_of
from project import Project, edits
from tests.project.factories import round_object, store_traces, straight, toroid, write_file


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "p.bindbend") as project:
        yield project


def add(project, condition, objects, molecules=4, **found):
    path = write_file(project.path.parent / condition / "x.gsf")
    (scan,) = project.add_scans([path], condition_id=project.add_condition(condition).id)
    store_traces(project, scan.id, [straight(20 * n) for n in range(molecules)], objects=objects, found=found)
    return project.objects(scan_id=scan.id)


def test_shares_are_of_the_dna_and_are_plotted_against_concentration(project):
    cut = toroid(0, 0, molecules=2.0, outer_diameter_nm=30.0, at_edge=True)
    *_, rod = add(
        project,
        "5 µM protamine",
        [toroid(), toroid(outer_diameter_nm=80.0), cut, round_object("rod", 9, 9, molecules=2.0)],
    )
    add(project, "0 µM protamine", [round_object("dirt", 9, 9)])
    add(project, "2 µM protamine", [round_object("aggregate", 9, 9, molecules=2.0)], molecules=8)
    forms = forms_of(project)
    row = forms.columns("5 µM protamine")
    assert (row["toroids"], row["dna_share_in_toroids"], row["toroid_outer_diameter_nm"]) == (3, 18 / 24, 70)
    molecules = forms.plots[0].layers[0]
    assert (molecules.x.tolist(), molecules.y.tolist()) == ([0, 2, 5], approx([1, 0.8, 4 / 24]))
    assert "describes: 5 µM protamine (83%, in 3 toroids and 1 rod). " in forms.summary
    project.apply(edits.set_form(rod, "dirt"))
    assert forms_of(project).columns("5 µM protamine")["dna_share_in_toroids"] == 18 / 22


def test_single_molecules_alone_need_no_word(project):
    add(project, "bare", [round_object("dirt", 9, 9)])
    forms = forms_of(project)
    assert (forms.findings, forms.warnings, forms.plots) == ((), (), ())


def test_an_unknown_amount_or_an_unlisted_scan_gives_no_share(project):
    add(project, "condensed", [toroid(molecules=None)], molecules=0)
    add(project, "old", [], lists_objects=False)
    forms = forms_of(project)
    assert [forms.columns(name)["dna_share_in_molecules"] for name in ("condensed", "old")] == [None, None]
    assert ("condensed (1 toroid)" in forms.summary, "1 scan that an earlier" in forms.warnings[0]) == (
        True,
        True,
    )

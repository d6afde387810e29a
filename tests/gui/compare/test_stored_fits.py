"""A fit stays with its project, whichever way it was made."""

import json
from dataclasses import replace

import pytest

from bindbend import Parameters, Project, compare, fit, load_samples
from contours.measures import Status
from gui.simulate.page import SimulatePage
from project.records import Change
from tests.gui.driver import add_condition, show


@pytest.fixture
def unfitted(tmp_path):
    with Project.create(tmp_path / "study.bindbend") as project:
        add_condition(project, "protamine", Parameters(length_nm=120, agents=9), molecules=60)
        project.remember("compare_settings", {"molecules": 300, "permutations": 199})
        return project.path


def test_the_report_and_the_window_know_a_fit_from_the_command_line(
    unfitted, bindbend, tmp_path, qtbot, session
):
    lean = ("--no-pdf", "--no-svg", "--no-png")
    bindbend("fit", unfitted, "--out", tmp_path / "fit", *lean)
    fitted = json.loads((tmp_path / "fit" / "fit.json").read_text(encoding="utf-8"))
    best, (low, high) = fitted["best"]["agents"], fitted["intervals"]["agents"]
    bindbend("compare", unfitted, "--out", tmp_path / "report", *lean)
    record = json.loads((tmp_path / "report" / "comparison.json").read_text(encoding="utf-8"))
    assert record["parameters"]["agents"] == record["fit"]["agents"] == best and record["fit"]["up_to_date"]
    report = (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    assert "was fitted to the same molecules" in report and f"interval {low:.0f} to {high:.0f}" in report

    session.attach(Project.open(unfitted))
    agents = show(qtbot, SimulatePage(session)).panel.sliders.rows["agents"]
    assert (agents.box.number(), agents.origin.text()) == (best, "fitted")


def test_another_value_or_other_molecules_are_not_passed_off_as_fitted(unfitted):
    [sample] = load_samples(unfitted)
    best = fit(sample).best["agents"]
    other = compare(sample, Parameters(agents=best + 3))
    assert "(fitted)" not in other.caption and "not simulated here" in other.summary
    with Project.open(unfitted) as project:
        molecule = project.molecules()[0]
        project.apply(Change((molecule,), (replace(molecule, status=Status.REJECTED),)))
    assert any("out of date" in text for text in compare(load_samples(unfitted)[0]).warnings)


@pytest.mark.parametrize("obstacle", ["locked", "read-only"])
def test_a_project_that_cannot_be_written_is_still_fitted(unfitted, obstacle):
    before = unfitted.read_bytes()
    with Project.open(unfitted, read_only=obstacle == "read-only"):
        unfitted.chmod(0o444 if obstacle == "read-only" else 0o644)
        found = fit(load_samples(unfitted)[0])
    assert abs(found.best["agents"] - 9) <= 2 and "not stored" in found.warnings[-1]
    assert unfitted.read_bytes() == before

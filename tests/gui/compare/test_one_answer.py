"""The window, the command line and Python give the same files for one project."""

import json
import shutil
from dataclasses import replace

import pytest

from bindbend import ExportSettings, Project, compare, load_samples, study
from comparison.inputs.stored_tables import Imported, store_table
from comparison.inputs.tables import guess_mapping, read_table
from comparison.plots.choices import PlotChoices
from contours.measures import Status
from gui.compare.page import ComparePage
from tests.gui.driver import (
    BARE,
    NO_FIGURES,
    PROTAMINE,
    add_condition,
    export_to,
    show,
)

NO_FIGURE_FLAGS = ("--no-pdf", "--no-svg", "--no-png", "--no-xlsx")


def record(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture
def synthetic(tmp_path):
    """A bare condition, a looped one, one with nothing to compare, and a table named like a condition."""
    table_path = tmp_path / "protamine.csv"
    rows = (f"{20 + row % 17},{200 + row % 13}" for row in range(60))
    table_path.write_text("\n".join(["diameter (nm),length (nm)", *rows]), encoding="utf-8")
    with Project.create(tmp_path / "study.bindbend") as project:
        add_condition(project, "bare", BARE, molecules=40)
        add_condition(project, "protamine", PROTAMINE, molecules=60)
        add_condition(project, "debris", BARE, molecules=5, status=Status.REJECTED)
        project.add_condition("no scans yet")
        table = read_table(table_path)
        store_table(project, "t", Imported.of(table, guess_mapping(table)))
        saved = {
            "molecules": 300,
            "permutations": 199,
            "circumference": "diameters",
            "match_length": "median",
        }
        project.remember("compare_settings", saved)
        project.remember("seed", 7)
        return project.path


@pytest.fixture
def released(shared, tmp_path):
    """With all its choices but the sizes of the simulations."""
    path = shutil.copyfile(shared / "released" / "format-1.bindbend", tmp_path / "study.bindbend")
    with Project.open(path) as project:
        few = {"molecules": 200, "permutations": 199}
        project.remember("compare_settings", project.recall("compare_settings", {}) | few)
    return path


@pytest.fixture(params=["synthetic", "released"])
def path(request, monkeypatch):
    """Drawing, and the many simulations behind a table's rare kinds, would take most of the time."""
    monkeypatch.setattr("comparison.fitting.search._LONGEST_TRIAL_S", 0.01)
    monkeypatch.setattr("comparison.report.write_up._save", lambda *_: None)
    monkeypatch.setattr("comparison.report.write_up._write_page", lambda *_: None)
    monkeypatch.setattr("comparison.analyses.study.write_up.Study.figure_png", lambda *_: b"")
    # The synthetic molecules have no real scans behind them, and tracing those would drop them.
    monkeypatch.setattr("comparison.analyses.study.run.trace_known", lambda *_, **__: None)
    path = request.getfixturevalue(request.param)
    with Project.open(path) as project:
        PlotChoices(panels=("circumference_nm",)).keep_in(project)
    return path


def test_three_ways_give_one_study(path, qtbot, session, bindbend, tmp_path):
    """Each starts from a project that holds no fit of the others'."""
    ways = ("command", "python", "window")
    for way in ways:
        (tmp_path / way).mkdir()
    command, python, window = (shutil.copyfile(path, tmp_path / way / path.name) for way in ways)
    bindbend("study", command, "--out", tmp_path / "command" / "out", "--no-pdf", "--no-svg", "--no-png")
    study(python, tmp_path / "python" / "out", export_settings=ExportSettings(**NO_FIGURES, report=False))
    session.attach(Project.open(window))
    export_to(
        qtbot, show(qtbot, ComparePage(session)), tmp_path / "window" / "out", report=False, **NO_FIGURES
    )

    tables = {(tmp_path / way / "out" / "results.csv").read_bytes() for way in ways}
    records = [record(tmp_path / way / "out" / "study.json")["conditions"] for way in ways]
    assert len(tables) == 1 and records[0] == records[1] == records[2]
    assert sum(condition.get("ranking") is not None for condition in records[0]) >= 2
    kept = [
        [fitted.to_json() for sample in load_samples(own) for fitted in sample.fit_slot.fits.values()]
        for own in (command, window)
    ]
    assert kept[0] == kept[1] != []


def test_saved_choices_hold_until_flags_override_them(synthetic, bindbend, tmp_path):
    ran = bindbend("compare", synthetic, "--out", tmp_path / "saved", *NO_FIGURE_FLAGS, "--no-report")
    saved = record(tmp_path / "saved" / "comparison.json")
    agents = {condition["condition"]: condition["parameters"]["agents"] for condition in saved["conditions"]}
    assert agents == {"bare": 0, "protamine": 18, "protamine (2)": 18}
    assert (ran.status, list(saved["not_compared"])) == (1, ["debris"])
    assert (saved["seed"], saved["length_match"]) == (7, "median")

    flags = ("--seed", 1, "--match-length", "nominal", "--condition", "bare")
    bindbend("compare", synthetic, "--out", tmp_path / "flags", *flags, *NO_FIGURE_FLAGS, "--no-report")
    changed = record(tmp_path / "flags" / "comparison.json")
    assert (changed["seed"], changed["length_match"], changed["simulated_molecules"]) == (1, "nominal", 300)
    sample = load_samples(synthetic)[0]
    assert compare(sample, seed=1, settings=replace(sample.saved.settings, molecules=50)).simulated.size == 50

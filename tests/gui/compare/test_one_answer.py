"""The window, the command line and Python give the same files for one project."""

import json
import shutil
from dataclasses import replace

import pytest
from PyQt6.QtWidgets import QFileDialog

from bindbend import ExportSettings, InputError, Project, compare, export, fit, load_samples
from comparison.analyses.fit_write_up import export_fit
from comparison.inputs.stored_tables import Imported, store_table
from comparison.inputs.tables import guess_mapping, read_table
from comparison.plots.choices import PlotChoices
from contours.measures import Status
from gui.compare.page import ComparePage
from tests.gui.driver import BARE, LEFT, PATIENCE_MS, PROTAMINE, add_condition, choose, settle, show

NO_FIGURES = ExportSettings(pdf=False, svg=False, png=False, xlsx=False)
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
        few = {"molecules": 200, "traced_molecules": 4, "permutations": 199}
        project.remember("compare_settings", project.recall("compare_settings", {}) | few)
    return path


@pytest.fixture(params=["synthetic", "released"])
def path(request, monkeypatch):
    """Drawing, and the many simulations behind a table's rare kinds, would take most of the time."""
    monkeypatch.setattr("comparison.fitting.search._LONGEST_TRIAL_S", 0.01)
    monkeypatch.setattr("comparison.report.write_up._save", lambda *_: None)
    monkeypatch.setattr("gui.compare.requests._LONGEST_DRAWING_S", 0)
    path = request.getfixturevalue(request.param)
    with Project.open(path) as project:
        PlotChoices(panels=("circumference_nm",)).keep_in(project)
    return path


def window_on(qtbot, session, path):
    session.attach(Project.open(path))
    return show(qtbot, ComparePage(session))


def test_three_ways_give_one_comparison(path, qtbot, session, bindbend, tmp_path):
    bindbend("compare", path, "--out", tmp_path / "command", *NO_FIGURE_FLAGS)

    comparisons, skipped = [], {}
    for sample in load_samples(path):
        try:
            comparisons.append(compare(sample))
        except InputError as error:
            skipped[sample.name] = str(error)
    export(comparisons, tmp_path / "python", settings=NO_FIGURES, skipped=skipped)

    dialog = window_on(qtbot, session, path).export()
    choose(qtbot, dialog.scope, "Every condition")
    dialog.folder.setText(str(tmp_path / "window"))
    dialog.form.set_value(NO_FIGURES)
    qtbot.mouseClick(dialog.export_button, LEFT)
    qtbot.waitUntil(lambda: not dialog.job.busy, timeout=PATIENCE_MS)

    command, python, window = (
        record(tmp_path / way / "comparison.json") for way in ("command", "python", "window")
    )
    assert command == python == window
    assert len(window["conditions"]) >= 3
    report = (tmp_path / "window" / "report.html").read_text(encoding="utf-8")
    assert all(name in report for name in window["not_compared"])


def test_three_ways_give_one_fit(path, qtbot, session, bindbend, tmp_path, monkeypatch):
    sample = load_samples(path)[-1]
    assert bindbend("fit", path, "--condition", sample.name, "--out", tmp_path / "command").status == 0
    export_fit(fit(sample), tmp_path / "python")

    page = window_on(qtbot, session, path)
    page.study.choose(page.study.measured()[-1])
    qtbot.mouseClick(settle(qtbot, page).panel.fit_button, LEFT)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "window"))
    qtbot.mouseClick(settle(qtbot, page).fit_panel.save_button, LEFT)
    settle(qtbot, page)

    command, python, window = (record(tmp_path / way / "fit.json") for way in ("command", "python", "window"))
    assert command == python == window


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

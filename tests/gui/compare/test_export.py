import json

import pytest
from PIL import Image

from bindbend import Parameters
from comparison.analyses.study.answers import measured
from contours.measures import Status
from project import edits
from tests.gui.driver import NO_FIGURES, export_to

LEAN = ("--no-pdf", "--no-svg", "--no-png", "--no-xlsx", "--no-report")


def record(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_an_export_straight_after_an_edit_waits_for_the_new_fit(qtbot, opened, session, tmp_path):
    page, folder = opened(molecules=40), tmp_path / "results"
    session.edit(edits.set_status([session.molecules[1]], Status.REJECTED), "Reject")
    dialog = export_to(
        qtbot, page, folder, **NO_FIGURES | {"png": True}, dpi=100, figure_width_mm=127, report=False
    )
    assert not dialog.problem.text()
    [condition] = record(folder / "study.json")["conditions"]
    assert record(folder / "study.json")["results"][0]["molecules"] == 39 and condition["fit"]["up_to_date"]
    with Image.open(folder / "figure.png") as image:
        assert abs(image.width - 500) <= 1
    assert not list(folder.rglob("*.pdf")) and folder / "figure.png" in dialog.written


def test_a_folder_that_cannot_be_made_is_explained(qtbot, opened, tmp_path):
    (tmp_path / "file").write_text("", encoding="utf-8")
    dialog = export_to(qtbot, opened(molecules=5), tmp_path / "file" / "figures")
    assert "figures" in dialog.problem.text()
    assert dialog.export_button.isEnabled() and not dialog.written


@pytest.mark.parametrize("what", ["series", "contrast"])
def test_the_series_and_a_contrast_are_those_of_the_command_line(
    what, qtbot, opened, session, bindbend, tmp_path, monkeypatch
):
    monkeypatch.setattr("gui.compare.answers.answered", lambda sample, _work: measured(sample))
    loads = {"control": 0, "200 nM": 4, "<b>2 uM": 9}
    page = opened({name: Parameters(length_nm=120, agents=n) for name, n in loads.items()}, molecules=40)
    session.set_current_condition(3)
    entry = "The series" if what == "series" else "A test of “<b>2 uM” against “control”"
    export_to(qtbot, page, tmp_path / "window", entry, **NO_FIGURES, report=False)
    names = ("--condition", "control", "--condition", "<b>2 uM") * (what == "contrast")
    bindbend(what, session.project.path, *names, "--out", tmp_path / "command", *LEAN)
    assert record(tmp_path / "window" / f"{what}.json") == record(tmp_path / "command" / f"{what}.json")

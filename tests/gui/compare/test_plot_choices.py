import base64
import json
import re
from xml.etree import ElementTree

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QColorDialog, QDialogButtonBox

from comparison import PlotChoices
from tests.gui.driver import BARE, LEFT, PROTAMINE, export_to, layer, settle, tick, type_into


def test_choices_show_at_once_are_kept_and_reach_every_export(
    qtbot, opened, session, tmp_path, monkeypatch, bindbend
):
    page = opened({"protamine": PROTAMINE, "bare": BARE}, molecules=30, tab="overlays")
    [compared], dialog = page.overlays.comparisons, page.customise()
    for key, box in dialog.panels.items():
        if box.isChecked() and key not in ("circumference_nm", "kind"):
            box.click()
    type_into(qtbot, dialog.limits["circumference_nm", "x_limits", 1], "150,5")
    type_into(qtbot, dialog.limits["circumference_nm", "x_limits", 0], "200")
    assert "200 is not below 150.5" in dialog.problem.text()
    qtbot.keyClick(dialog.limits["circumference_nm", "x_limits", 1], Qt.Key.Key_Return)
    monkeypatch.setattr(QColorDialog, "getColor", lambda *_: QColor("#123456"))
    qtbot.mouseClick(dialog.side_colours["measured"], LEFT)
    tick(qtbot, dialog.form.editors["simulation"])
    tick(qtbot, dialog.form.editors["footer"])
    dialog.conditions["bare"].click()
    dialog.close()
    sizes, kinds = settle(qtbot, page).overlays.plots.plots
    assert sizes.x_range == (0, 150.5) and layer(sizes, "measured").colour == "#123456"
    assert [bars.name for bars in kinds.layers] == ["measured"] and not page.overlays.caption.text()
    assert page.overlays.comparisons == [compared]  # Nothing was simulated again.
    assert PlotChoices.kept_in(session.project) == page.study.saved.plots

    export_to(qtbot, page, tmp_path / "window", "The overlays", pdf=False, png=False, xlsx=False)
    assert sorted(path.stem for path in tmp_path.glob("window/**/*.svg")) == ["circumference_nm", "overview"]
    report = (tmp_path / "window" / "report.html").read_text(encoding="utf-8")
    assert any(b"#123456" in base64.b64decode(svg) for svg in re.findall('base64,([^"]+)', report))
    assert len(json.loads((tmp_path / "window" / "comparison.json").read_bytes())["conditions"]) == 2
    quick = "--layout few --no-pdf --no-png --no-xlsx --no-report"
    bindbend("compare", session.project.path, "--out", tmp_path / "cli", *quick.split())
    drawn = (tmp_path / "window" / "overview.svg").read_bytes()
    assert drawn == (tmp_path / "cli" / "overview.svg").read_bytes()
    text = "".join(ElementTree.fromstring(drawn).itertext())
    assert "protamine" in text and "bare" not in text and "simulated" not in text.lower()

    dialog = page.customise()
    dialog.buttons.button(QDialogButtonBox.StandardButton.RestoreDefaults).click()
    assert PlotChoices.kept_in(session.project) == PlotChoices()

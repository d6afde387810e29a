from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QScreen
from PyQt6.QtWidgets import QCheckBox

from contours.contour import Contour
from gui.scans.side_panel import _facts
from gui.scans.viewer import TraceLines
from gui.state.steps import Step
from gui.widgets import theme
from gui.widgets.scan_view import line_pen
from tests.project.factories import write_scan


def brightest(widget):
    image = widget.grab().toImage()
    return max(
        image.pixelColor(x, y).lightness() for x in range(image.width()) for y in range(image.height())
    )


@pytest.fixture
def light(qapp):
    style = qapp.style().name()
    qapp.setStyle("Fusion")
    theme.apply_theme("light")
    yield
    theme.apply_theme("light")
    qapp.setStyle(style)


def test_everything_can_be_seen_after_a_switch_to_dark(light, visit):
    visitor = visit()
    box = QCheckBox(visitor.window)
    box.resize(box.sizeHint())
    theme.apply_theme("dark")
    visitor.settle()
    assert brightest(visitor.workbench.step_bar.buttons[Step.COMPARE]) > 180
    assert brightest(box) > 100
    assert visitor.scans.viewer.image.backgroundBrush().color().name() == theme.look().base


def test_grey_levels_are_written_out(visit, tmp_path):
    [scan] = visit(write_scan(tmp_path / "a.gsf")).session.scans.values()
    assert "123 grey levels high" in _facts(replace(scan, strand_height=123.4, height_unit=""))


def test_traces_are_thinned_and_cut_to_the_view_but_never_joined(qapp):
    x_nm = np.arange(101.0)
    lines = TraceLines("white")
    lines.show_contours([Contour(np.column_stack([x_nm, np.full(101, y_nm)])) for y_nm in (10, 30, 500)])
    segments = lines.segments_in(QRectF(-5, 0, 200, 100), 10)
    steps = segments[:, 1] - segments[:, 0]
    assert set(segments[:, :, 1].ravel()) == {10, 30} and not steps[:, 1].any()
    assert steps[:, 0].sum() == 200 and 20 <= len(segments) <= 24


def test_lines_keep_their_width_at_high_dpi(qapp, monkeypatch):
    monkeypatch.setattr(QScreen, "devicePixelRatio", lambda _: 2.0)
    assert line_pen("red", 1.5).widthF() == 3

import math

import numpy as np
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication
from pytest import approx

from tests.gui.molecules import factories
from tests.gui.molecules.driver import PLAIN
from tests.gui.molecules.factories import CROSSING, UNTRACED

MISSED = UNTRACED["missed"]


def along(contour, *shares):
    return contour.at(np.multiply(shares, contour.length_nm))


def test_a_click_on_a_crossing_tries_the_next_route_and_comes_round_again(user, one_step):
    user.open("looped")
    quarter_nm = factories.SHORT_TAIL + 15
    with one_step():
        user.press("X")
        user.click(CROSSING)
    assert user.molecule.contour.at(quarter_nm) == approx((100, 145), abs=0.5)
    assert user.measures.length_nm == approx(factories.LOOPED_LENGTH, abs=0.5)
    user.click(CROSSING)
    assert user.molecule.contour.at(quarter_nm) == approx((115, 130), abs=0.5)


def test_dragging_the_trace_bends_it_through_the_pointer(user, one_step):
    user.open("straight")
    with one_step():
        user.drag((140, 300), (140, 288))
    assert user.molecule.contour.nearest((140, 288))[1] < 0.5
    assert user.molecule.contour.xy_nm[[0, -1]] == approx(np.array([(40, 300), (240, 300)]))
    assert 202 < user.measures.length_nm < 210


def test_dragging_an_end_changes_the_length(user, one_step):
    user.open("straight")
    with one_step():
        user.drag((42, 300), (25, 300))
    assert user.measures.length_nm == approx(215, abs=0.6)


def test_dragging_the_background_pans_and_edits_nothing(user):
    user.open("straight")
    left_nm = user.canvas.view.viewRect().left()
    user.drag((140, 340), (160, 340))
    assert user.canvas.view.viewRect().left() == approx(left_nm - 20, abs=0.6)
    user.press("Z")
    assert user.canvas.view.viewRect().left() == approx(left_nm)
    assert user.session.undo_stack.count() == 0


def test_trim_cuts_off_the_shorter_side_once_even_for_a_double_click(user, one_step):
    user.open("straight")
    with one_step():
        user.press("T")
        user.double_click((200, 302))
    assert user.measures.length_nm == approx(160, abs=0.5)
    assert user.reads("Length").endswith("■")


def test_trim_far_from_the_trace_is_refused(user):
    user.open("straight")
    user.press("T")
    user.click((140, 360))
    assert user.complaint == "Click on the molecule's trace."
    assert user.measures.length_nm == approx(200)


def test_a_cutting_tool_is_put_down_at_the_next_molecule_and_a_marking_tool_is_not(user):
    user.press("T", "Right")
    assert user.editor.hint.text().startswith("Adjust")
    user.press("S", "Right")
    assert user.editor.hint.text().startswith("Start site")
    user.press("Esc")
    assert user.editor.hint.text().startswith("Adjust")


def test_extend_follows_the_ridge_round_a_bend(user, one_step):
    user.open("short")
    user.wait_for_image()
    user.press("O", "E")
    with one_step():
        user.click((550, 280))
    assert user.measures.length_nm == approx(100 + 15 * math.pi, abs=3)
    assert user.molecule.contour.nearest(along(UNTRACED["rest of short"], 0.5)[0])[1] < 1.5


def test_split_lists_the_new_piece_next(user, one_step):
    user.open("looped")
    with one_step():
        user.press("P")
        user.click((100, 70))
    assert user.measures.length_nm == approx(factories.LOOPED_LENGTH - 30, abs=0.5)
    user.press("Right")
    assert user.measures.length_nm == approx(30, abs=0.5)


def test_join_takes_in_a_neighbour(user, one_step):
    user.open("straight")
    with one_step():
        user.press("J")
        user.click((260, 300))
    assert user.measures.length_nm == approx(295)
    assert len(user.listed) == 5


def test_join_on_its_own_end_closes_a_circle(user, one_step):
    user.open("looped")
    with one_step():
        user.press("J")
        user.click((50, 130))
    assert user.measures.kind == "circular"
    assert user.measures.length_nm == approx(factories.LOOPED_LENGTH + math.hypot(50, 90), abs=0.2)


def test_a_few_clicks_trace_a_missed_molecule(user, one_step):
    user.wait_for_image()
    with one_step():
        user.press("O", "N")
        user.click(*along(MISSED, 0, 0.5, 1))
        user.press("Return")
    assert user.measures.length_nm == approx(MISSED.length_nm, rel=0.025)
    assert max(MISSED.nearest(point)[1] for point in user.molecule.contour.xy_nm) < 2
    assert user.molecule.edited == ("added",)


def test_the_length_shows_while_drawing_and_undo_takes_back_a_click(user):
    user.wait_for_image()
    user.press("A", "O", "N")
    user.click(*along(MISSED, 0, 0.5), (600, 30))
    user.press("Ctrl+Z")
    half_nm = MISSED.length_nm / 2
    user.qtbot.waitUntil(lambda: float(user.reads("Length").split()[0]) == approx(half_nm, abs=3))
    user.double_click(MISSED.xy_nm[-1])
    assert user.measures.length_nm == approx(MISSED.length_nm, rel=0.025)
    assert user.session.undo_stack.index() == 2


def test_a_click_on_the_first_point_closes_a_drawn_circle(user):
    user.wait_for_image()
    user.press("O", "N")
    user.click(*along(UNTRACED["ring"], 0, 0.33, 0.66, 0))
    assert user.measures.kind == "circular"
    assert user.measures.length_nm == approx(2 * math.pi * 35, rel=0.025)


def test_an_unfinished_drawing_is_kept_on_leaving_and_dropped_by_escape(user):
    user.wait_for_image()
    user.press("O", "N")
    user.click(*along(MISSED, 0, 1))
    user.press("Esc")
    assert len(user.saved()) == 6
    user.click(*along(MISSED, 0, 0.5, 1))
    user.open("straight")
    assert len(user.saved()) == 7
    assert user.molecule.number == user.browser.selected()[0].number == 1
    user.press("O", "N")
    user.click(*along(UNTRACED["ring"], 0, 0.3))
    user.page.hide()
    assert len(user.saved()) == 8


def test_redraw_replaces_one_stretch_and_revert_brings_the_automatic_trace_back(user, one_step):
    user.open("straight")
    user.wait_for_image()
    user.drag((140, 300), (140, 280))
    assert user.measures.length_nm > 208
    with one_step():
        user.press("W")
        user.click((190, 299), (90, 301))
        user.press("Return")
    assert user.measures.length_nm == approx(200, abs=1)
    assert user.molecule.contour.xy_nm[[0, -1]].tolist() == [[40, 300], [240, 300]]
    with one_step():
        user.press("B")
    assert (user.measures.length_nm, user.molecule.edited) == (approx(200), ())


def test_delete_opens_the_next_and_undo_puts_it_back_in_its_place(user, one_step):
    user.press("Right")
    listed = user.listed
    with one_step():
        user.press("Del")
        assert user.molecule.number == listed[2]
    user.press("Ctrl+Z")
    assert (user.listed, user.molecule.number) == (listed, listed[1])


def test_a_trace_laid_over_another_is_pointed_out_until_one_is_rejected(user, one_step):
    user.open("hook")
    user.wait_for_image()
    hook, caution = user.molecule, user.page.panel.cautions.label
    user.press("N")
    user.click(*along(hook.contour, 0.2, 0.4, 0.6))
    user.press("Return", "Left")
    assert user.molecule is hook
    assert caution.isVisible()
    assert "count twice" in caution.text()
    user.press("S")
    user.click((540, 120))
    assert user.molecule.id == hook.id, "a mark where two traces meet is for the open one"
    with one_step():
        user.click_button("Reject molecule 7")
        assert "count twice" not in caution.text()


def test_the_wheel_zooms_about_the_pointer_and_clicks_stay_true(user):
    user.open("straight")
    at, width_nm = user.pixel((200, 300)), user.canvas.view.viewRect().width()
    place = user.canvas.viewport().mapFrom(user.page, at).toPointF()
    turn = QWheelEvent(
        place,
        place,
        QPoint(),
        QPoint(0, 720),
        Qt.MouseButton.NoButton,
        PLAIN,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(user.canvas.viewport(), turn)
    QApplication.processEvents()
    assert user.canvas.view.viewRect().width() < width_nm / 4
    assert (user.pixel((200, 300)) - at).manhattanLength() <= 4
    user.press("T")
    user.click((210, 300))
    assert user.measures.length_nm == approx(170, abs=0.15)

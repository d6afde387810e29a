import math

import pytest
from pytest import approx

from contours.marks.mark_types import Marks
from tests.gui.molecules import factories
from tests.gui.molecules.factories import (
    CIRCUMFERENCE,
    CROSSING,
    FLOWER_CENTRE,
    FLOWER_TAIL,
    HOOK,
    SHORT_TAIL,
)


def test_a_click_on_the_crossing_makes_the_proposed_loop_the_users(user, one_step):
    user.open("looped")
    assert user.reads("Start site") == "50.0 nm ○"
    with one_step():
        user.press("L")
        user.click((102, 128))
    assert user.measures.circumference_nm == approx(CIRCUMFERENCE, abs=0.2)
    assert user.reads("Start site") == "50.0 nm ■"


def test_a_click_closes_a_loop_whose_gap_is_too_wide_for_the_rule(user, one_step):
    user.open("hook")
    assert user.measures.kind == "unlooped"
    with one_step():
        user.click_button("Loop")
        user.click((575, 120))
    assert user.measures.kind == "single"
    assert user.measures.circumference_nm == approx(factories.HOOK_ARC, abs=3)
    assert user.measures.start_site_nm == approx(30, abs=2)


def test_a_loop_where_there_is_none_is_refused_in_the_hint_line(user):
    user.open("straight")
    user.press("L")
    user.click((100, 300))
    assert "Click where the loop closes" in user.complaint
    assert user.session.undo_stack.count() == 0


@pytest.mark.parametrize(
    ("to_nm", "start_nm", "added_nm"), [((80, 131), 30, 20), ((101, 100), 50, 30), ((112, 130), 62, -12)]
)
def test_the_direction_of_a_drag_picks_one_of_two_handles_at_a_crossing(
    user, one_step, to_nm, start_nm, added_nm
):
    user.open("looped")
    with one_step():
        user.drag(CROSSING, to_nm)
    assert user.measures.start_site_nm == approx(start_nm, abs=0.7)
    assert user.measures.circumference_nm == approx(CIRCUMFERENCE + added_nm, abs=0.7)


def test_measurements_follow_a_drag_and_escape_takes_it_back(user):
    user.open("looped")
    user.pull(CROSSING, (80, 130))
    assert float(user.reads("Start site").split()[0]) == approx(30, abs=0.7)
    user.press("Esc")
    user.release()
    assert user.reads("Start site") == "50.0 nm ○"
    assert user.session.undo_stack.count() == 0


def test_accepting_in_the_middle_of_a_drag_keeps_the_mark(user):
    user.open("looped")
    marked = user.molecule.id
    user.pull(CROSSING, (80, 130))
    user.press("A")
    user.release()
    assert user.session.molecules[marked].measures.start_site_nm == approx(30, abs=0.7)
    assert user.molecule.edited == ()


def test_two_diameters_give_pi_times_their_mean_and_the_second_is_held_perpendicular(user, one_step):
    user.open("looped")
    with one_step():
        user.press("D")
        user.drag((100, 150), (140, 150))
        user.drag((116, 132), (124, 168))
    assert user.measures.circumference_nm == approx(math.pi * (40 + 36) / 2, abs=1.2)
    assert user.measures.start_site_nm == approx(SHORT_TAIL, abs=0.2)
    assert user.reads("Circumference").endswith("■")


@pytest.mark.parametrize(
    "second", [((102, 145), (138, 155)), ((120, 60), (120, 100)), ((60, 130), (60, 170))]
)
def test_a_second_diameter_that_does_not_cross_the_first_can_be_drawn_again(user, second):
    user.open("looped")
    user.press("D")
    user.drag((100, 150), (140, 150))
    user.drag(*second)
    assert "must cross the first" in user.complaint
    assert user.molecule.marks == Marks()
    user.drag((120, 130), (120, 170))
    assert user.measures.circumference_nm == approx(math.pi * 40, abs=1.2)


def test_a_start_site_snaps_to_the_strand_and_can_be_dragged(user, one_step):
    user.open("looped")
    with one_step():
        user.press("S")
        user.click((104, 75))
    assert user.measures.start_site_nm == approx(35, abs=0.4)
    assert float(user.reads("As a fraction")) == approx(35 / factories.LOOPED_LENGTH, abs=0.002)
    with one_step():
        user.drag((100, 75), (97, 60))
    assert user.measures.start_site_nm == approx(20, abs=0.4)


def test_a_flower_centre_counts_petals_whatever_the_order_of_the_trace(user, one_step):
    user.open("flower")
    with one_step():
        user.press("F")
        user.click(FLOWER_CENTRE)
    assert (user.measures.kind, user.reads("Petals")) == ("flower", "3 ○")
    assert user.measures.start_site_nm == approx(FLOWER_TAIL, abs=1.5)
    with one_step():
        user.press("+")
    assert user.reads("Petals") == "4 ■"
    user.press("-", "-", "-")
    assert user.measures.loops == 2
    assert "at least two petals" in user.complaint


def test_a_flower_centre_can_be_dragged(user, one_step):
    user.open("flower")
    user.press("F")
    user.click((336, 126))
    with one_step():
        user.drag((336, 126), FLOWER_CENTRE)
    assert user.molecule.marks.flower_centre == approx(FLOWER_CENTRE, abs=0.4)


def test_keys_set_the_kind_and_withdraw_it(user, one_step):
    user.open("looped")
    for key, kind in zip(
        "123450", ["unlooped", "single", "flower", "multi", "circular", "single"], strict=True
    ):
        with one_step():
            user.press(key)
        assert user.measures.kind == kind
    assert user.molecule.marks == Marks()


def test_a_mark_that_displaces_another_says_so(user):
    user.open("hook")
    user.press("S")
    user.click(HOOK[0])
    assert user.notes == []
    user.press("1")
    assert "start site" in user.notes[-1]


def test_marks_are_cleared_together_or_one_by_one(user, one_step):
    user.open("looped")
    user.press("L")
    user.click(CROSSING)
    user.press("S")
    user.click((100, 75))
    menu = user.page.panel.clear_one.menu()
    with one_step():
        menu.aboutToShow.emit()
        assert [action.text() for action in menu.actions()] == ["Loop", "Start site"]
        menu.actions()[1].trigger()
    assert user.reads("Start site") == "50.0 nm ■"
    with one_step():
        user.press("C")
    assert user.reads("Start site") == "50.0 nm ○"


def test_a_users_handle_is_filled_and_a_proposed_one_is_hollow(user):
    def colour_inside_handle():
        at = user.pixel(CROSSING)
        return user.page.grab().toImage().pixelColor(at.x() - 3, at.y() - 3).name()

    user.open("looped")
    assert colour_inside_handle() != "#e078c0"
    user.press("L")
    user.click(CROSSING)
    assert colour_inside_handle() == "#e078c0"


def test_marks_survive_retracing_on_screen(user):
    user.open("looped")
    user.drag(CROSSING, (80, 130))
    scan = user.page.open_molecule.scan
    factories.store(user.session.project, scan, factories.SHAPES)
    user.session.reread_scan(scan.id)
    assert user.measures.start_site_nm == approx(30, abs=0.7)
    assert user.reads("Start site").endswith("■")


def test_a_kind_that_the_trace_cannot_measure_says_what_to_mark(user):
    user.open("straight")
    user.press("2")
    assert "No loop was found" in user.page.panel.cautions.label.text()
    assert user.reads("Circumference") == "–"


def test_a_particle_is_added_and_removed_in_one_step_each(user, one_step):
    user.open("straight")
    user.wait_for_image()
    user.press("I")
    with one_step():
        user.click((100, 300))
    assert user.reads("Particles") == "1 ■"
    assert user.molecule.particle_marks.added[0].centre_nm == pytest.approx((100, 300), abs=4)
    with one_step():
        user.click(user.molecule.particle_marks.added[0].centre_nm)
    assert user.molecule.edited == ()

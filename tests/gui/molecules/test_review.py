import threading

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QColor
from pytest import approx

from gui.molecules.browser.list_model import COLUMNS
from gui.state.steps import Step
from project.project import Project
from tests.gui.molecules import factories
from tests.gui.molecules.driver import User
from tests.gui.molecules.factories import SHAPES, UNTRACED

TO_REVIEW_FIRST = [2, 4, 1, 5, 6, 3]


def test_those_to_review_come_first_with_their_reason(user):
    assert user.listed == TO_REVIEW_FIRST
    assert user.editor.verdict.text().startswith("To review: ambiguous route.")
    assert user.browser.filters.counts.text() == "2 to review  ·  0 of 6 decided by you"


def test_one_key_decides_and_moves_on_and_the_order_holds(user, one_step):
    with one_step():
        user.press("A")
        assert user.molecule.number == 4
    assert user.molecule.number == 2, "undo opens the molecule that it changes"
    user.press("Right", "R")
    assert "No molecules are left to review" in user.notes[-1]
    user.press("U", "A", "A", "A")
    assert "last molecule" in user.notes[-1]
    assert user.listed == TO_REVIEW_FIRST
    statuses = [molecule.status for molecule in user.session.project.molecules()]
    assert statuses == ["review", "accepted", "accepted", "rejected", "accepted", "accepted"]
    assert user.browser.filters.counts.text() == "1 to review  ·  6 of 6 decided by you"


def test_accepting_twice_is_one_step(user):
    user.press("A", "Left", "A")
    assert (user.session.undo_stack.count(), user.molecule.number) == (1, 4)


def test_many_selected_molecules_are_decided_in_one_step(user, one_step):
    user.click_row(0)
    user.press("Right")
    user.click_row(3, Qt.KeyboardModifier.ShiftModifier)
    with one_step():
        user.press("R")
        assert user.molecule.number == 6
    assert {molecule.number for molecule in user.session.molecules.values() if molecule.status_by_user} == {
        4,
        1,
        5,
    }


def test_filters_choose_rows_and_an_edit_does_not_remove_its_row(user):
    filters = user.browser.filters
    user.choose(filters.status, "To review")
    user.press("A")
    assert user.listed == [2, 4]
    user.choose(filters.status, "Not decided by you")
    assert user.listed == [4, 1, 5, 6, 3]
    user.choose(filters.kind, "Unlooped")
    assert user.listed == [4, 1, 6, 3]
    user.choose(filters.kind, "Circular")
    assert (user.listed, user.molecule) == ([], None)
    user.press("A", "Del", "2")
    user.click_button("Show all")
    assert len(user.listed) == 6
    assert user.session.undo_stack.count() == 1


def test_the_condition_filter_also_sets_the_condition_to_simulate(start):
    user = start({"a/1.gsf": ["straight"], "b & c/1.gsf": ["looped", "hook"]})
    user.choose(user.browser.filters.condition, "b & c")
    assert len(user.listed) == 2
    assert user.session.conditions[user.session.current_condition_id].name == "b & c"


def test_a_selection_from_compare_overrides_the_filters_until_it_is_cleared(user):
    user.choose(user.browser.filters.status, "To review")
    user.session.show_molecules(
        [molecule.id for molecule in user.session.molecules.values()][:2], "length 200 to 300 nm"
    )
    assert user.listed == [2, 1]
    assert "length 200 to 300 nm" in user.browser.filters.selection.text()
    user.qtbot.wait(1)
    user.click_on(user.browser.filters.selection)
    assert user.listed == TO_REVIEW_FIRST
    assert not user.browser.filters.selection.isVisible()


def test_the_table_sorts_by_number_not_text_with_blanks_last(user):
    def click_header(title):
        header, column = user.browser.table.horizontalHeader(), [one.title for one in COLUMNS].index(title)
        user.click_on(header.viewport(), QPoint(header.sectionViewportPosition(column) + 12, 8))
        return [user.browser.listing.index(row, column).data() for row in range(6)]

    user.press("G")
    lengths = click_header("Length\n(nm)")
    assert lengths[:3] == ["80.0", "100.0", "200.0"]
    assert click_header("Length\n(nm)") == lengths[::-1]
    for _ in range(2):
        sites = click_header("Start site\n(nm)")
        assert "50.0" in sites[:2]
        assert sites[2:] == [""] * 4
    user.click_row(3)
    assert user.molecule.number == user.listed[3]


def test_a_neighbour_opens_on_a_click_and_the_review_then_resumes(user):
    user.choose(user.browser.filters.status, "To review")
    user.press("O")
    user.click((470, 251))
    assert user.molecule.number == 6
    user.press("R")
    assert user.molecule.number == 2


def test_molecules_traced_meanwhile_join_the_list_without_moving_the_review(start):
    user = start({"10.gsf": ["looped", "straight"], "2.gsf": None})
    opened = user.molecule
    [waiting] = [scan for scan in user.session.scans.values() if scan.image == "2.gsf"]
    factories.store(user.session.project, waiting, ["short", "piece", "hook"])
    user.session.reread_scan(waiting.id)
    assert user.listed == [3, 1, 1, 2, 2]
    assert user.molecule is opened
    assert user.browser.selected() == [opened]


def test_thumbnails_are_cut_off_the_event_loop_and_only_for_scans_in_view(start, session, monkeypatch):
    load, loads = session.images.load, []
    monkeypatch.setattr(
        session.images, "load", lambda one: loads.append((one, threading.current_thread())) or load(one)
    )
    user = start({f"{number}.gsf": ["looped"] * 6 for number in range(8)})
    thumbnails = user.browser.gallery.thumbnails
    user.qtbot.waitUntil(
        lambda: getattr(thumbnails.get(user.molecule), "image", None) is not None, timeout=60_000
    )
    thumbnail = thumbnails.get(user.molecule)
    image, place = thumbnail.image, thumbnail.place_nm
    column, row = int((100 - place.left()) / 2), int((80 - place.top()) / 2)
    on_strand, beside = (QColor(image.pixel(x, row)).lightness() for x in (column, column - 8))
    assert on_strand > beside + 50
    user.qtbot.wait(200)
    assert len({scan_id for scan_id, _ in loads}) <= 4
    assert threading.main_thread() not in {thread for _, thread in loads}


def test_the_image_lies_under_its_trace(user):
    user.wait_for_image()
    user.press("H")
    picture = user.page.grab().toImage()
    left, on, right = (picture.pixelColor(user.pixel((x, 80))).lightness() for x in (97, 100, 103))
    assert on > max(left, right) + 20
    assert left == approx(right, abs=15)


def test_marking_works_when_the_scan_file_is_missing(qtbot, session, tmp_path):
    project = factories.make_project(tmp_path, {"scan.gsf": SHAPES})
    (tmp_path / "scans" / "scan.gsf").unlink()
    session.attach(project)
    user = User(qtbot, session)
    qtbot.waitUntil(lambda: "missing" in session.images.problem(user.molecule.scan_id))
    user.drag(factories.CROSSING, (80, 130))
    assert user.measures.start_site_nm == approx(30, abs=0.7)
    user.press("E")
    user.click((40, 130))
    assert "needs the image" in user.complaint
    user.press("A")
    assert session.undo_stack.count() == 2


def test_a_read_only_project_refuses_and_stays_on_the_molecule(qtbot, session, tmp_path):
    factories.make_project(tmp_path, {"scan.gsf": SHAPES}).close()
    session.attach(Project.open(tmp_path / "study.bindbend", read_only=True))
    user = User(qtbot, session)
    user.press("A")
    assert (len(session.messages), user.molecule.number) == (1, 2)
    user.drag(factories.CROSSING, (80, 130))
    assert user.reads("Start site") == "50.0 nm ○"


def test_the_empty_page_points_to_the_scans(qtbot, session):
    user = User(qtbot, session)
    assert "Add your scans" in user.page.empty.text.text()
    with qtbot.waitSignal(session.step_requested) as requested:
        user.click_button("Go to Scans")
    assert requested.args == [Step.SCANS]


def test_a_molecule_can_be_traced_on_a_scan_that_has_none(start):
    user, missed = start({"scan.gsf": []}), UNTRACED["missed"]
    assert user.page.empty.title.text() == "No molecules were found"
    user.click_button("Trace one by hand")
    user.wait_for_image()
    user.click(*missed.at([0, missed.length_nm / 2, missed.length_nm]))
    user.press("Return")
    assert user.measures.length_nm == approx(missed.length_nm, rel=0.025)
    user.press("Ctrl+Z")
    assert user.molecule is None
    assert user.canvas.isVisible()


def test_the_scans_page_can_ask_for_a_scan_to_draw_on(start):
    user = start({"1.gsf": SHAPES, "2.gsf": []})
    bare = next(scan for scan in user.session.scans.values() if scan.image == "2.gsf")
    user.session.edit_scan_requested.emit(bare.id)
    user.wait_for_image()
    user.press("A")
    user.click((40, 300), (240, 300))
    user.press("Return")
    assert (user.molecule.scan_id, user.measures.length_nm) == (bare.id, approx(200, abs=3))
    assert user.session.undo_stack.count() == 1


def test_keys_do_nothing_while_the_page_is_hidden_and_it_catches_up(user):
    user.page.hide()
    user.press("A")
    user.session.take_scans([], removed=list(user.session.scans))
    user.page.show()
    assert user.session.undo_stack.count() == 0
    assert (user.page.empty.isVisible(), user.molecule) == (True, None)


def test_another_project_replaces_everything(user, tmp_path):
    user.choose(user.browser.filters.status, "To review")
    old = user.session.project
    user.session.attach(factories.make_project(tmp_path / "other", {"other.gsf": ["short"]}))
    assert (user.listed, user.editor.title.text()) == ([1], "Molecule 1 of other.gsf")
    old.close()


def test_the_page_fits_a_small_screen(user):
    least = user.page.minimumSizeHint()
    assert least.width() <= 1200
    assert least.height() <= 620


def test_a_selection_too_large_to_save_at_once_is_still_one_step(user, one_step, monkeypatch):
    monkeypatch.setattr("gui.molecules.review_actions.PORTION", 4)
    with one_step():
        user.press("Ctrl+A", "4")
    assert {molecule.measures.kind for molecule in user.session.project.molecules()} == {"multi"}

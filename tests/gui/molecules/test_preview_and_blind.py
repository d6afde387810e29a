from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QLabel, QWidget

from project.blind_review import BlindReview
from project.records import Change
from tests.gui.molecules.factories import CROSSING, SHAPES


def previewed(user, xy_nm):
    user.move(xy_nm)
    user.qtbot.waitUntil(lambda: user.canvas.preview.sketch.caption is not None, timeout=60_000)
    user.canvas.grab()
    return user.canvas.preview.sketch.caption[1]


@pytest.mark.parametrize(
    ("shape", "key", "point", "said"),
    [
        ("straight", "T", (200, 300), "Length 200 → 160 nm"),
        ("straight", "P", (200, 300), "Length 200 → 160 + 40 nm"),
        ("straight", "J", (260, 300), "Length 200 + 80 → 295 nm\n⚠ This leaves the strand"),
        ("short", "E", (535, 254), "Length 100 → 11"),
        ("looped", "X", CROSSING, "Length 274 nm\nSingle loop of 134 nm, start site 50 nm"),
        ("looped", "L", (120, 150), "Length 274 nm\nSingle loop of 134 nm, start site 50 nm"),
        ("flower", "F", (330, 130), "Flower of 3 petals"),
    ],
)
def test_a_tool_shows_its_result_before_the_click_and_saves_nothing(user, shape, key, point, said):
    user.open(shape)
    user.wait_for_image()
    user.press(key)
    caption = previewed(user, point)
    assert said in caption
    assert user.session.undo_stack.count() == 0
    user.click(point)
    assert f" {user.measures.length_nm:.0f} " in caption
    assert user.canvas.preview.sketch.caption is None


def test_a_drag_off_the_strand_says_so_and_goes_back_to_review(user):
    user.open("straight")
    user.wait_for_image()
    user.pull((140, 300), (140, 275))
    assert "⚠ This leaves the strand" in user.page.open_molecule.draft_caption[0]
    user.release()
    assert user.editor.verdict.text().startswith("To review: your correction leaves the strand for")
    user.press("Ctrl+Z")
    assert user.editor.verdict.text() == "Accepted automatically."


def test_unresolved_molecules_are_explained_and_filtered_but_not_queued(user):
    hook = next(molecule for molecule in user.session.molecules.values() if molecule.number == 4)
    user.session.save(Change((hook,), (replace(hook, unresolvable=True),)))
    filters = user.browser.filters
    user.choose(filters.status, "To review")
    assert user.listed == [2]
    user.choose(filters.status, "Unresolved")
    assert user.listed == [4]
    assert "needs no review" in user.editor.verdict.text()
    assert not user.editor.verdict.warns
    assert filters.counts.text().startswith("0 to review, and 1 more behind the filters  ·  1 unresolved")
    user.session.show_molecules()
    assert user.listed == [2, 1, 5, 6, 4, 3]
    user.press("Ctrl+A", "A")
    assert [molecule.number for molecule in user.session.molecules.values() if not molecule.edited] == [4]


def test_a_selection_from_another_step_lasts_for_one_visit(user):
    user.session.show_molecules([user.molecule.id], "one")
    assert len(user.listed) == 1
    user.page.hide()
    user.page.show()
    assert len(user.listed) == 6


def all_text(user):
    texts = list(user.notes)
    for widget in user.page.findChildren(QWidget):
        texts.append(widget.toolTip())
        if isinstance(widget, QLabel | QAbstractButton):
            texts.append(widget.text())
        if isinstance(widget, QComboBox):
            texts += map(widget.itemText, range(widget.count()))
    listing = user.browser.listing
    for row in range(listing.rowCount()):
        for column in range(listing.columnCount()):
            texts += [listing.index(row, column).data(role) for role in (0, Qt.ItemDataRole.ToolTipRole)]
    return " ".join(texts)


def test_a_blind_review_shows_no_name_and_mixes_the_conditions(start):
    user = start({f"secret {name}/secret{scan}.gsf": SHAPES for name in "ab" for scan in range(2)})
    user.session.show_molecules([user.molecule.id], "secret a")
    in_order = list(user.session.molecules)
    assert "secret" in all_text(user)
    user.click_button("Blind review")
    assert "secret" not in all_text(user)
    shuffled = list(user.browser.listing.ids)
    scans = [user.session.molecules[molecule_id].scan_id for molecule_id in shuffled[8:20]]
    assert sorted(shuffled) == sorted(in_order)
    assert scans not in (sorted(scans), sorted(scans, reverse=True))

    user.session.show_molecules(in_order[:2], "secret a")
    user.session.molecule_requested.emit(shuffled[-1])
    user.session.edit_scan_requested.emit(scans[0])
    assert (user.browser.listing.ids, user.molecule.id) == (shuffled, shuffled[0])
    user.session.attach(user.session.project)
    assert (user.browser.listing.ids, user.browser.filters.blind.isChecked()) == (shuffled, True)
    assert "secret" not in all_text(user)
    user.click_button("Blind review")
    assert "secret" in user.editor.title.text()


def test_only_work_done_while_blind_counts_as_blind(user):
    def blind():
        project = user.session.project
        return sorted(
            molecule.number for molecule in project.molecules() if BlindReview.of(project).covers(molecule)
        )

    user.press("A")
    user.click_button("Blind review")
    assert blind() == []
    user.press("R")
    assert blind() == [4]
    user.click_button("Blind review")
    assert blind() == [4]
    user.open("hook")
    user.press("A")
    assert blind() == []
    user.press("Ctrl+Z")
    assert blind() == [4]

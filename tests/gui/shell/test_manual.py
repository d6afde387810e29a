"""F1 and the manual's window."""

import shutil

import pytest
from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QTextDocument
from PyQt6.QtWidgets import QApplication, QWidget

import bindbend
from cli.app import COMMANDS
from gui.manual import pages
from gui.manual.window import ManualWindow
from gui.state.steps import Step


@pytest.fixture
def manual(qtbot):
    parent = QWidget()
    qtbot.addWidget(parent)
    window = ManualWindow(parent)
    qtbot.addWidget(window)
    window.open_at(None)
    return window


def test_f1_opens_the_page_of_each_step(visit, monkeypatch, tmp_path):
    visitor = visit()
    with monkeypatch.context() as patch:
        patch.setattr(pages, "FOLDER", tmp_path)
        visitor.press("F1")
    assert "index.md: this page of the manual cannot be read" in visitor.message
    visitor.click("OK")

    for step in Step:
        visitor.press(f"Ctrl+{step + 1}", "F1")
        [manual] = [one for one in QApplication.topLevelWidgets() if isinstance(one, ManualWindow)]
        title = f"Step {step + 1}: {step.name.title()}"
        assert manual.isVisible() and manual.view.toPlainText().startswith(title)
        assert manual.contents.currentItem().text(0) == title
        manual.close()


def test_links_lead_to_headings_and_back_and_only_web_links_leave(manual, monkeypatch):
    opened, view = [], manual.view
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    view.show_page("guide/scans.md")
    view.anchorClicked.emit(QUrl("../methods/measures.md#particles"))
    assert view.page == "methods/measures.md"
    assert view.cursorForPosition(view.rect().topLeft()).block().text() == "Particles"
    view.anchorClicked.emit(QUrl("https://example.org/"))
    assert opened == [QUrl("https://example.org/")] and view.page == "methods/measures.md"
    view.backward()
    assert view.toPlainText().startswith("Step 1")


def test_pictures_are_found_and_fit_the_page(manual):
    manual.view.show_page("guide/tutorial.md")
    picture = manual.view.loadResource(
        QTextDocument.ResourceType.ImageResource.value, QUrl("../pictures/scans.png")
    )
    assert 0 < picture.deviceIndependentSize().width() < manual.view.viewport().width()


def test_search_goes_from_page_to_page(qtbot, manual, monkeypatch, tmp_path):
    folder = shutil.copytree(pages.FOLDER, tmp_path / "docs")
    for page in ("guide/tables.md", "methods/model.md"):
        (folder / page).write_text("# Title\n\nA **purple**\nherring.", encoding="utf-8")
    monkeypatch.setattr(pages, "FOLDER", folder)
    manual.search.setText("Purple herring")
    for page in ("guide/tables.md", "methods/model.md", "guide/tables.md"):
        qtbot.keyClick(manual.search, Qt.Key.Key_Return)
        assert (manual.view.page, manual.view.textCursor().selectedText()) == (page, "purple herring")


def test_the_api_page_has_every_public_name_with_its_arguments():
    text = pages.read_page(pages.API_PAGE)
    assert all(f"### `{name}`\n" in text for name in bindbend.__all__)
    assert "\n---" not in text and "\n\n\n" not in text, "a docstring is missing, or was not understood"
    assert "fit_slot" not in text
    assert "Project.open(path, read_only=False)" in text
    assert "- `closing_gap_nm` (default 10.0 nm): An uncrossed strand" in text


def test_the_command_page_describes_each_flag_once_and_names_it_under_every_command():
    text = pages.read_page(pages.COMMANDS_PAGE)
    assert all(f"### bindbend {name}\n" in text for name in COMMANDS)
    assert text.count("- `--pixel-size NM`: For scans that have no scale.") == 1
    assert "`--pixel-size`" in text.partition("### bindbend trace")[2].partition("###")[0]

import pytest

from gui.compare.page import ComparePage
from tests.gui.driver import PROTAMINE, open_project, settle, show


@pytest.fixture
def opened(qtbot, session, tmp_path, monkeypatch):
    """Gives the page on a project of these conditions. Drawing the figure would take most of the time."""
    monkeypatch.setattr("comparison.analyses.study.write_up.Study.figure_png", lambda *_: b"")

    def build(conditions=None, *, tab=None, **options):
        open_project(
            session, tmp_path, {"protamine": PROTAMINE} if conditions is None else conditions, **options
        )
        page = show(qtbot, ComparePage(session))
        if tab:
            page.tabs.setCurrentWidget(getattr(page, tab))
        return settle(qtbot, page)

    return build

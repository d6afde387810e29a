import pytest

from gui.compare.page import ComparePage
from tests.gui.driver import PROTAMINE, open_project, show


@pytest.fixture
def opened(qtbot, session, tmp_path):
    """Gives the page on a project of these conditions."""

    def build(conditions=None, **options):
        open_project(
            session, tmp_path, {"protamine": PROTAMINE} if conditions is None else conditions, **options
        )
        return show(qtbot, ComparePage(session))

    return build

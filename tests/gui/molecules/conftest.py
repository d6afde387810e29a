from contextlib import contextmanager

import pytest

from tests.gui.molecules.driver import User
from tests.gui.molecules.factories import SHAPES, make_project


@pytest.fixture
def start(qtbot, session, tmp_path):
    """Opens the page on a project of these scans."""

    def started(scans):
        session.attach(make_project(tmp_path, scans))
        return User(qtbot, session)

    return started


@pytest.fixture
def user(start):
    return start({"scan.gsf": SHAPES})


@pytest.fixture
def one_step(user):
    """The block must be one undo step, saved at once, that undo and redo take back and restore exactly."""

    @contextmanager
    def checked():
        stack, before = user.session.undo_stack, user.saved()
        steps = stack.index()
        yield
        after = user.saved()
        assert (user.complaint, user.session.messages) == ("", [])
        assert stack.index() == steps + 1
        assert after != before
        user.press("Ctrl+Z")
        assert user.saved() == before
        stack.redo()
        assert user.saved() == after

    return checked

import gc

import pytest
from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QApplication

from gui.jobs import stop_workers
from gui.state.session import Session


@pytest.fixture(autouse=True)
def contained(qapp, tmp_path, monkeypatch):
    """Keeps preferences out of the user's folder, and fails a test that leaks a worker thread."""
    monkeypatch.setenv("BINDBEND_HOME", str(tmp_path / "home"))
    # As in the application: a collection in a worker thread would destroy Qt objects there.
    gc.disable()
    yield
    stopped = stop_workers(120)
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()
    assert stopped, "a worker thread ignored cancel"


@pytest.fixture
def session(contained):
    """An empty session. `session.attach(project)` shows a project; `session.messages` collects refusals."""
    session = Session()
    session.messages = []
    session.refused.connect(session.messages.append)
    yield session
    project = session.project
    stop_workers(120)
    # The pages go first, or a deferred refresh of theirs could read the closed project.
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    session.images.reset(None)
    if project is not None:
        project.close()

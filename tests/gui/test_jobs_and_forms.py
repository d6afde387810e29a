import threading

import pytest
from PyQt6.QtCore import Qt

from common.errors import InputError
from gui.jobs import LatestJob
from gui.widgets.forms import NumberBox


def test_only_the_latest_request_is_heard_from(qtbot):
    job, heard, started = LatestJob(), [], threading.Event()
    job.finished.connect(heard.append)
    job.partial.connect(heard.append)

    def slow(task):
        started.set()
        assert task.cancel.wait(30)
        task.partial("stale")
        return "first"

    job.start(slow)
    started.wait()
    job.start(lambda task: heard.append("never run"))
    job.start(lambda task: "third")
    qtbot.waitUntil(lambda: not job.busy)
    assert heard == ["third"]


def test_bad_input_in_a_worker_arrives_as_a_message(qtbot):
    def refuse(task):
        raise InputError("a.spm: it is empty.")

    job = LatestJob()
    with qtbot.waitSignal(job.failed) as failure:
        job.start(refuse)
    assert failure.args == ["a.spm: it is empty."]


@pytest.mark.parametrize(
    ("whole", "typed", "number"),
    [
        (False, "1,5", 1.5),
        (False, "1,500", 7),
        (False, "1.500", 1.5),
        (False, "2.25 nm", 2.25),
        (False, "", None),
        (True, "1.5", 7),
        (True, "5000", 7),
    ],
)
def test_a_number_box_takes_what_was_typed_or_keeps_its_value(qtbot, whole, typed, number):
    box = NumberBox(low=1, high=1000, unit="nm", whole=whole, blank="automatic")
    qtbot.addWidget(box)
    box.set_number(7)
    box.selectAll()
    qtbot.keyClick(box, Qt.Key.Key_Delete)
    qtbot.keyClicks(box, typed)
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert box.number() == number

"""What Simulate and Compare share: controls, and a page that catches up when it is shown."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QDeadlineTimer, QSignalBlocker, Qt, QTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from gui.jobs import LatestJob, deferred, has_deferred
from gui.qt import pyqtSignal
from gui.state.analysis import AnalysisState, Dataset
from gui.state.session import Session
from gui.widgets.forms import NumberBox, SettingsForm, guard_wheel
from gui.widgets.theme import plain_label, tooltip

_LARGEST_SEED = 2**31 - 1
_PATIENCE_MS = 1500
_FIRST_USE = " Getting ready: the very first run compiles the program's fast parts, which can take a minute."


def list_subjects(combo: QComboBox, datasets: Sequence[Dataset], current: Dataset) -> None:
    with QSignalBlocker(combo):
        if [combo.itemData(row) for row in range(combo.count())] != list(datasets):
            combo.clear()
            for dataset in datasets:
                combo.addItem(dataset.name, dataset)
                source = f"From the table {dataset.sample.source}" if dataset.sample else dataset.name
                combo.setItemData(combo.count() - 1, tooltip(source), Qt.ItemDataRole.ToolTipRole)
        combo.setCurrentIndex(datasets.index(current) if current in datasets else -1)


def name_choices(form: SettingsForm, names: Mapping[str, str]) -> None:
    """Spells out the one-word choices that settings have for the command line."""
    for combo in form.findChildren(QComboBox):
        for row in range(combo.count()):
            combo.setItemText(row, names.get(combo.itemData(row), combo.itemText(row).capitalize()))


def seed_box(study: AnalysisState) -> NumberBox:
    box = NumberBox(low=0, high=_LARGEST_SEED, whole=True)
    box.setAccessibleName("Seed")
    box.setToolTip(tooltip("The same seed and parameters always give the same molecules."))
    box.valueChanged.connect(lambda: study.set_seed(box.number()))
    guard_wheel(box)
    return box


class JobRow(QWidget):
    """What a job is doing, with its progress and a way to stop it, or to start it again."""

    stopped = pyqtSignal()
    resumed = pyqtSignal()

    def __init__(self, job: LatestJob, *, compiles: bool = True) -> None:
        super().__init__()
        self._job = job
        self.text = plain_label(wrap=True)
        self.bar, self.cancel, self.again = QProgressBar(), QPushButton("Cancel"), QPushButton("Run again")
        self.bar.setFixedWidth(150)
        self.cancel.clicked.connect(self._stop)
        self.again.clicked.connect(self.resumed)
        self._patience = QTimer(self)
        self._patience.setSingleShot(True)
        self._patience.timeout.connect(lambda: self.text.setText(self.text.text() + _FIRST_USE))
        self._has_worked = not compiles
        job.progress.connect(self._advance)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text, 1)
        for control in (self.bar, self.cancel, self.again):
            layout.addWidget(control)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Minimum)
        self.setMinimumHeight(self.cancel.sizeHint().height())
        self.end("")

    def begin(self, text: str) -> None:
        self._show(text, running=True, again=False)
        self.bar.setRange(0, 0)
        if not self._has_worked:
            self._patience.start(_PATIENCE_MS)

    def end(self, text: str, *, again: bool = False) -> None:
        self._show(text, running=False, again=again)

    def _show(self, text: str, *, running: bool, again: bool) -> None:
        self._patience.stop()
        self.text.setText(text)
        self.bar.setVisible(running)
        self.cancel.setVisible(running)
        self.again.setVisible(again)

    def _advance(self, done: int, total: int) -> None:
        self._has_worked = True
        self._patience.stop()
        self.text.setText(self.text.text().removesuffix(_FIRST_USE))
        # Tests and files may still follow the last molecule.
        self.bar.setRange(0, 1000 if done < total else 0)
        self.bar.setValue(1000 * done // max(1, total))

    def _stop(self) -> None:
        self._job.cancel()
        self.stopped.emit()


_GATHER_MS = 10
_GRACE_MS = 250


class LivePage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.study = AnalysisState.of(session)
        self._gathering = deferred(self, self.refresh_now)
        self._grace = QDeadlineTimer(0)
        self.study.changed.connect(self.refresh_soon)
        session.reset.connect(self.forget)

    def refresh(self) -> None:
        """Shows the study as it is now, and starts whatever work that needs."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drops every result and request: the project is another."""
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        """Whether anything shown is still to change."""
        working = any(job.busy for job in self.findChildren(LatestJob))
        return working or has_deferred(self) or has_deferred(self.study)

    def refresh_soon(self) -> None:
        if self.isVisible() and not self._gathering.isActive():
            self._gathering.start(max(_GATHER_MS, self._grace.remainingTime()))

    def expect_curves(self) -> None:
        """New work gets a moment to show something, or a moving slider would supersede every curve unseen."""
        self._grace.setRemainingTime(_GRACE_MS)

    def curves_came(self) -> None:
        if not self._grace.hasExpired():
            self._grace.setRemainingTime(0)
            if self._gathering.isActive():
                self._gathering.start(_GATHER_MS)

    def refresh_now(self) -> None:
        self._gathering.stop()
        self.refresh()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.refresh_now()

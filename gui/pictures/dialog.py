"""Shows a picture as it will print, and saves or copies it. All drawing is done in a worker."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from common.settings import as_dict
from common.text import counted
from comparison.pictures.picture import Picture
from comparison.pictures.settings import MEMO, PictureSettings
from comparison.pictures.write import CAPTIONS, Written, spare_scans, write_molecule_profiles, write_pictures
from gui.jobs import LatestJob, Task
from gui.pictures.clipboard import COPIED_FORMATS, copy_figure
from gui.pictures.subjects import Source, Subject
from gui.state.analysis import AnalysisState
from gui.state.session import Session
from gui.widgets.analysis_page import JobRow, name_choices
from gui.widgets.dialogs import ask_output_folder, ask_save_file
from gui.widgets.forms import SettingsForm, Sidebar, narrow_combo
from gui.widgets.theme import WarningLabel, plain_label, primary_button, tooltip
from imaging.height_profile import write_profile
from imaging.tiff_export import write_tiff

_PICTURE_KINDS = "PDF (*.pdf);;SVG (*.svg);;PNG (*.png)"
_PREVIEW_DPI = 240
_CHOICES: dict[Any, str] = {"measures": "Kind and length", "names": "Scan and number", None: "Any"}


class Paper(QWidget):
    """An image at the largest size that fits."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.setMinimumSize(420, 300)
        self.setAccessibleName("Preview")

    def show_png(self, png: bytes) -> None:
        self.image = QImage.fromData(png)
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self.image.isNull():
            return
        ratio = self.devicePixelRatioF()
        fitted = self.image.scaled(
            self.size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        fitted.setDevicePixelRatio(ratio)
        spare = self.size() - fitted.size() / ratio
        with QPainter(self) as painter:
            painter.drawImage(spare.width() // 2, spare.height() // 2, fitted)


class PictureDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget, subjects: Sequence[Subject]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Picture")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._source = session, Source(session.ensure_project(), session.images)
        self._subjects = list(subjects)
        self.picture: Picture | None = None
        self.subject, self.form = narrow_combo("Picture of"), SettingsForm(PictureSettings)
        self.subject.addItems(subject.title for subject in subjects)
        name_choices(self.form, _CHOICES)
        self.form.set_value(PictureSettings.kept_in(self._source.project))
        self.paper, self.caption, self.problem = Paper(), plain_label(muted=True, wrap=True), WarningLabel()
        self.caption.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.drawing, self.writing = LatestJob(self), LatestJob(self)
        self.status = JobRow(self.writing, compiles=False)
        self.save_button, self.copy_button = primary_button("Save picture…"), QPushButton("Copy")
        self.tiff_button, self.profile_button = QPushButton("Levelled TIFF…"), QPushButton("Height profile…")
        self.folder_button, self.close_button = QPushButton("All to a folder…"), QPushButton("Close")
        self._lay_out()
        self._connect()
        self._draw()

    def _lay_out(self) -> None:
        hints = {
            self.save_button: "As PDF, SVG or PNG.",
            self.copy_button: "To paste into Word, PowerPoint or Inkscape.",
            self.tiff_button: "The whole scan's heights, with their scale.",
            self.profile_button: "As CSV: along each molecule's trace, or along the line drawn on the scan.",
            self.folder_button: "Every scan as a picture and as a TIFF, and a montage, with this look.",
        }
        side, shown, columns, buttons = Sidebar(), QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        side.column.addWidget(self.subject)
        side.column.addWidget(self.form)
        side.column.addStretch()
        shown.addWidget(self.paper, 1)
        shown.addWidget(self.caption)
        shown.addWidget(self.problem)
        columns.addWidget(side)
        columns.addLayout(shown, 1)
        for button in (self.tiff_button, self.profile_button, self.folder_button):
            buttons.addWidget(button)
        buttons.addWidget(self.status, 1)
        for button in (self.copy_button, self.save_button, self.close_button):
            buttons.addWidget(button)
        for button in (*hints, self.close_button):
            button.setToolTip(tooltip(hints.get(button, "")))
            button.setAutoDefault(False)  # Enter takes in a number.
        layout = QVBoxLayout(self)
        layout.addLayout(columns, 1)
        layout.addLayout(buttons)
        self.resize(1080, 640)

    def _connect(self) -> None:
        self.subject.currentIndexChanged.connect(self._draw)
        self.form.changed.connect(self._draw)
        self.drawing.finished.connect(self._show)
        self.drawing.failed.connect(self._show_nothing)
        self.writing.finished.connect(lambda then: then())
        self.writing.failed.connect(lambda message: self._end("", [message]))
        self.writing.busy_changed.connect(self._enable)
        self.status.stopped.connect(lambda: self.status.end("Stopped."))
        self.save_button.clicked.connect(self._save)
        self.copy_button.clicked.connect(self._copy)
        self.tiff_button.clicked.connect(self._save_tiff)
        self.profile_button.clicked.connect(self._save_profile)
        self.folder_button.clicked.connect(
            lambda: ask_output_folder(self, "Folder for the pictures", CAPTIONS, self._save_all)
        )
        self.close_button.clicked.connect(self.reject)
        self._session.reset.connect(self.reject)
        self.finished.connect(self.drawing.cancel)
        self.finished.connect(self.writing.cancel)

    @property
    def _subject(self) -> Subject:
        return self._subjects[self.subject.currentIndex()]

    def _draw(self) -> None:
        subject, source, settings = self._subject, self._source, self.form.value()

        def work(task: Task) -> tuple[Picture, bytes]:
            picture = subject.picture(source, settings, task.cancel)
            return picture, picture.rendered(["png"], _PREVIEW_DPI)["png"]

        for name, editor in self.form.editors.items():
            editor.setEnabled(name not in subject.idle_settings)
        self.picture = None
        self.caption.setText("Drawing…")
        self.drawing.start(work)
        self._enable()

    def _show(self, drawn: tuple[Picture, bytes]) -> None:
        self.picture, png = drawn
        self.paper.show_png(png)
        self.caption.setText(self.picture.caption)
        self.problem.show_warnings(self.picture.warnings)
        self._enable()

    def _show_nothing(self, why: str) -> None:
        self.paper.show_png(b"")
        self.caption.clear()
        self.problem.show_warnings([why])

    def _enable(self) -> None:
        subject, is_ready = self._subject, self.picture is not None and not self.writing.busy
        for button in (self.save_button, self.copy_button):
            button.setEnabled(is_ready)
        self.tiff_button.setEnabled(is_ready and subject.scan is not None)
        self.profile_button.setEnabled(is_ready and (subject.scan is None or subject.line_nm is not None))
        self.folder_button.setEnabled(not self.writing.busy)

    def _start(self, doing: str, work: Callable[[Task], Any], then: Callable[[Any], None]) -> None:
        AnalysisState.of(self._session).remember(MEMO, as_dict(self.form.value()))
        self.status.begin(doing)
        self.writing.start(lambda task: partial(then, work(task)))

    def _end(self, text: str, warnings: Sequence[str] = ()) -> None:
        self.status.end(text)
        self.problem.show_warnings([*warnings] or (self.picture.warnings if self.picture else ()))

    def _save_file(self, title: str, ending: str, kinds: str, write: Callable[[Path], object]) -> None:
        if (path := ask_save_file(self, title, self._subject.file_stem + ending, kinds)) is None:
            return
        project = self._source.project

        def work(_task: Task) -> None:
            spare_scans(project, [path])
            write(path)

        self._start("Saving…", work, lambda _: self._end(f"Saved {path.name}."))

    def _save(self) -> None:
        if self.picture is not None:
            self._save_file("Save picture", ".pdf", _PICTURE_KINDS, self.picture.save)

    def _copy(self) -> None:
        def copied(content: dict[str, bytes]) -> None:
            copy_figure(content)
            self._end("Copied.")

        if (picture := self.picture) is not None:
            self._start("Copying…", lambda _task: picture.rendered(COPIED_FORMATS), copied)

    def _save_tiff(self) -> None:
        if (scan := self._subject.scan) is not None:
            levelled = partial(self._source.levelled, scan.id)
            title = "Save the levelled scan"
            self._save_file(title, "_levelled.tif", "TIFF (*.tif)", lambda path: write_tiff(levelled(), path))

    def _save_profile(self) -> None:
        subject, source, picture = self._subject, self._source, self.picture

        def write(path: Path) -> None:
            if subject.scan is not None and subject.line_nm is not None:
                write_profile(source.levelled(subject.scan.id), subject.line_nm, path)
            elif picture is not None:
                write_molecule_profiles(source.project, picture, source.levelled, path)

        self._save_file("Save height profile", "_profile.csv", "CSV (*.csv)", write)

    def _save_all(self, folder: Path) -> None:
        project, subject, settings = self._source.project, self._subject, self.form.value()

        def work(task: Task) -> Written:
            return write_pictures(
                project,
                folder,
                scans=project.scans(),
                molecules=subject.molecules,
                conditions=subject.conditions,
                settings=settings,
                progress=task.progress,
                cancel=task.cancel,
            )

        def done(written: Written) -> None:
            self._end(f"Wrote {counted(len(written.paths), 'file')}.", written.failures + written.warnings)

        self._start("Writing…", work, done)

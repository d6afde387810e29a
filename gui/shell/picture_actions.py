"""Opens the picture dialog on what the present step shows, or copies that at once."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from common.settings import from_dict
from comparison.pictures.settings import PictureSettings
from comparison.settings import ExportSettings
from gui.compare.page import ComparePage
from gui.jobs import LatestJob, Task, Work
from gui.molecules.page import MoleculesPage
from gui.pictures.clipboard import COPIED_FORMATS, copy_figure
from gui.pictures.dialog import PictureDialog
from gui.pictures.subjects import Source, Subject, of_molecules, of_scan, samples
from gui.qt import OwnedObject
from gui.scans.page import ScansPage
from gui.state.session import Session


class PictureActions(OwnedObject):
    def __init__(self, session: Session, page: Callable[[], QWidget | None], parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._page, self._widget = session, page, parent
        self.copying = LatestJob(self)
        self.copying.finished.connect(self._copied)
        self.copying.failed.connect(session.refused)
        session.reset.connect(self.copying.cancel)

    def _subjects(self) -> list[Subject]:
        """What is in view comes first. If there is none, the user is told why."""
        session, page, in_view = self._session, self._page(), []
        if session.blind.is_on:
            session.refused.emit("Pictures name their scans and conditions. Switch blind review off first.")
            return []
        if isinstance(page, ScansPage) and (scan := page.scans.current_scan()):
            in_view = of_scan(scan, page.viewer.zoom_nm, page.viewer.line_nm)
        elif isinstance(page, MoleculesPage):
            in_view = of_molecules(session, [each for each in page.browser.selected() if each.is_molecule])
        if not (subjects := in_view + samples(session)):
            session.refused.emit("There is nothing to picture yet. Add scans, and choose one in step 1.")
        return subjects

    def open_dialog(self) -> PictureDialog | None:
        if not (subjects := self._subjects()):
            return None
        dialog = PictureDialog(self._session, self._widget, subjects)
        dialog.open()
        return dialog

    def copy(self) -> None:
        """Compare's plots, or else the picture that the dialog would open on."""
        page = self._page()
        if work := self._plots(page) if isinstance(page, ComparePage) else self._picture():
            self._session.notify("Copying…")
            self.copying.start(work)

    def _picture(self) -> Work | None:
        if not (subjects := self._subjects()):
            return None
        source = Source(self._session.ensure_project(), self._session.images)
        settings = PictureSettings.kept_in(source.project)
        return lambda task: subjects[0].picture(source, settings, task.cancel).rendered(COPIED_FORMATS)

    def _plots(self, page: ComparePage) -> Work | None:
        if not (shown := page.finished_plots()):
            self._session.refused.emit("There is no finished plot on this tab to copy.")
            return None
        plots = [page.study.saved.plots.for_print(plot) for plot in shown]
        settings = from_dict(ExportSettings, page.study.recall("export_settings", {}))

        def work(_task: Task) -> dict[str, bytes]:
            from comparison.report.figures import rendered_plots

            return rendered_plots(plots, settings, COPIED_FORMATS)

        return work

    def _copied(self, content: dict[str, bytes]) -> None:
        copy_figure(content)
        self._session.notify("Copied the figure. Paste it into Word, PowerPoint or Inkscape.")

"""Reads, levels and, when asked, traces the scan on show, off the event loop."""

from dataclasses import dataclass, replace

from PyQt6.QtCore import QObject

from common.errors import raise_if_cancelled
from gui.jobs import LatestJob, Task
from gui.qt import OwnedObject, pyqtSignal
from gui.scans.viewer import Layers
from imaging.io import MissingScaleError, read_scan
from imaging.levelling.flatten import level
from imaging.scan import Scan
from imaging.settings import TraceSettings
from project.learning import trace_guided
from project.project import Project
from project.records import Condition, ScanRecord

_SLOW_PIXELS = 2_000_000
"""A larger scan is shown as recorded while it is levelled."""


@dataclass(frozen=True)
class _Request:
    source: tuple[object, ...]
    settings: TraceSettings
    about_dna: tuple[object, ...]
    traced: bool


class Preview(OwnedObject):
    """`layers` and `problem` belong to the scan last asked for."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layers: Layers | None = None
        self.problem = ""
        self._request: _Request | None = None
        self._job = LatestJob(self)
        self._job.finished.connect(lambda layers: self._settle(layers, ""))
        self._job.partial.connect(lambda layers: self._settle(layers, ""))
        self._job.failed.connect(lambda problem: self._settle(None, problem))

    @property
    def busy(self) -> bool:
        return self._job.busy

    def clear(self) -> None:
        self._job.cancel()
        self._request = None
        self._settle(None, "")

    def show(
        self,
        project: Project,
        scan: ScanRecord,
        settings: TraceSettings,
        *,
        condition: Condition,
        traced: bool,
    ) -> None:
        source = (scan.id, scan.path, scan.options, scan.missing, scan.content_hash)
        request, last = (
            _Request(
                source,
                settings,
                (condition.length_nm, condition.topology, scan.learning) if traced else (),
                traced,
            ),
            self._request,
        )
        if request == last:
            return
        same_file = last is not None and last.source == source
        known: Scan | None = self.layers.raw if same_file and self.layers and self.layers.scaled else None

        channel = scan.options.channel

        def work(task: Task) -> Layers:
            try:
                raw = known or project.load_scan(scan.id)
            except MissingScaleError:
                in_pixels = replace(
                    read_scan(scan.path, channel=channel, pixel_size_nm=1, frame=scan.options.frame),
                    warnings=(),
                )
                return Layers(in_pixels, in_pixels, scaled=False)
            raise_if_cancelled(task.cancel)
            if known is None and raw.heights.size > _SLOW_PIXELS:
                task.partial(Layers(raw, raw))
            if not traced:
                return Layers(raw, level(raw, settings=settings))
            tracing = trace_guided(
                raw,
                settings=settings,
                expected_length_nm=condition.length_nm,
                topology=condition.topology,
                learning=scan.learning,
            )
            return Layers(raw, tracing.levelled, tracing)

        self._request = request
        self._job.start(work)
        if last is None or last.source[:4] != source[:4]:
            self._settle(None, "")

    def _settle(self, layers: Layers | None, problem: str) -> None:
        self.layers, self.problem = layers, problem
        self.changed.emit()

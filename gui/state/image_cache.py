"""Levelled scans for display, read off the event loop and kept while there is room."""

import threading
from collections import OrderedDict
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QObject

from common.errors import InputError
from gui.jobs import LatestJob, Task
from gui.qt import OwnedObject, pyqtSignal
from imaging.scan import Scan
from project.project import Project

_BUDGET_BYTES = 400_000_000
_LONGEST_QUEUE = 6


class ImageCache(OwnedObject):
    """`get` never waits: it gives None, and `ready` follows once there is an image or a `problem`."""

    ready = pyqtSignal(int)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._project: Project | None = None
        self._lock = threading.Lock()
        self._images: OrderedDict[int, Scan] = OrderedDict()
        self._loading: dict[int, threading.Lock] = {}
        self._problems: dict[int, str] = {}
        self._generation = 0
        self._queue: list[int] = []
        self._job = LatestJob(self)
        self._job.finished.connect(self._arrived)
        self._job.failed.connect(lambda: self._queue.clear())

    def reset(self, project: Project | None) -> None:
        self._job.cancel()
        self._queue.clear()
        self._project = project
        self.forget()

    def forget(self, scan_id: int | None = None) -> None:
        """After a change to one scan's file, scale or channel; or, with None, to the levelling of all."""
        with self._lock:
            self._generation += 1
            for stale_id in [*self._images, *self._problems] if scan_id is None else [scan_id]:
                self._images.pop(stale_id, None)
                self._problems.pop(stale_id, None)

    def get(self, scan_id: int) -> Scan | None:
        image = self._cached(scan_id)
        if image is None and self._project is not None and scan_id not in self._problems:
            idle = not self._queue
            self._queue = [*(queued for queued in self._queue if queued != scan_id), scan_id][
                -_LONGEST_QUEUE:
            ]
            if idle:
                self._load_next()
        return image

    def problem(self, scan_id: int) -> str:
        """Why a scan cannot be shown, if that is known."""
        return self._problems.get(scan_id, "")

    def load(self, scan_id: int) -> Scan | None:
        """For worker threads: waits for the image. None if there is a `problem`."""
        with self._loading.setdefault(scan_id, threading.Lock()):
            return self._load(scan_id)

    def _load(self, scan_id: int) -> Scan | None:
        generation, project, image = self._generation, self._project, self._cached(scan_id)
        if image is not None or project is None or scan_id in self._problems:
            return image
        try:
            image = project.levelled_scan(scan_id)
        except InputError as error:
            with self._lock:
                if generation == self._generation:
                    self._problems[scan_id] = str(error)
            return None
        image = replace(image, heights=image.heights.astype(np.float32))
        with self._lock:
            if generation == self._generation:
                self._images[scan_id] = image
                self._evict()
        return image

    def _cached(self, scan_id: int) -> Scan | None:
        with self._lock:
            if scan_id in self._images:
                self._images.move_to_end(scan_id)
            return self._images.get(scan_id)

    def _evict(self) -> None:
        while (
            len(self._images) > 2
            and sum(image.heights.nbytes for image in self._images.values()) > _BUDGET_BYTES
        ):
            self._images.popitem(last=False)

    def _load_next(self) -> None:
        scan_id = self._queue[-1]

        def work(_task: Task) -> int:
            self.load(scan_id)
            return scan_id

        self._job.start(work)

    def _arrived(self, scan_id: int) -> None:
        settled = scan_id in self._images or scan_id in self._problems
        if settled and scan_id in self._queue:
            self._queue.remove(scan_id)
        if self._queue:
            self._load_next()
        if settled:
            self.ready.emit(scan_id)

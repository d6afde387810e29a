"""A folder of overlays that shows the project as it stands, edits included."""

import io
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from threading import Event

from common.errors import InputError, raise_if_cancelled
from common.executors import completed, open_executor
from common.write import whole_file
from project.overlays.draw import IMAGE_KEY, Overlay, draw, note_in, redrawn
from project.project import Project
from project.records import ScanRecord, ScanStatus
from project.scan_files.load_and_rescale import read
from project.storage.paths import content_hash

_TIMEOUT_S = 300.0
_LONGEST_NAME_BYTES = 240


def overlay_path(folder: Path, image: str) -> Path:
    """The scan's own suffix stays in the name, so that scan.001 and scan.002 get a picture each."""
    parts = [part for part in image.replace("\\", "_").replace(":", "_").split("/") if part not in ("", "..")]
    name = parts[-1].encode()
    if len(name) > _LONGEST_NAME_BYTES:
        parts[-1] = f"{name[: _LONGEST_NAME_BYTES - 9].decode(errors='ignore')}~{zlib.crc32(name):08x}"
    return folder.joinpath(*parts[:-1], parts[-1] + ".png")


def _overlay(project: Project, scan: ScanRecord) -> Overlay:
    return Overlay(
        scan.image,
        scan.content_hash,
        scan.options,
        scan.trace_settings,
        tuple(project.objects(scan_id=scan.id)),
        scan.strand_height,
        scan.particles,
    )


def _write(path: Path, png: bytes) -> None:
    with whole_file(path) as scratch:
        scratch.write_bytes(png)


def keep_if_current(project: Project, scan_id: int, png: bytes, folder: Path, *, is_new: bool) -> None:
    """Saves a picture drawn while tracing, adding any edits unless the scan `is_new`. An older one goes.

    One that a viewer holds must not end the batch. It stays, for `write_overlays` to try again and report.
    """
    scan = project.scan(scan_id)
    path = overlay_path(folder, scan.image)
    if png and not is_new and note_in(io.BytesIO(png)) != (overlay := _overlay(project, scan)).digest:
        png = redrawn(io.BytesIO(png), overlay) or b""
    if png:
        with suppress(InputError):
            _write(path, png)
    else:
        with suppress(OSError):
            path.unlink()


def write_overlays(
    project: Project,
    folder: Path,
    *,
    jobs: int | None = None,
    cancel: Event | None = None,
) -> list[str]:
    """Draws the overlays that are absent or out of date. Gives a warning for each that cannot be drawn."""
    _remove_orphans(folder, {scan.image for scan in project.scans()})
    scans, warnings = (
        [scan for scan in project.scans() if scan.status is ScanStatus.OK and not scan.missing],
        [],
    )

    def due() -> Iterator[tuple[ScanRecord, Overlay, Path]]:
        for scan in scans:
            raise_if_cancelled(cancel)
            overlay, path = _overlay(project, scan), overlay_path(folder, scan.image)
            if note_in(path) != overlay.digest:
                yield scan, overlay, path

    with open_executor(jobs, timeout_s=_TIMEOUT_S, calls=len(scans)) as workers:
        for (scan, _, path), future in completed(workers, _drawn, due(), cancel):
            try:
                _write(path, future.result())
            except InputError as error:
                warnings.append(f"{scan.image}: its overlay could not be drawn. {error}")
    return warnings


def _remove_orphans(folder: Path, images: set[str]) -> None:
    """Pictures of scans that the project no longer has. A user's own files, copies of ours too, stay."""
    for path in set(folder.rglob("*.png")) - {overlay_path(folder, image) for image in images}:
        image = note_in(path, IMAGE_KEY)
        if image and image not in images and path == overlay_path(folder, image):
            with suppress(OSError):
                path.unlink()
                for parent in path.relative_to(folder).parents[:-1]:
                    (folder / parent).rmdir()


def _drawn(work: tuple[ScanRecord, Overlay, Path]) -> bytes:
    scan, overlay, path = work
    if png := redrawn(path, overlay):
        return png
    from imaging.levelling.flatten import level

    if content_hash(scan.path) != scan.content_hash:
        raise InputError("The file has changed since it was traced.")
    return draw(level(read(scan.path, scan.options), settings=scan.trace_settings), overlay)

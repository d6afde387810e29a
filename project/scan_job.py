"""The work on one scan, as a worker does it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from contours.marks import Marks
from contours.measures import Status
from imaging.scan import Scan
from imaging.traces import Trace, Tracing
from project.files import geometry, read
from project.measuring import measures_of
from project.outcome import Outcome, Request
from project.overlays.drawing import Overlay, draw
from project.records import Molecule, Proposal
from project.storage import paths
from resources.errors import InputError
from resources.version import __version__

_LARGEST_HASHED_FAILURE = 2**30


def trace_file(request: Request) -> Outcome:
    """Whatever goes wrong is this scan's outcome, and no other's."""
    found: dict[str, Any] = {}
    try:
        return _traced(request)
    except InputError as error:
        from imaging.reading import MissingScaleError

        failure = str(error)
        found = {"needs_scale": isinstance(error, MissingScaleError)}
        found |= {"channels": channels} if (channels := getattr(error, "channels", ())) else {}
    except OSError as error:
        failure = f"Cannot read it: {error.strerror or error}."
    except MemoryError:
        failure = "It needs more memory than is free. Try fewer jobs."
    except Exception as error:  # noqa: BLE001 (a bug that one file brings out must not end the batch)
        failure = f"Tracing failed unexpectedly ({type(error).__name__}: {error})."
    size_bytes = paths.size_bytes(request.path)
    return Outcome(
        request=request,
        failure=_without_path(failure, request.path),
        found=found,
        size_bytes=size_bytes,
        content_hash=paths.content_hash(request.path) if (size_bytes or 0) < _LARGEST_HASHED_FAILURE else "",
    )


def _without_path(message: str, path: Path) -> str:
    """The message goes beside the scan's name, into tables that outlive the folder."""
    cause = message.removeprefix(f"{path}: ").removeprefix(f"{path.name}: ").replace(str(path), path.name)
    return cause[:1].upper() + cause[1:] if cause.split(" ")[0].isalpha() else cause


def _traced(request: Request) -> Outcome:
    from imaging.tracing import trace_scan

    scan, content_hash, size_bytes = _read(request)
    tracing = trace_scan(scan, settings=request.settings, expected_length_nm=request.expected_length_nm)
    molecules: list[Molecule] = []
    warnings = list(dict.fromkeys((*scan.warnings, *tracing.warnings)))
    for trace in tracing.molecules:
        try:
            molecules.append(_molecule(trace, len(molecules) + 1, request))
        except Exception as error:  # noqa: BLE001 (one molecule's failure costs only that molecule)
            x_nm, y_nm = trace.contour.xy_nm[0]
            warnings.append(f"The molecule at ({x_nm:.0f}, {y_nm:.0f}) nm could not be measured: {error}")
    outcome = Outcome(
        request=request,
        content_hash=content_hash,
        size_bytes=size_bytes,
        found=_found(scan, tracing) | {"warnings": [_without_path(one, request.path) for one in warnings]},
        molecules=tuple(molecules),
    )
    if not request.wants_overlay:
        return outcome
    overlay = Overlay(request.image, content_hash, outcome.molecules, tracing.strand_height)
    return replace(outcome, overlay_png=draw(tracing.levelled, overlay))


def _read(request: Request) -> tuple[Scan, str, int]:
    """The scan, with the hash and size of the very content that was read."""
    if request.path.is_dir():
        os.scandir(request.path).close()  # A folder is listed as a scan only when this failed.
    before = request.path.stat()
    scan = read(request.path, request.options)
    content_hash, after = paths.content_hash(request.path), request.path.stat()
    if not content_hash or (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise InputError("The file changed while it was being read. Trace it again once it is complete.")
    return scan, content_hash, after.st_size


def _molecule(trace: Trace, number: int, request: Request) -> Molecule:
    return Molecule(
        scan_id=request.scan_id,
        number=number,
        contour=trace.contour,
        status=Status(trace.status),
        reason=trace.reason,
        measures=measures_of(trace.contour, request.rule, Marks()),
        rule=request.rule,
        alternatives=trace.alternatives,
        route_margin=trace.route_margin,
        proposal=Proposal(contour=trace.contour, status=Status(trace.status), reason=trace.reason),
    )


def _found(scan: Scan, tracing: Tracing) -> dict[str, Any]:
    return geometry(scan) | {
        "channel": scan.channel,
        "channels": scan.channels,
        "height_unit": scan.height_unit,
        "strand_width_nm": tracing.strand_width_nm,
        "strand_height": tracing.strand_height,
        "noise": tracing.noise,
        "version": __version__,
    }

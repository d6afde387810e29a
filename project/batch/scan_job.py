"""The work on one scan, as a worker does it."""

import os
from dataclasses import asdict, replace
from typing import Any

from common.errors import InputError
from common.libraries import library_fault
from common.version import __version__
from contours.marks.mark_types import Marks
from contours.measures import Status
from contours.particles import ScanParticles
from imaging.scan import Scan
from imaging.tracing.trace_results import Trace, Tracing
from project.batch.messages import Outcome, Request
from project.edits.remeasure import measures_of
from project.learning import Learning, trace_guided
from project.objects import with_objects
from project.overlays.draw import Overlay, draw
from project.records import Molecule, Proposal
from project.scan_files.load_and_rescale import geometry, read
from project.storage import paths

_LARGEST_HASHED_FAILURE = 2**30


def trace_file(request: Request) -> Outcome:
    """Whatever goes wrong is this scan's outcome, and no other's."""
    found: dict[str, Any] = {}
    try:
        return _traced(request)
    except InputError as error:
        from imaging.io import MissingScaleError

        # It goes beside the scan's name, into tables that outlive the folder.
        failure = _as_sentence(str(InputError(error.cause, flags=error.flags)))
        found = {"needs_scale": isinstance(error, MissingScaleError)}
        found |= {"channels": channels} if (channels := getattr(error, "channels", ())) else {}
    except Exception as error:  # noqa: BLE001 (a bug that one file brings out must not end the batch)
        failure = _worded(error)
    size_bytes = paths.size_bytes(request.path)
    return Outcome(
        request=request,
        failure=failure,
        found=found,
        size_bytes=size_bytes,
        content_hash=paths.content_hash(request.path) if (size_bytes or 0) < _LARGEST_HASHED_FAILURE else "",
    )


def _worded(error: Exception) -> str:
    if fault := library_fault(error):
        return _as_sentence(f"{fault}.")
    if isinstance(error, OSError):
        return f"Cannot read it: {error.strerror or error}."
    if isinstance(error, MemoryError):
        return "It needs more memory than is free. Try fewer jobs."
    return f"Tracing failed unexpectedly ({type(error).__name__}: {error})."


def _as_sentence(cause: str) -> str:
    return cause[:1].upper() + cause[1:] if cause.split(" ")[0].isalpha() else cause


def _traced(request: Request) -> Outcome:
    scan, content_hash, size_bytes = _read(request)
    tracing = trace_guided(
        scan,
        settings=request.settings,
        expected_length_nm=request.expected_length_nm,
        topology=request.topology,
        learning=request.learning,
    )
    molecules: dict[int, Molecule] = {}
    warnings = list(dict.fromkeys((*scan.warnings, *tracing.warnings)))
    for place, trace in enumerate(tracing.molecules):
        try:
            molecules[place] = _molecule(trace, len(molecules) + 1, request, tracing.levelled)
        except Exception as error:  # noqa: BLE001 (one molecule's failure costs only that molecule)
            x_nm, y_nm = trace.contour.xy_nm[0]
            warnings.append(f"The molecule at ({x_nm:.0f}, {y_nm:.0f}) nm could not be measured: {error}")
    outcome = Outcome(
        request=request,
        content_hash=content_hash,
        size_bytes=size_bytes,
        found=_found(scan, tracing, request) | {"warnings": [_as_sentence(warning) for warning in warnings]},
        molecules=tuple(with_objects(molecules, tracing.objects, request.scan_id, request.rule)),
        particles=ScanParticles.of(tracing.particles, (scan.pixel_width_nm, scan.pixel_height_nm)),
    )
    if not request.wants_overlay:
        return outcome
    overlay = Overlay(
        request.image,
        content_hash,
        request.options,
        request.settings,
        outcome.molecules,
        tracing.strand_height,
        outcome.particles,
    )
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


def _molecule(trace: Trace, number: int, request: Request, levelled: Scan) -> Molecule:
    from imaging.height_profile import heights_at

    heights_nm = heights_at(levelled, trace.contour.path_nm) if levelled.height_unit == "nm" else None
    return Molecule(
        scan_id=request.scan_id,
        number=number,
        contour=trace.contour,
        status=Status(trace.status),
        reason=trace.reason,
        measures=measures_of(trace.contour, request.rule, Marks(), trace.core_nm),
        rule=request.rule,
        alternatives=trace.alternatives,
        route_margin=trace.route_margin,
        core_nm=trace.core_nm,
        unresolvable=trace.unresolvable,
        footprint=trace.footprint,
        proposal=Proposal(
            contour=trace.contour, status=Status(trace.status), reason=trace.reason, heights_nm=heights_nm
        ),
    )


def _found(scan: Scan, tracing: Tracing, request: Request) -> dict[str, Any]:
    learning = request.learning or Learning.of(tracing, request.expected_length_nm)
    return geometry(scan) | {
        "channel": scan.channel,
        "channels": scan.channels,
        "frames": scan.frames,
        "is_movie": scan.is_movie,
        "height_unit": scan.height_unit,
        "strand_width_nm": tracing.strand_width_nm,
        "strand_height": tracing.strand_height,
        "noise": tracing.noise,
        "learning": asdict(learning),
        "usual_length_nm": tracing.assumed.length_nm,
        "lists_objects": True,
        "version": __version__,
    }

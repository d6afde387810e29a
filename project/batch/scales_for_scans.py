"""Which scans of a batch a given scale is meant for. Correcting one scan must not rescale the others."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

from common.errors import InputError
from common.text import listed
from project.records import ScanRecord

Changes = dict[int, dict[str, Any]]
"""For each scan's id, fields of its `ReadOptions`."""


def scale_changes(
    scans: Sequence[ScanRecord], for_all: Mapping[str, Any], from_table: Changes | None, override: bool | None
) -> tuple[Changes, list[str]]:
    """The changes, and warnings. `for_all` is empty if no scale was given outside a table."""
    flag = {} if override is None else {"override_scale": override}
    changes = {scan_id: scale | flag for scan_id, scale in (from_table or {}).items()}
    others = [scan for scan in scans if scan.id not in changes]
    if not for_all:
        # Overriding is about the table's scales, and not those that earlier runs gave to other scans.
        return changes | (
            {} if from_table is not None and override else {scan.id: flag for scan in others}
        ), []
    may_be_corrected = scans if override else [scan for scan in others if scan.options.override_scale]
    doubtful = _doubtful(may_be_corrected) if len(scans) > 1 and override is not False else {}
    if not (override and doubtful):
        return changes | {scan.id: {**for_all, **flag} for scan in others if scan.id not in doubtful}, []
    for scan in others:
        if scan.id in doubtful:
            changes[scan.id] = {**for_all, **flag}
        elif has_no_scale(scan):
            changes[scan.id] = dict(for_all)
    return changes, [
        f"The scale is overridden only where it was in doubt: {listed(list(doubtful.values()))}. The other "
        "scans keep theirs. To override them too, name them without it."
    ]


def _doubtful(scans: Collection[ScanRecord]) -> dict[int, str]:
    """The ids and names of those whose file's own aspect is doubtful, even if it has been overridden."""
    from imaging.io import describe_scan

    found = {}
    for scan in scans:
        is_square = scan.size_nm and math.isclose(scan.pixel_width_nm or 0, scan.pixel_height_nm or 0)
        with suppress(InputError):  # Tracing will report it.
            if (scan.options.override_scale or not is_square) and describe_scan(
                scan.path, channel=scan.options.channel, frame=scan.options.frame
            ).doubtful_aspect:
                found[scan.id] = scan.image
    return found


def has_no_scale(scan: ScanRecord) -> bool:
    from imaging.io import describe_scan

    if scan.size_nm or scan.options.pixel_size_nm or scan.options.scan_width_nm:
        return False
    with suppress(InputError):
        return describe_scan(scan.path, frame=scan.options.frame).width_nm is None
    return False

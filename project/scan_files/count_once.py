"""Counts each molecule once where several scans show the same area.

The outcome depends on the scans' molecules alone, and not on the order in which they were added or traced.
"""

import hashlib
import math
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

from contours.measures import Status
from project.edits.repeats import set_aside, taken_back
from project.records import Molecule, ScanRecord
from project.storage import molecules, scans, settings_table
from project.storage.database import Database

if TYPE_CHECKING:
    from project.scan_files.same_area import Pattern

_SETTLED, _COUNTED_ANYWAY = "same areas settled", "scans that count repeats"
_PASS_IN_NAME = re.compile(r"(re)?trace|forward|backward|fwd|bwd|height|flat(tened)?|level(l?ed)?|copy|[\W_]")
_MOST_NAMESAKES = 6
"""More than these are each compared with the best of them only."""
_PIXEL_STEP = 1.2
"""Pixels must be finer by about this factor to make a scan the better one."""

_Place = tuple[int, int]
"""A molecule, by the positions of its scan and of itself among those compared."""


@dataclass(frozen=True)
class _Sighting:
    """The little that is kept of each molecule while all the scans are compared."""

    id: int
    number: int
    is_edited: bool
    is_doubted: bool
    in_spoilt_scan: bool
    """The tracer rejected most of its scan, as it does for a double tip."""
    is_overruled: bool


def count_anyway(db: sqlite3.Connection, scan_ids: Iterable[int], wanted: bool) -> None:
    """Whether these scans' molecules count even where another scan shows them too."""
    present, named = set(settings_table.get(db, _COUNTED_ANYWAY, [])), set(scan_ids)
    settings_table.put(db, _COUNTED_ANYWAY, sorted(present | named if wanted else present - named))


def settle(database: Database, records: Sequence[ScanRecord]) -> list[int]:
    """Sets aside repeated molecules, and takes back those no longer repeated. Gives the scans changed."""
    with database.reading() as db:
        before, exempt = _digest(db), set(settings_table.get(db, _COUNTED_ANYWAY, []))
        if before == settings_table.get(db, _SETTLED, None):
            return []
    # The comparison can take seconds, and the window must be able to save edits meanwhile.
    reasons, partners = _repeats(database, records, exempt)
    with database.writing() as db:
        is_current, present = _digest(db) == before, set(scans.ids(db))
        changed = [
            scan.id
            for scan in records
            if scan.id in present and _store(db, scan, reasons[scan.id], partners[scan.id], scan.id in exempt)
        ]
        settings_table.put(db, _SETTLED, _digest(db) if is_current else None)
    return changed


def _digest(db: sqlite3.Connection) -> str:
    state = db.execute(
        "SELECT id, image, found, (SELECT sum(checksum * (1 + length(removed))) FROM molecules"
        " WHERE scan_id = scans.id AND form = 'molecule') FROM scans ORDER BY id"
    )
    exempt = settings_table.get(db, _COUNTED_ANYWAY, [])
    return hashlib.sha256(repr((list(map(tuple, state)), exempt)).encode()).hexdigest()


def _store(
    db: sqlite3.Connection, scan: ScanRecord, reasons: Mapping[int, str], partners: set[str], is_exempt: bool
) -> bool:
    repeats, is_changed = 0, False
    if reasons or molecules.has_repeats(db, scan.id):
        for stored in molecules.of_scan(db, scan.id):
            molecule = taken_back(stored)
            if molecule.id in reasons and not molecule.repeat and molecule.status is not Status.REJECTED:
                molecule = set_aside(molecule, reasons[molecule.id])
                repeats += 1
            if molecule.repeat != stored.repeat:
                molecules.put(db, molecule)
                is_changed = True
    found = {
        "same_area": tuple(sorted(partners, key=scans.natural_order)),
        "repeats": repeats,
        "counts_repeats": is_exempt,
    }
    if any(getattr(scan, name) != value for name, value in found.items()):
        scans.update_found(db, scan.id, **found)
        return True
    return is_changed


def _repeats(
    database: Database, records: Sequence[ScanRecord], exempt: set[int]
) -> tuple[dict[int, dict[int, str]], dict[int, set[str]]]:
    """For each scan's id: why each of its repeats is set aside, and the names of the scans of its area."""
    reasons, partners = defaultdict[int, dict[int, str]](dict), defaultdict[int, set[str]](set)
    traced = sorted((scan for scan in records if scan.molecules and scan.size_nm), key=_better_first)
    read = [entry for scan in traced if (entry := _read(database, scan))] if len(traced) > 1 else []
    if len(read) < 2:
        return reasons, partners
    from project.scan_files.same_area import shared_molecules

    traced, patterns, sightings = map(list, zip(*read, strict=True))
    links = []
    for (first, second), pairs in shared_molecules(patterns, _namesakes(traced)).items():
        partners[traced[first].id].add(traced[second].image)
        partners[traced[second].id].add(traced[first].image)
        if not exempt & {traced[first].id, traced[second].id}:
            links += [
                ((first, this), (second, that))
                for this, that in pairs
                if not (sightings[first][this].is_overruled or sightings[second][that].is_overruled)
            ]

    def preference(place: _Place) -> tuple[Any, ...]:
        seen = sightings[place[0]][place[1]]
        return not seen.is_edited, _tier(traced[place[0]]), seen.in_spoilt_scan, seen.is_doubted, place

    for group in _connected(links):
        best_scan, best = min(group, key=preference)
        number = sightings[best_scan][best].number
        reason = f"counted in another scan: {traced[best_scan].image}, molecule {number}"
        for scan_index, index in group:
            if scan_index != best_scan:
                reasons[traced[scan_index].id][sightings[scan_index][index].id] = reason
    return reasons, partners


def _read(database: Database, scan: ScanRecord) -> "tuple[ScanRecord, Pattern, list[_Sighting]] | None":
    """What the user threw out takes part too, or its repeat would bring it back."""
    from project.scan_files.same_area import Pattern

    with database.reading() as db:
        present = [taken_back(molecule) for molecule in molecules.of_scan(db, scan.id)]
        deleted = molecules.of_scan(db, scan.id, molecules.DELETED)
    if all(molecule.status is Status.REJECTED and not molecule.repeat for molecule in present):
        return None  # A scan rejected as a whole gives way to any other.
    whole = [molecule for molecule in (*present, *deleted) if _is_a_molecule(molecule)]
    sightings = [
        _Sighting(
            molecule.id,
            molecule.number,
            is_edited=bool(molecule.edited) and molecule.status is not Status.REJECTED,
            is_doubted=bool(molecule.proposal and molecule.proposal.status is not Status.ACCEPTED),
            in_spoilt_scan=2 * len(whole) < len(present) + len(deleted),
            is_overruled=molecule.repeat is not None,
        )
        for molecule in whole
    ]
    if not (whole and scan.size_nm):
        return None
    width_nm = max(scan.strand_width_nm or 0, 2 * (scan.pixel_width_nm or 0))
    return scan, Pattern.of([molecule.contour for molecule in whole], scan.size_nm, width_nm), sightings


def _is_a_molecule(molecule: Molecule) -> bool:
    """One that the scan's edge cuts, for example, leaves another scan free to count it."""
    proposed = molecule.proposal and molecule.proposal.status
    return molecule.status is not Status.REJECTED or proposed is not Status.REJECTED


def _tier(scan: ScanRecord) -> tuple[bool, ...]:
    """Raw heights with their own scale come first, then processed copies, then pictures."""
    return (
        not scan.height_unit,
        scan.scale_was_given,
        scan.path.suffix.lower() == ".topostats",
    )


def _better_first(scan: ScanRecord) -> tuple[Any, ...]:
    """Within a tier, finer pixels and then less noise. Among exact copies, the shortest name."""
    pixel_nm = math.sqrt((scan.pixel_width_nm or 1) * (scan.pixel_height_nm or 1))
    noise = (scan.noise or 0) / scan.strand_height if scan.strand_height else math.inf
    fineness = round(math.log(pixel_nm, _PIXEL_STEP))
    return _tier(scan), fineness, noise, len(scan.image), scans.natural_order(scan.image)


def _namesakes(records: Sequence[ScanRecord]) -> set[tuple[int, int]]:
    """Pairs with the same content, or side by side under names like scan.spm and scan_retrace.png."""
    groups = defaultdict[object, list[int]](list)
    for index, scan in enumerate(records):
        name = scan.path.name.casefold()
        groups[scan.content_hash or scan.id, None if scan.is_movie else scan.options.frame].append(index)
        # A numbered suffix tells one scan from the next, and an export may keep the suffix in its name.
        stem = re.sub(r"(\.[a-z][\w-]{1,9})+$", "", name)
        groups[scan.path.parent, _PASS_IN_NAME.sub("", stem), scan.options.frame].append(index)
    pairs = {(group[0], other) for group in groups.values() for other in group[1:]}
    return pairs | {pair for group in groups.values() for pair in combinations(group[:_MOST_NAMESAKES], 2)}


def _connected(links: Iterable[tuple[_Place, _Place]]) -> list[set[_Place]]:
    groups: dict[_Place, set[_Place]] = {}
    for ends in links:
        smaller, larger = sorted((groups.setdefault(end, {end}) for end in ends), key=len)
        if smaller is not larger:
            larger |= smaller
            groups.update(dict.fromkeys(smaller, larger))
    return list({id(group): group for group in groups.values()}.values())

"""Which scans and molecules are pictured: those named, or a sample that is not chosen for its looks."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import TypeVar

import numpy as np

from common.errors import InputError
from comparison.pictures.settings import PictureSettings
from contours.measures import KINDS, Kind, Status
from project.records import Molecule, ScanRecord

T = TypeVar("T")

_USUAL_COUNT = 12
_MOST_GROUPS_AT_USUAL_COUNT = 3
"""Two rows of six for each of more groups would not fit a page."""
_ROOM_SHARE = 0.6
"""Half a frame, as a share of a large molecule's extent."""
_MOST_NAMES_LISTED = 12


def scan_named(scans: Sequence[ScanRecord], name: str) -> ScanRecord:
    """By its name in the project, or by its file's name alone where only one scan has that."""
    wanted = name.replace("\\", "/")
    found = [scan for scan in scans if scan.image == wanted] or [
        scan for scan in scans if wanted.casefold() in (scan.image.casefold(), scan.path.name.casefold())
    ]
    if len(found) == 1:
        return found[0]
    problem = "Several scans are" if found else "There is no scan"
    quoted = [f'"{scan.image}"' for scan in found or scans]
    known = ", ".join(quoted[:_MOST_NAMES_LISTED] + ["…"] * (len(quoted) > _MOST_NAMES_LISTED))
    raise InputError(f'{problem} named "{name}". There are: {known or "none"}.')


def molecule_numbered(molecules: Sequence[Molecule], scan: ScanRecord, number: int) -> Molecule:
    """`molecules` are those of the scan."""
    for molecule in molecules:
        if molecule.number == number:
            return molecule
    raise InputError(
        f"{scan.image} has no molecule {number}. Its overlay and molecules.csv give the numbers."
    )


def evenly_sampled(
    by_condition: Sequence[Sequence[Molecule]], scans: Mapping[int, ScanRecord], settings: PictureSettings
) -> list[Molecule]:
    """From each condition's molecules that count, or failing any, those to review."""
    pools = [pool for molecules in by_condition if (pool := _worth_showing(molecules, settings.kind))]
    is_crowded = len(pools) * (1 + settings.simulated) > _MOST_GROUPS_AT_USUAL_COUNT
    count, chosen = settings.count or _USUAL_COUNT // (1 + is_crowded), []
    for pool in pools:
        central = set(_clear_of_edges(pool, scans))
        for kind, wanted in Counter(in_proportion([kind_of(molecule) for molecule in pool], count)).items():
            alike = [molecule for molecule in pool if kind_of(molecule) is kind]
            roomy = [molecule for molecule in alike if molecule in central]
            chosen += _at_even_steps(roomy if len(roomy) >= wanted else alike, wanted)
    return chosen


def kind_of(molecule: Molecule) -> Kind | None:
    """None if it is unresolved, since its kind is then a guess."""
    return None if molecule.is_unresolved else molecule.measures.kind


def in_proportion(kinds: Sequence[Kind | None], count: int) -> list[Kind | None]:
    """Up to `count` of these, simplest first. So few drawn at random could misstate which kind is common."""
    return _at_even_steps(sorted(kinds, key=(*KINDS, None).index), min(count, len(kinds)))


def _at_even_steps(items: Sequence[T], count: int) -> list[T]:
    return [items[int((step + 0.5) * len(items) / count)] for step in range(count)]


def _clear_of_edges(molecules: Sequence[Molecule], scans: Mapping[int, ScanRecord]) -> list[Molecule]:
    """Those whose frame is likely to lie inside the scan. All need the same room, so no shape is favoured."""
    lows = np.array([molecule.contour.xy_nm.min(axis=0) for molecule in molecules])
    highs = np.array([molecule.contour.xy_nm.max(axis=0) for molecule in molecules])
    sizes_nm = np.array([scans[molecule.scan_id].size_nm or (0, 0) for molecule in molecules])
    centres, room_nm = (lows + highs) / 2, _ROOM_SHARE * np.percentile((highs - lows).max(axis=1), 90)
    return list(compress(molecules, np.minimum(centres, sizes_nm - centres).min(axis=1) >= room_nm))


def _worth_showing(molecules: Sequence[Molecule], kind: str | None) -> list[Molecule]:
    molecules = [molecule for molecule in molecules if kind is None or kind_of(molecule) == kind]
    counting = [
        molecule for molecule in molecules if molecule.status is Status.ACCEPTED or molecule.is_unresolved
    ]
    return counting or [molecule for molecule in molecules if molecule.is_to_review]


def fullest_scan(scans: Sequence[ScanRecord], molecules: Iterable[Molecule]) -> ScanRecord:
    """The one with the most molecules that are not rejected."""
    counts = Counter(molecule.scan_id for molecule in molecules if molecule.status is not Status.REJECTED)
    return max(scans, key=lambda scan: counts[scan.id])

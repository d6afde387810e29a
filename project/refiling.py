"""Scans found again under another name or in another folder: their names and conditions follow them."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from project.finding import FoundScan
from project.linking import free_name
from project.records import ScanRecord
from project.storage import conditions, scans
from project.storage.database import Database


def refile(
    database: Database, known: Sequence[ScanRecord], moves: Sequence[tuple[ScanRecord, FoundScan]]
) -> None:
    """`known` are the scans before the moves. Moving a file is how users mend one that was misfiled.

    A folder that moved or was renamed as a whole keeps its conditions, with their lengths and parameters.
    """
    settled = {scan.path.parent: scan for scan in known if not scan.missing}
    taken = {scan.image.casefold() for scan in known}
    with database.writing() as db:
        for old, new in moves:
            was, now = old.path.parent, new.path.parent
            neighbour = old if now == was else settled.get(now)
            taken.discard(old.image.casefold())
            is_same_name = not neighbour and f"/{old.image}".endswith(f"/{new.image}")
            image = old.image if is_same_name else free_name(new, neighbour, taken)
            taken.add(image.casefold())
            condition_id = old.condition_id
            if was in settled or (neighbour and was.is_dir()):
                condition_id = neighbour.condition_id if neighbour else conditions.id_for(db, new.condition)
            elif not (neighbour or is_same_name):
                conditions.follow_folder(
                    db, condition_id, str(PurePosixPath(old.image).parent), new.condition
                )
            scans.update(db, old.id, image=image, condition_id=condition_id)

"""Reading conditions and replicates from the folders that hold the scans."""

from collections.abc import Sequence

from project.project import Project
from project.records import ScanRecord

FOLDER_LAYOUTS = ("inner", "outer")
"""Which folder names the replicate: condition/day1/scan, or day1/condition/scan."""


def places_of(scans: Sequence[ScanRecord], layout: str) -> dict[int, tuple[str, str]]:
    """The condition and replicate of each scan whose folders name both, by its id.

    Where there is only one level of folders, they are the replicates of the folder that holds them.
    """
    folders = {scan.id: scan.image.split("/")[:-1] for scan in scans}
    if all(len(names) < 2 for names in folders.values()):
        return {
            scan.id: (scan.path.parents[1].name or "scans", folders[scan.id][0])
            for scan in scans
            if folders[scan.id]
        }
    return {
        scan_id: ("/".join(names[:-1]), names[-1]) if layout == "inner" else ("/".join(names[1:]), names[0])
        for scan_id, names in folders.items()
        if len(names) > 1
    }


def place(project: Project, scan: ScanRecord, condition: str, replicate: str) -> None:
    """A condition made for it takes what was stated of the DNA in the one that it leaves."""
    old, known = project.condition(scan.condition_id), project.conditions()
    if (new := project.add_condition(condition)) not in known:
        project.update_condition(new.id, length_bp=old.length_bp, topology=old.topology)
    project.update_scan(scan.id, condition_id=new.id, replicate=replicate)
    project.remove_condition_if_empty(old.id)

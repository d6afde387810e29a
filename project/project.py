"""The saved study. Every change is on disk by the time its method returns."""

import json
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from contours.rule import LoopRule
from imaging.scan import Scan
from imaging.settings import TraceSettings
from project import linking, recording, scales
from project.finding import find_scans
from project.measuring import remeasured
from project.outcome import Outcome
from project.records import Change, Condition, Molecule, ScanRecord
from project.refiling import refile
from project.storage import conditions, molecules, scans, settings
from project.storage.database import Database
from project.storage.molecule_rows import json_text
from resources.settings import as_dict, from_dict

if TYPE_CHECKING:
    from simulation.parameters import Parameters

SUFFIX = ".bindbend"
FILE_NAME = "project" + SUFFIX
"""The project in an output folder."""


class Project:
    """Made by `create` or `open`. Any thread may use it; `close` it, or use it in a `with` block."""

    def __init__(self, database: Database) -> None:
        self._database = database

    @classmethod
    def create(cls, path: Path | str) -> "Project":
        return cls(Database.create(Path(path).resolve(), settings.put_defaults))

    @classmethod
    def open(cls, path: Path | str, read_only: bool = False) -> "Project":
        """A project, or the one in an output folder. Read-only, it is a snapshot that needs no lock."""
        path = Path(path).resolve()
        inside = path / FILE_NAME
        return cls(Database.open(inside if inside.is_file() else path, read_only=read_only))

    def save_as(self, path: Path | str) -> None:
        """Carries on in a copy at `path`, replacing any file there. The present file stays as it is."""
        path = Path(path).resolve()
        if path == self.path:
            with self.transaction():  # Refused if read-only; else all is saved already.
                return
        places = {scan.id: scan.path for scan in self.scans()}

        def rebase(copy: sqlite3.Connection) -> None:
            for scan_id, place in places.items():
                scans.set_path(copy, path.parent, scan_id, place)

        self._database.move_to_copy(path, rebase)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> "Project":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def path(self) -> Path:
        return self._database.path

    @property
    def read_only(self) -> bool:
        return self._database.read_only

    @property
    def is_empty(self) -> bool:
        """No scans, conditions or remembered values: nothing that would be missed."""
        with self._database.reading() as db:
            return not (conditions.read(db) or settings.has_memos(db))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """The changes made in this block are saved together or not at all. Other threads wait."""
        with self._database.writing():
            yield

    @property
    def trace_settings(self) -> TraceSettings:
        """Changing them makes every traced scan outdated."""
        with self._database.reading() as db:
            return settings.tracing(db)

    @trace_settings.setter
    def trace_settings(self, value: TraceSettings) -> None:
        with self._database.writing() as db:
            settings.put(db, settings.TRACING, as_dict(value))

    @property
    def loop_rule(self) -> LoopRule:
        """Changing it measures every molecule again, and retraces none."""
        with self._database.reading() as db:
            return settings.loop_rule(db)

    @loop_rule.setter
    def loop_rule(self, rule: LoopRule) -> None:
        with self._database.writing() as db:
            if rule != settings.loop_rule(db):
                settings.put(db, settings.LOOP_RULE, as_dict(rule))
                for scan_id in scans.ids(db):
                    molecules.rewrite(db, scan_id, rule, remeasured)

    def remember(self, key: str, value: Any) -> None:
        """Keeps any JSON value with the project."""
        with self._database.writing() as db:
            settings.put(db, settings.MEMO + key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        with self._database.reading() as db:
            return settings.get(db, settings.MEMO + key, default)

    def conditions(self) -> list[Condition]:
        with self._database.reading() as db:
            return conditions.read(db)

    def condition(self, condition_id: int) -> Condition:
        with self._database.reading() as db:
            return conditions.read(db, condition_id)[0]

    def add_condition(self, name: str) -> Condition:
        """The condition of this name, made if there is none."""
        with self._database.writing() as db:
            return conditions.read(db, conditions.id_for(db, name))[0]

    def update_condition(self, condition_id: int, **changes: Any) -> Condition:
        """Sets `name`, `length_bp`, `agent` or `concentration`. A new length makes its scans outdated."""
        with self._database.writing() as db:
            conditions.update(db, replace(conditions.read(db, condition_id)[0], **changes))
            return conditions.read(db, condition_id)[0]

    def parameters(self, condition_id: int) -> "Parameters | None":
        """The simulation last set up for a condition."""
        with self._database.reading() as db:
            row = db.execute("SELECT parameters FROM conditions WHERE id = ?", (condition_id,)).fetchone()
        if row is None or row[0] is None:
            return None
        from simulation.parameters import Parameters

        return from_dict(Parameters, json.loads(row[0]))

    def set_parameters(self, condition_id: int, parameters: "Parameters | None") -> None:
        text = parameters and json_text(as_dict(parameters))
        with self._database.writing() as db:
            db.execute("UPDATE conditions SET parameters = ? WHERE id = ?", (text, condition_id))

    def scans(self) -> list[ScanRecord]:
        """In order of name. Each file is looked for, to fill in `missing`."""
        with self._database.reading() as db:
            rows, folder, tracing = scans.rows(db), self.path.parent, settings.tracing(db)
        return [scans.record(row, folder, tracing) for row in rows]

    def scan(self, scan_id: int) -> ScanRecord:
        with self._database.reading() as db:
            return scans.read_one(db, self.path.parent, scan_id)

    def add_scans(
        self, paths: Iterable[Path | str], *, condition_id: int | None = None, skip: Collection[Path] = ()
    ) -> list[ScanRecord]:
        """Adds files, and folders with their subfolders as conditions, bar the subfolders in `skip`.

        Gives every scan found, known ones too. A missing scan among them is relinked, not added again.
        """
        found, known = find_scans(paths, skip=skip), self.scans()
        by_path = {scan.path: scan for scan in found}
        moved = linking.relink(self._database, known, by_path)
        refile(self._database, known, [(one, by_path[moved[one.id]]) for one in known if one.id in moved])
        ids = set(linking.add(self._database, self.scans(), found, condition_id))
        return [scan for scan in self.scans() if scan.id in ids]

    def update_scan(self, scan_id: int, *, condition_id: int | None = None, **options: Any) -> ScanRecord:
        """Sets the condition, or fields of `ReadOptions`. A corrected scale rescales molecules and marks."""
        return self.update_scans([scan_id], condition_id=condition_id, **options)[0]

    def update_scans(
        self, scan_ids: Iterable[int], *, condition_id: int | None = None, **options: Any
    ) -> list[ScanRecord]:
        """`update_scan` for many, all or none."""
        updated = []
        with self._database.writing() as db:
            for scan_id in scan_ids:
                if condition_id is not None:
                    scans.update(db, scan_id, condition_id=conditions.read(db, condition_id)[0].id)
                scales.set_options(db, self.scan(scan_id), options)
                updated.append(self.scan(scan_id))
        return updated

    def remove_scans(self, scan_ids: Iterable[int]) -> None:
        """With their molecules and marks, and any condition left empty by it. The files stay."""
        with self._database.writing() as db:
            removed = [self.scan(scan_id) for scan_id in scan_ids]
            db.executemany("DELETE FROM scans WHERE id = ?", [(scan.id,) for scan in removed])
            for condition_id in {scan.condition_id for scan in removed}:
                if not scans.ids(db, condition_id):
                    conditions.remove(db, condition_id)

    def relink(self, paths: Iterable[Path | str] | Path | str) -> list[ScanRecord]:
        """Looks in these files and folders for the missing scans, by content, and gives those found."""
        places = [paths] if isinstance(paths, Path | str) else paths
        ids = linking.relink(self._database, self.scans(), [scan.path for scan in find_scans(places)])
        return [self.scan(scan_id) for scan_id in ids]

    def load_scan(self, scan_id: int) -> Scan:
        """The raw image, with the channel and scale chosen for it."""
        return scales.load(self._database, self.scan(scan_id))

    def molecules(self, *, scan_id: int | None = None, condition_id: int | None = None) -> list[Molecule]:
        """In order of scan and number. Other threads get their turn between scans."""
        with self._database.reading() as db:
            scan_ids = scans.ids(db, condition_id) if scan_id is None else [scan_id]
        found: list[Molecule] = []
        for one in scan_ids:
            with self._database.reading() as db:
                found += molecules.of_scan(db, one, settings.loop_rule(db))
        return found

    def apply(self, change: Change) -> Change:
        """Saves a change, and gives it back as saved: new molecules have their id and number.

        Undo and redo with the change given back. Raises OutdatedChangeError if its molecules have moved on.
        """
        with self._database.writing() as db:
            return molecules.apply(db, change, settings.loop_rule(db))

    def store(self, outcome: Outcome) -> bool:
        """Saves the tracing of one scan, keeping users' edits. False if the scan has changed meanwhile."""
        with self._database.writing() as db:
            return recording.store(db, self.path.parent, outcome)

"""The saved study. Every change is on disk by the time its method returns."""

import json
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError
from common.settings import as_dict, from_dict
from contours.loop_rule import LoopRule
from imaging.objects.forms import Form
from imaging.scan import Scan
from imaging.settings import TraceSettings
from project.batch import store_result
from project.batch.messages import Outcome
from project.records import Change, Condition, Molecule, ScanRecord
from project.scan_files import count_once, frames, load_and_rescale, relink
from project.scan_files.discover import FoundScan, find_scans
from project.storage import closing_gap, conditions, learned, molecules, own_tracing, scans, settings_table
from project.storage.database import Database
from project.storage.paths import printable
from project.storage.settings_table import json_text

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
        """A new, empty project, open for editing."""
        return cls(Database.create(Path(path).resolve(), settings_table.put_defaults))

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
        """Lets others edit it. Every change has already been saved."""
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
            return not (conditions.read(db) or settings_table.has_memos(db))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """The changes made in this block are saved together or not at all. Other threads wait."""
        with self._database.writing():
            yield

    @property
    def trace_settings(self) -> TraceSettings:
        """Its `TraceSettings`. A change outdates every scan that follows the project in that setting."""
        with self._database.reading() as db:
            return settings_table.tracing(db)

    @trace_settings.setter
    def trace_settings(self, value: TraceSettings) -> None:
        with self._database.writing() as db:
            settings_table.put(db, settings_table.TRACING, as_dict(value))

    def spread_tracing(self, scan_id: int, settings: TraceSettings, *, to_all: bool) -> None:
        """Gives the settings tuned on one scan to its condition, or to the project.

        Other scans and conditions keep the values that are their own.
        """
        with self.transaction():
            if to_all:
                self.trace_settings = settings
            self.set_condition_tracing(self.scan(scan_id).condition_id, settings)
            self.set_scan_tracing(scan_id, None)

    def set_condition_tracing(self, condition_id: int, settings: TraceSettings | None) -> None:
        """Tracing settings for one condition. None goes back to the project's."""
        with self._database.writing() as db:
            own_tracing.set_for_condition(db, condition_id, settings)

    def set_scan_tracing(self, scan_id: int, settings: TraceSettings | None) -> None:
        """Tracing settings for one scan. None goes back to its condition's."""
        with self._database.writing() as db:
            own_tracing.set_for_scan(db, scan_id, settings)

    @property
    def loop_rule(self) -> LoopRule:
        """Its `LoopRule`. Setting it measures every molecule again by just that rule, and retraces none.

        Until then the closing gap follows the strands, and each condition has its own `rule`.
        """
        with self._database.reading() as db:
            return settings_table.loop_rule(db)

    @loop_rule.setter
    def loop_rule(self, rule: LoopRule) -> None:
        self.state_loop_rule(as_dict(rule))

    def state_loop_rule(self, settings: Mapping[str, Any]) -> None:
        """These fields of the rule hold for every condition, whatever the width of its strands."""
        with self._database.writing() as db:
            closing_gap.state(db, settings)

    def follow_strand_width(self) -> bool:
        """Suits each condition's closing gap to its scans, unless the user set it. True if any changed."""
        with self._database.writing() as db:
            return bool(closing_gap.follow(db))

    def remember(self, key: str, value: Any) -> None:
        """Keeps any JSON value with the project."""
        with self._database.writing() as db:
            settings_table.put(db, settings_table.MEMO + key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        with self._database.reading() as db:
            return settings_table.get(db, settings_table.MEMO + key, default)

    def conditions(self) -> list[Condition]:
        """Each has `id`, `name`, `length_bp`, `topology`, `agent` and `concentration`."""
        with self._database.reading() as db:
            return conditions.read(db)

    def condition(self, condition_id: int) -> Condition:
        with self._database.reading() as db:
            return conditions.read(db, condition_id)[0]

    def add_condition(self, name: str) -> Condition:
        """The condition of this name, made if there is none."""
        with self._database.writing() as db:
            return conditions.read(db, conditions.id_for(db, name))[0]

    def remove_condition_if_empty(self, condition_id: int) -> None:
        with self._database.writing() as db:
            if not scans.ids(db, condition_id):
                conditions.remove(db, condition_id)

    def update_condition(self, condition_id: int, **changes: Any) -> Condition:
        """Sets `name`, `length_bp`, `topology`, `agent` or `concentration`.

        A topology is "linear", "circular", or None to infer it. A new length or topology outdates its scans.
        """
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
        """Its scans, in order of name. Each file is looked for, to fill in `missing`."""
        with self._database.reading() as db:
            rows, folder, tracing = scans.rows(db), self.path.parent, settings_table.tracing(db)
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
        return self.add_found(find_scans(paths, skip=skip), condition_id=condition_id)

    def add_found(self, found: Sequence[FoundScan], *, condition_id: int | None = None) -> list[ScanRecord]:
        """As `add_scans`, for a caller that has walked the folders already."""
        self.follow_files(found)
        ids = set(relink.add(self._database, self.scans(), found, condition_id))
        return [scan for scan in self.scans() if scan.id in ids]

    def follow_files(self, found: Sequence[FoundScan] = ()) -> list[int]:
        """Keeps each scan with its content where files were moved or swapped. Gives the scans changed."""
        known = self.scans()
        moved = relink.relink(self._database, known, [scan.path for scan in found])
        relink.refile(self._database, known, moved, found)
        return [*moved, *({scan.id for scan in known} - {scan.id for scan in self.scans()} if moved else ())]

    def frames_of(self, scan_id: int) -> list[ScanRecord]:
        """The scans of this one's file, itself included: its separate images, or a movie's chosen frames."""
        with self._database.reading() as db:
            return frames.of_file(db, self.path.parent, scan_id)

    def choose_frames(self, scan_id: int, choice: str) -> list[str]:
        """Makes a scan of each chosen frame of this one's file, such as "1,5-8" or "all". Gives warnings.

        Its other frames are removed from the project, unless they hold edits. Trace the project afterwards.
        """
        from imaging.io import describe_scan

        scan = self.scan(scan_id)
        try:
            numbers = frames.parsed(choice, describe_scan(scan.path).frames)
        except InputError as error:
            raise error.about(scan.image) from error
        with self._database.writing() as db:
            return frames.choose(db, self.path.parent, scan_id, numbers)

    def settle_repeats(self) -> list[int]:
        """Counts each molecule once where scans show the same area, and gives the ids of the scans changed.

        Tracing and removing scans do this themselves.
        """
        return count_once.settle(self._database, self.scans())

    def count_repeats(self, scan_ids: Iterable[int], wanted: bool = True) -> list[int]:
        """Counts these scans' molecules even where another scan shows them. Gives the scans changed."""
        with self._database.writing() as db:
            count_once.count_anyway(db, scan_ids, wanted)
        return self.settle_repeats()

    def update_scan(self, scan_id: int, *, condition_id: int | None = None, **options: Any) -> ScanRecord:
        """Sets the condition, `replicate` or fields of `ReadOptions`. A new scale rescales the molecules."""
        return self.update_scans([scan_id], condition_id=condition_id, **options)[0]

    def update_scans(
        self, scan_ids: Iterable[int], *, condition_id: int | None = None, **options: Any
    ) -> list[ScanRecord]:
        """`update_scan` for many, all or none."""
        updated, reading = [], {name: value for name, value in options.items() if name != "replicate"}
        with self._database.writing() as db:
            for scan_id in scan_ids:
                if condition_id is not None:
                    with closing_gap.remeasuring(db):
                        scans.update(db, scan_id, condition_id=conditions.read(db, condition_id)[0].id)
                if (replicate := options.get("replicate")) is not None:
                    scans.update(db, scan_id, replicate=printable(replicate.strip()))
                load_and_rescale.set_options(db, self.scan(scan_id), reading)
                updated.append(self.scan(scan_id))
        return updated

    def remove_scans(self, scan_ids: Iterable[int]) -> None:
        """With their molecules and marks, and any condition left empty by it. The files stay."""
        with self._database.writing() as db:
            removed = [self.scan(scan_id) for scan_id in scan_ids]
            db.executemany("DELETE FROM scans WHERE id = ?", [(scan.id,) for scan in removed])
            for condition_id in {scan.condition_id for scan in removed}:
                self.remove_condition_if_empty(condition_id)
            if removed:
                learned.refresh(db)
        if any(scan.same_area for scan in removed):
            self.settle_repeats()

    def learn(self) -> None:
        """Pools each condition's scans. Those that were traced with another guess become outdated."""
        with self._database.writing() as db:
            learned.refresh(db)

    def relink(self, paths: Iterable[Path | str] | Path | str) -> list[ScanRecord]:
        """Looks in these files and folders for the missing scans, by content, and gives those found."""
        places = [paths] if isinstance(paths, Path | str) else paths
        ids = relink.relink(self._database, self.scans(), [scan.path for scan in find_scans(places)])
        return [self.scan(scan_id) for scan_id in ids]

    def load_scan(self, scan_id: int) -> Scan:
        """The raw image, with the channel and scale chosen for it."""
        return load_and_rescale.load(self._database, self.scan(scan_id))

    def levelled_scan(self, scan_id: int) -> Scan:
        """The image as it is traced: levelled, by the settings that hold for it."""
        from imaging.levelling.flatten import level  # A project opens without SciPy.

        return level(self.load_scan(scan_id), settings=self.scan(scan_id).trace_settings)

    def molecules(self, *, scan_id: int | None = None, condition_id: int | None = None) -> list[Molecule]:
        """Its molecules, in order of scan and number. Other threads get their turn between scans."""
        return self.objects(scan_id=scan_id, condition_id=condition_id, forms=[Form.MOLECULE])

    def objects(
        self,
        *,
        scan_id: int | None = None,
        condition_id: int | None = None,
        forms: Collection[Form] = tuple(Form),
    ) -> list[Molecule]:
        """Everything above the ground, as `molecules` gives those. Each has its `form`."""
        with self._database.reading() as db:
            scan_ids = scans.ids(db, condition_id) if scan_id is None else [scan_id]
        found: list[Molecule] = []
        for each_id in scan_ids:
            with self._database.reading() as db:
                found += molecules.of_scan(db, each_id, forms=forms)
        return found

    def apply(self, change: Change) -> Change:
        """Saves a change, and gives it back as saved: new molecules have their id and number.

        Undo and redo with the change given back. Raises OutdatedChangeError if its molecules have moved on.
        """
        with self._database.writing() as db:
            return molecules.apply(db, change)

    def store(self, outcome: Outcome) -> bool:
        """Saves the tracing of one scan, keeping users' edits. False if the scan has changed meanwhile."""
        with self._database.writing() as db:
            return store_result.store(db, self.path.parent, outcome)

"""Users' imported tables. The project keeps their cells, so they reopen without the file."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field

from common.errors import InputError
from common.text import unused_name
from comparison.inputs.table_details import Details, described
from comparison.inputs.tables import ColumnMapping, Table, samples_from
from comparison.sample import Sample
from project.project import Project

_INDEX = "tables"
_writing = threading.Lock()


@dataclass(frozen=True, eq=False)
class Imported:
    table: Table
    mapping: ColumnMapping
    samples: tuple[Sample, ...]
    details: Mapping[int, Details] = field(default_factory=dict)
    """By a sample's place. `samples` follow them."""

    @classmethod
    def of(
        cls, table: Table, mapping: ColumnMapping, details: Mapping[int, Details] | None = None
    ) -> "Imported":
        samples, details = samples_from(table, mapping), details or {}
        for place in details.keys() & range(len(samples)):
            samples[place] = described(table, mapping, place, samples[place], details[place])
        return cls(table, mapping, tuple(samples), details)

    def with_details(self, place: int, details: Details) -> "Imported":
        return self.of(self.table, self.mapping, {**self.details, place: details})


def store_table(project: Project, table_id: str, imported: Imported | None) -> None:
    """The index never names a table whose cells are missing, whenever the program is stopped."""
    with _writing:
        known = project.recall(_INDEX, [])
        if imported is None:
            project.remember(_INDEX, [known_id for known_id in known if known_id != table_id])
            project.remember(f"table:{table_id}", None)
        else:
            cells = {"table": imported.table.to_json(), "mapping": imported.mapping.to_json()}
            details = [[place, asdict(said)] for place, said in imported.details.items()]
            project.remember(f"table:{table_id}", cells | {"details": details})
            project.remember(_INDEX, list(dict.fromkeys([*known, table_id])))


def load_tables(project: Project) -> tuple[dict[str, Imported], list[str]]:
    """The tables by id, and why any others cannot be read."""
    tables, problems = {}, []
    for table_id in project.recall(_INDEX, []):
        stored = project.recall(f"table:{table_id}")
        try:
            table, mapping = Table.from_json(stored["table"]), ColumnMapping.from_json(stored["mapping"])
            details = {place: Details(**said) for place, said in stored.get("details", ())}
            tables[table_id] = Imported.of(table, mapping, details)
        except InputError as error:
            problems.append(f"A table kept in this project cannot be read. {error}")
    return tables, problems


def has_tables(project: Project) -> bool:
    return bool(project.recall(_INDEX))


@dataclass(frozen=True)
class TableSample:
    table_id: str
    place: int
    key: str
    """Under which the project keeps this sample's parameters."""
    name: str
    sample: Sample


def table_samples(tables: Mapping[str, Imported], condition_names: Iterable[str]) -> Iterator[TableSample]:
    """Names are made distinct from each other and the conditions', as they label curves and files."""
    taken = set(condition_names)
    for table_id, imported in tables.items():
        for place, sample in enumerate(imported.samples):
            name = unused_name(sample.name, taken.__contains__)
            taken.add(name)
            yield TableSample(table_id, place, f"table:{table_id}:{place}", name, sample)

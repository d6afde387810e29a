"""Notices a molecules.csv that was edited beside its project. The project is what gets compared."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from project.records import Molecule
from resources.errors import InputError
from resources.tables.files import open_table

_JUDGEMENTS = ("status", "kind")


def edited_table_warnings(project_path: Path, molecules: Iterable[Molecule]) -> tuple[str, ...]:
    """A table older than the project merely lags behind the review, and is no surprise."""
    path = project_path.with_name("molecules.csv")
    if not path.is_file() or path.stat().st_mtime <= project_path.stat().st_mtime:
        return ()
    if _judgements(path) in (None, Counter((str(one.status), str(one.measures.kind)) for one in molecules)):
        return ()
    return (
        "The molecules.csv beside the project has other molecules, statuses or kinds, and is not used. "
        "To compare a table that you have edited, name that file.",
    )


def _judgements(path: Path) -> Counter[tuple[str, ...]] | None:
    try:
        table = open_table(path)
        if not set(table.headers) >= {"image", *_JUDGEMENTS}:
            return None
        columns = table.read(labels=_JUDGEMENTS).labels.values()
    except InputError:
        return None
    return Counter(zip(*([one.names[code].lower() for code in one.codes] for one in columns), strict=True))

"""A run on disk: molecules.csv, and run.json with all that is needed to repeat it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from contours.columns import HEADER, csv_text
from contours.contour import Contour
from contours.measures import KINDS, MeasureTable
from contours.rule import LoopRule
from resources.settings import as_dict
from resources.version import __version__
from resources.writing import json_text, whole_file, write_csv
from simulation.parameters import Parameters
from simulation.runs import Run

_ROWS_AT_ONCE = 5_000


def save_run(run: Run, folder: Path, *, preset: str | None = None) -> dict[str, Any]:
    """Writes molecules.csv and run.json, and returns what the second holds."""
    chunks = (run.measures.rows(slice(at, at + _ROWS_AT_ONCE)) for at in range(0, len(run), _ROWS_AT_ONCE))
    notes = {
        "preset": preset,
        "lengths_nm": run.lengths_nm,
        "warnings": run.parameters.warnings(rule=run.rule),
    }
    return save_chunks(chunks, folder, parameters=run.parameters, seed=run.seed, rule=run.rule, notes=notes)


def save_chunks(
    chunks: Iterable[MeasureTable],
    folder: Path,
    *,
    parameters: Parameters,
    seed: int,
    rule: LoopRule,
    notes: dict[str, Any],
) -> dict[str, Any]:
    """As `save_run`, holding one chunk at a time. Neither file is replaced until both are written."""
    folder, counts = Path(folder), np.zeros(len(KINDS), np.int64)
    with whole_file(folder / "run.json") as record_path, whole_file(folder / "molecules.csv") as table_path:
        with table_path.open("w", encoding="utf-8", newline="") as table:
            table.write(",".join(HEADER) + "\r\n")
            for chunk in chunks:
                table.write(csv_text(chunk, rule, first_molecule=int(counts.sum()) + 1))
                counts += np.bincount(chunk.kind, minlength=len(KINDS))
        record = {
            "version": __version__,
            "seed": seed,
            "molecules": int(counts.sum()),
            "parameters": as_dict(parameters),
            "sites": parameters.sites,
            "persistence_length_nm": parameters.persistence_length_nm,
            "loop_rule": as_dict(rule),
            "kinds": dict(zip(map(str, KINDS), counts.tolist(), strict=True)),
            **notes,
        }
        record_path.write_text(json_text(record) + "\n", encoding="utf-8")
    return record


def save_contours(contours: Sequence[Contour], path: Path) -> None:
    """Molecules are numbered from 1, as in molecules.csv."""
    rows = ((number, *xy) for number, one in enumerate(contours, 1) for xy in one.xy_nm.tolist())
    write_csv(path, ("molecule", "x_nm", "y_nm"), rows)

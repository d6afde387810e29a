"""A run on disk: molecules.csv, and run.json with all that is needed to repeat it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from common.settings import as_dict
from common.version import __version__
from common.write import whole_file, whole_set, write_csv, write_json
from contours.contour import Contour
from contours.csv_columns import SIMULATED_HEADER, csv_text
from contours.loop_rule import LoopRule
from contours.measures import KINDS, MeasureTable
from simulation.model import Model
from simulation.runs import Run

EXAMPLES = "example_contours.csv"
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
    parameters: Model,
    seed: int,
    rule: LoopRule,
    notes: dict[str, Any],
    examples: Sequence[Contour] = (),
) -> dict[str, Any]:
    """As `save_run`, holding one chunk at a time. An earlier run's files are replaced all together."""
    counts = np.zeros(len(KINDS), np.int64)
    with whole_set(Path(folder), outdated=[EXAMPLES]) as stage:
        with (
            whole_file(stage / "molecules.csv") as scratch,
            scratch.open("w", encoding="utf-8", newline="") as table,
        ):
            table.write(",".join(SIMULATED_HEADER) + "\r\n")
            for chunk in chunks:
                table.write(csv_text(chunk, rule, first_molecule=int(counts.sum()) + 1))
                counts += np.bincount(chunk.kind, minlength=len(KINDS))
        record = {
            "version": __version__,
            "seed": seed,
            "molecules": int(counts.sum()),
            "model": parameters.key,
            "parameters": as_dict(parameters),
            "sites": parameters.sites,
            "persistence_length_nm": parameters.persistence_length_nm,
            "loop_rule": as_dict(rule),
            "kinds": dict(zip(map(str, KINDS), counts.tolist(), strict=True)),
            **notes,
        }
        write_json(stage / "run.json", record)
        if examples:
            save_contours(examples, stage / EXAMPLES)
    return record


def save_contours(contours: Sequence[Contour], path: Path) -> None:
    """Molecules are numbered from 1, as in molecules.csv."""
    rows = ((number, *xy) for number, contour in enumerate(contours, 1) for xy in contour.xy_nm.tolist())
    write_csv(path, ("molecule", "x_nm", "y_nm"), rows)

"""Finds and reads the authors' data, as their repository lays it out or as CSV files in one folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from common.errors import InputError
from comparison.inputs.matlab_series import PIXEL_NM, read_records
from comparison.inputs.tables import load_table, read_table
from comparison.sample import Sample
from contours.contour import Contour, Floats

LOOPS_FILE = "experimentalData_217_398_1023.txt"
MIDLINES_FILE = "experimentalData_105.mat"

_LOOP_ROWS = {1023: (1, 2), 217: (5, 6), 398: (7, 8, 9, 10)}
"""DNA length in nm -> the rows of Table S1 that those measurements meet."""
_PROTAMINE_UM = {3: 0.0, 4: 0.2}
_FLOWER_AGENTS = {9: 20, 10: 25}
_FEWEST_MIDLINE_POINTS = 4


@dataclass(frozen=True)
class AuthorsData:
    """Both by row of Table S1."""

    samples: Mapping[int, Sample] = field(default_factory=dict)
    flowers_by_eye: Mapping[int, Mapping[int, Floats]] = field(default_factory=dict)
    """Start sites in nm of the flowers that they picked from their own simulation, by number of petals."""
    warnings: tuple[str, ...] = ()


def _places(folder: Path, name: str) -> Iterator[Path]:
    """Their repository holds several dated copies of the project, each with an Experimental Data folder."""
    for pattern in (name, f"*/{name}", f"*/*/{name}", f"*/*/*/{name}"):
        yield from sorted(folder.glob(pattern))
    for beside in ("Simulated Data", "reference"):
        yield from (folder.resolve().parent / beside).glob(name)


def _find(folder: Path, *names: str) -> Path | None:
    return next((path for name in names for path in _places(folder, name) if path.is_file()), None)


def _loop_samples(path: Path) -> dict[int, Sample]:
    by_length = {round(sample.nominal_length_nm or 0): sample for sample in load_table(path)}
    if missing := [str(length) for length in _LOOP_ROWS if length not in by_length]:
        raise InputError(f"{path}: it has no columns for DNA of {' or '.join(missing)} nm.")
    return {row: by_length[length] for length, rows in _LOOP_ROWS.items() for row in rows}


def _matlab_midlines(path: Path) -> dict[int, Sample]:
    """Those of 105 nm DNA, which the paper takes radii of curvature from."""
    try:
        chosen = [
            (float(molecule["prot_conc"]), Contour(PIXEL_NM * np.asarray(molecule["midline"], float)[:, :2]))
            for molecule in read_records(path)
            if np.array_equal(molecule["DNA_length"], 105) and np.ndim(molecule["midline"]) == 2
            if len(molecule["midline"]) >= _FEWEST_MIDLINE_POINTS
        ]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot read the midlines in DNAprop ({error}).") from error
    by_row = {
        row: [group for um, group in chosen if np.isclose(um, wanted)]
        for row, wanted in _PROTAMINE_UM.items()
    }
    return {
        row: Sample(name=path.stem, contours=tuple(found), source=path.name)
        for row, found in by_row.items()
        if found
    }


def _midline_samples(folder: Path) -> dict[int, Sample]:
    tables = {row: _find(folder, f"midlines_309bp_{um:g}uM.csv") for row, um in _PROTAMINE_UM.items()}
    samples = {row: load_table(path)[0] for row, path in tables.items() if path}
    if not samples and (path := _find(folder, MIDLINES_FILE)):
        return _matlab_midlines(path)
    return samples


def _flowers_by_eye(path: Path) -> dict[int, Floats]:
    """Its columns are the image, the start site if two petals, and the start site if three."""
    table = read_table(path)
    if len(table.headers) < 3:
        raise table.error("it needs columns for the image, two-loop flowers and three-loop flowers.")
    columns = table.read(numbers=table.headers[1:3]).numbers
    return {
        petals: column[np.isfinite(column)] for petals, column in zip((2, 3), columns.values(), strict=True)
    }


def _all_flowers_by_eye(folder: Path) -> tuple[dict[int, dict[int, Floats]], list[str]]:
    """These are an extra, so a file that cannot be read only gives a warning."""
    flowers, warnings = {}, []
    for row, agents in _FLOWER_AGENTS.items():
        stem = f"Flower Start Sites {agents} Protamines"
        try:
            if path := _find(folder, f"flowers_row{row}.csv", f"{stem}.csv", f"{stem}.xlsx"):
                flowers[row] = _flowers_by_eye(path)
        except InputError as error:
            warnings.append(f"The authors' own flower start sites are left out. {error}")
    return flowers, warnings


def read_authors_data(folder: Path) -> AuthorsData:
    if not folder.is_dir():
        raise InputError(f"{folder}: this is not a folder. Give the one that holds {LOOPS_FILE}.")
    loops_path = _find(folder, LOOPS_FILE)
    loops = _loop_samples(loops_path) if loops_path else {}
    try:
        midlines, lack = _midline_samples(folder), f"{folder} lacks midlines ({MIDLINES_FILE})."
    except InputError as error:
        if not loops:
            raise
        midlines, lack = {}, str(error)
    if not loops and not midlines:
        raise InputError(f"{folder}: none of the authors' measurements are here, such as {LOOPS_FILE}.")
    flowers, warnings = _all_flowers_by_eye(folder)
    if not loops:
        warnings.append(f"{folder} has no {LOOPS_FILE}, so loops and flowers have no measured curves.")
    if len(midlines) < len(_PROTAMINE_UM):
        warnings.append(f"{lack} Figs. 3 and S5 go without those measured curves.")
    return AuthorsData({**loops, **midlines}, flowers, tuple(warnings))

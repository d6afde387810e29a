"""The struct array DNAprop of Liu, Oo, McMillan and Carter: molecules of a concentration series."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from common.concentration import concentration_text
from common.errors import InputError
from common.tables.table import Table
from comparison.inputs.matlab_outlines import PIXEL_NM, footprints_of, with_controls
from comparison.observables.traits import SHORTEST_SHAPE_NM
from comparison.sample import Sample
from contours.contour import Floats
from contours.loop_rule import LoopRule
from contours.measures import KINDS, Kind, MeasureTable

SUFFIX = ".mat"
NO_PETALS_NM = 1e5
"""No petal is this long, so every simulated molecule with several loops is "multi", as in the file."""

_NEEDED = ("DNA_length", "prot_conc", "isLoop")
_NUMBERS = (*_NEEDED, "NumLoops", "LoopRadius", "MajorAxisLength", "MinorAxisLength")
_HEADERS = ("name", *_NUMBERS)
_LINES = ("boundary", "midline")
_OUTLINE_HEADERS = (*_HEADERS, "Area", *_LINES)
"""What earlier releases kept in a project has only the first."""
_RULE = LoopRule(circumference="diameters", min_petal_nm=NO_PETALS_NM)
_LABELS = (
    "Loops are the authors' own labels, and their sizes the authors' radii. The file does not tell flowers "
    "from other molecules with several loops, so all of these count as multi."
)

Record = Mapping[str, Any]


def read_records(path: Path) -> list[Record]:
    """A molecule each, with its fields by name."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        found = loadmat(path, simplify_cells=True, variable_names=["DNAprop"]).get("DNAprop")
    except NotImplementedError as error:
        raise InputError(f"{path}: MATLAB's format 7.3 cannot be read. Save it again with -v7.") from error
    except (LookupError, MatReadError, OSError, TypeError, ValueError, zlib.error) as error:
        raise InputError(f"{path}: this is not a MATLAB file, or it is damaged ({error}).") from error
    records = found if isinstance(found, list) else [found]
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{path}: it has no struct array DNAprop, with a molecule in each element.")
    return records


def matlab_table(path: Path) -> Table:
    """The fields that are used, as cells that a project can keep."""
    records = read_records(path)
    for name in _NEEDED:
        if (wrong := ~(_column(records, name) >= 0)).any():
            raise InputError(f"{path}: DNAprop({wrong.argmax() + 1}).{name} must be a number, 0 or more.")
    numbers = np.column_stack([_column(records, name) for name in (*_NUMBERS, "Area")]).tolist()
    lines = [
        [
            str(record.get("name", "")),
            *("" if value != value else repr(value).removesuffix(".0") for value in row),
            *(_line_text(record.get(name)) for name in _LINES),
        ]
        for record, row in zip(records, numbers, strict=True)
    ]
    return Table(name=str(path), headers=_OUTLINE_HEADERS, lines=lines)


def _line_text(points: Any) -> str:
    """x y x y …, or nothing for what is no list of points."""
    is_line = isinstance(points, np.ndarray) and points.dtype.kind in "fiu" and points.shape[1:] == (2,)
    return " ".join(f"{value:.6g}" for value in points.flat) if is_line and np.isfinite(points).all() else ""


def is_matlab_table(table: Table) -> bool:
    return table.headers in (_HEADERS, _OUTLINE_HEADERS)


def matlab_samples(table: Table) -> list[Sample]:
    """One for each length and concentration. Midlines do not follow loops, so they only gauge the DNA."""
    has_outlines = table.headers == _OUTLINE_HEADERS
    columns = table.read(
        numbers=(*_NUMBERS, *["Area"] * has_outlines), labels=["name", *_LINES * has_outlines]
    )
    texts = {name: np.array(own.names, object)[own.codes] for name, own in columns.labels.items()}
    conditions = np.column_stack([columns.numbers["DNA_length"], columns.numbers["prot_conc"]])
    samples, midlines = [], []
    for length_nm, protamine_um in np.unique(conditions, axis=0).tolist():
        rows = (conditions == (length_nm, protamine_um)).all(axis=1)
        fields = {name: values[rows] for name, values in columns.numbers.items()}
        sample = _sample(fields, texts["name"][rows], length_nm, protamine_um, PurePath(table.name).name)
        if has_outlines and length_nm >= SHORTEST_SHAPE_NM:
            sample = replace(
                sample, footprints=footprints_of(_lines(texts["boundary"][rows]), fields, sample.scans)
            )
        midlines.append(_lines(texts["midline"][rows]) if has_outlines else [])
        samples.append(sample)
    return with_controls(samples, midlines)


def _lines(texts: Iterable[str]) -> list[Floats]:
    try:
        return [np.array(text.split(), float).reshape(-1, 2) for text in texts]
    except ValueError as error:
        raise InputError("A boundary or midline of the MATLAB table is not a list of points.") from error


def _sample(
    fields: Mapping[str, Floats], names: Iterable[str], length_nm: float, protamine_um: float, source: str
) -> Sample:
    looped = fields["isLoop"] > 0
    loops = np.where(looped, np.fmax(fields["NumLoops"], 1), 0).astype(np.int32)
    kinds = np.array([KINDS.index(kind) for kind in (Kind.UNLOOPED, Kind.SINGLE, Kind.MULTI)], np.int8)
    radii_nm, unknown = fields["LoopRadius"], np.full(len(looped), np.nan)
    # MATLAB's axes are four standard deviations of the mask's pixels.
    gyration_px = np.hypot(fields["MajorAxisLength"], fields["MinorAxisLength"]) / 4
    measures = MeasureTable(
        length_nm=unknown,
        kind=kinds[np.minimum(loops, 2)],
        crossings=loops,
        loops=(loops == 1).astype(np.int32),
        end_to_end_nm=unknown,
        gyration_radius_nm=PIXEL_NM * gyration_px,
        start_site_nm=unknown,
        circumference_nm=np.where((loops == 1) & (radii_nm > 0), 2 * np.pi * radii_nm, np.nan),
    )
    scans = tuple(re.sub(r"^\w*?_from_", "", name) for name in names)
    return Sample(
        name=f"{length_nm:g} nm, {concentration_text(protamine_um)}",
        measures=measures,
        scans=scans if all(scans) else (),
        nominal_length_nm=length_nm,
        rule=_RULE,
        warnings=(_LABELS,),
        source=source,
        agent="protamine",
        concentration=concentration_text(protamine_um),
        is_bare=protamine_um == 0,
    )


def _column(records: Sequence[Record], name: str) -> Floats:
    """NaN where the field is missing, empty or no single finite number."""
    cells = [record.get(name) for record in records]
    values = np.array(
        [cell if isinstance(cell, int | float | np.number) else np.nan for cell in cells], float
    )
    return np.where(np.isfinite(values), values, np.nan)

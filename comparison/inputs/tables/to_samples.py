"""From a table to samples, one for each condition and DNA length."""

from dataclasses import replace
from pathlib import Path

from common.errors import InputError
from common.tables.open_table import open_table, text_of
from common.tables.table import Table
from comparison.inputs import matlab_series
from comparison.inputs.tables.column_mapping import MEASURED_ROLES, POINT_ROLES, ColumnMapping, check_mapping
from comparison.inputs.tables.contour_points import contour_samples
from comparison.inputs.tables.guess_columns import guess_mapping
from comparison.inputs.tables.hand_measurements import measured_samples
from comparison.inputs.tables.molecules_csv import has_schema, is_molecule_table, molecule_samples
from comparison.inputs.tables.other_tracers import traces_table
from comparison.inputs.tables.table_choices import TableChoices, chosen_mapping
from comparison.sample import Sample


def read_table(path: Path | str, *, sheet: str | None = None, header_row: int | None = None) -> Table:
    """The cells of a table, a file of traces or the authors' .mat, with what bindbend wrote beside it.

    `header_row` counts from 1, is 0 for none, and is found unaided by default.
    """
    path = Path(path)
    if path.suffix.lower() == matlab_series.SUFFIX:
        return matlab_series.matlab_table(path)
    if traces := traces_table(path):
        return traces
    table = open_table(path, sheet=sheet, header_row=header_row)
    run, listing = path.with_name("run.json"), path.with_name("molecules.csv")
    if has_schema(table) and run.is_file():
        return replace(table, run_record=text_of(run))
    if path.name == "contours.csv" and listing.is_file():
        return replace(table, listing=open_table(listing))
    return table


def samples_from(table: Table, mapping: ColumnMapping | None = None) -> list[Sample]:
    """The table's samples, by `mapping` or by its headers. Different DNA lengths are never pooled."""
    if matlab_series.is_matlab_table(table):
        return matlab_series.matlab_samples(table)
    mapping = guess_mapping(table) if mapping is None else mapping
    check_mapping(table, mapping)
    if mapping.with_role(*POINT_ROLES):
        build = contour_samples
    else:
        build = molecule_samples if is_molecule_table(table, mapping) else measured_samples
    samples = build(table, mapping)
    if not samples:
        raise table.error("it has no values to compare.")
    return samples


def load_table(path: Path | str, *, choices: TableChoices | None = None) -> list[Sample]:
    """The samples in a CSV, TSV or xlsx file of measurements, contours or molecules."""
    choices = choices or TableChoices()
    table = read_table(path, sheet=choices.sheet, header_row=choices.header_row)
    if choices.sheet is None and len(table.sheets) > 1 and str(table.sheet).lower() != "molecules":
        table = _only_sheet_with_data(Path(path), table.sheets, choices)
    return samples_from(table, chosen_mapping(table, choices))


def _only_sheet_with_data(path: Path, sheets: tuple[str, ...], choices: TableChoices) -> Table:
    usable = []
    for sheet in sheets:
        try:
            table = read_table(path, sheet=sheet, header_row=choices.header_row)
            if chosen_mapping(table, choices).with_role(*MEASURED_ROLES, *POINT_ROLES):
                usable.append(table)
        except InputError:  # This sheet lacks the columns named; another may have them.
            continue
    if len(usable) != 1:
        flags = " or ".join(f'--sheet "{name}"' for name in [table.sheet for table in usable] or sheets)
        raise InputError(f"{path}: cannot tell which sheet to read. Choose with {flags}.")
    return usable[0]

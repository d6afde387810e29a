"""What a user says about a sample of an imported table afterwards: its name, DNA length and agent."""

import math
from dataclasses import dataclass, replace

from common.errors import InputError
from comparison.inputs.series_columns import with_amount
from comparison.inputs.tables import ColumnMapping, Table, samples_from
from comparison.sample import Sample
from contours.contour import NM_PER_BP

_SAME_LENGTH = 0.01


@dataclass(frozen=True, kw_only=True)
class Details:
    """Whatever is blank stays as the table has it."""

    name: str = ""
    length_bp: int | None = None
    agent: str = ""
    concentration: str = ""


def described(table: Table, mapping: ColumnMapping, place: int, sample: Sample, details: Details) -> Sample:
    """`sample` is the table's own at this `place`."""
    if details.length_bp:
        sample = _at_length(table, mapping, place, sample, details.length_bp * NM_PER_BP)
    if details.concentration:
        sample = with_amount(sample, (sample.agent, details.concentration))
    return replace(sample, name=details.name or sample.name, agent=details.agent or sample.agent)


def _at_length(table: Table, mapping: ColumnMapping, place: int, sample: Sample, length_nm: float) -> Sample:
    """Hand measurements are read again, since their fractions and shares are worked out from the length."""
    if sample.columns:
        columns = tuple(replace(column, length_nm=length_nm) for column in mapping.columns)
        sample = samples_from(table, replace(mapping, columns=columns))[place]
        stated_nm = sample.nominal_length_nm
        if stated_nm and not math.isclose(stated_nm, length_nm, rel_tol=_SAME_LENGTH):
            raise InputError(
                f"The rows of {table.name} give this DNA a length of {stated_nm:.0f} nm. "
                "Correct it there, and import the table again."
            )
    return replace(sample, nominal_length_nm=length_nm)

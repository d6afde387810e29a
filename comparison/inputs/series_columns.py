"""What a table's columns say of a condition's place in a series, and of each row's kind."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from common.concentration import agent_in, concentration_in, is_only_amount, is_salt, micromolar
from common.tables.number_formats import BadNumber, is_number, parse_number
from common.units import repaired
from comparison.sample import Sample
from contours.contour import Floats
from contours.measures import KINDS, Kind, MeasureTable

_OF_AMOUNT = re.compile(r"conc|dose|molar", re.IGNORECASE)
_UNIT = re.compile(
    r"(?<![a-z])(?:[pnuμm]?m|(?:pico|nano|micro|milli)?molar|[nuμm]?g ?/ ?[uμm]?l)(?![a-z])", re.I
)
_KIND_WORDS = {
    Kind.UNLOOPED: r"unloop|no.?loop|not.?loop|^none|linear|^0$",
    Kind.CIRCULAR: r"circ",
    Kind.FLOWER: r"flower|petal",
    Kind.MULTI: r"multi|double|triple|[2-9]|two|three",
    Kind.SINGLE: r"single|loop|^1$",
}


def stated_amount(cells: Mapping[str, str], decimal_mark: str) -> tuple[str, str]:
    """The agent and the concentration, from a condition's cell under each header that groups the rows."""
    agents, amounts, in_labels = list[str](), list[str](), list[str]()
    for header, cell in cells.items():
        if not cell or is_salt(header):
            continue
        if header.casefold() == "agent" and not is_number(cell):
            agents.insert(0, cell)
        elif is_number(cell) and _holds_amounts(header):
            amounts.append(_with_unit(cell, header, decimal_mark))
        elif _OF_AMOUNT.search(header):
            amounts.append(cell)
        else:
            in_labels.append(concentration_in(cell))
        agents += [agent_in(header), agent_in(cell)]
    amounts = amounts or list(filter(None, in_labels))
    is_clear = len(set(map(micromolar, amounts))) == 1
    return next(filter(None, agents), ""), amounts[0] if is_clear else " and ".join(amounts)


def sense_of(header: str, cell: str, decimal_mark: str) -> str | float | None:
    """Equal for cells that differ only in spelling, as 0.2, 0.20 and 200 nM do under "protamine (µM)".

    Names are left as they are: samples 1.1 and 1.10 are two.
    """
    if header.casefold() == "agent":
        return cell.casefold()
    if not _holds_amounts(header):
        return cell
    amount = _with_unit(cell, header, decimal_mark) if is_number(cell) else cell
    return micromolar(amount) if is_only_amount(amount) else amount


def _holds_amounts(header: str) -> bool:
    return bool(
        _UNIT.search(repaired(header)) or agent_in(header) or _OF_AMOUNT.search(header) or is_salt(header)
    )


def _with_unit(cell: str, header: str, decimal_mark: str) -> str:
    """A number that may have thousands or decimals gets no unit, so that it is never read as either."""
    unit = _UNIT.search(repaired(header))
    try:
        return f"{parse_number(cell, decimal_mark):.12g} {unit[0] if unit else ''}".strip()
    except BadNumber:
        return cell


def with_amount(sample: Sample, amount: tuple[str, str]) -> Sample:
    agent, concentration = amount
    return replace(sample, agent=agent, concentration=concentration, is_bare=micromolar(concentration) == 0)


def labelled_rows(labels: Sequence[str], sizes_nm: Mapping[str, Floats]) -> MeasureTable | None:
    """Hand measurements as a molecule to a row. None unless every row's kind is understood.

    `sizes_nm` has the rows' values by the role of their column.
    """
    kinds = {label: _kind_named(label) for label in set(labels)}
    if not labels or None in kinds.values():
        return None
    unknown = np.full(len(labels), np.nan)
    first_nm = sizes_nm.get("diameter", unknown)
    by_diameters_nm = np.pi * (first_nm + sizes_nm.get("second_diameter", first_nm)) / 2
    circumference_nm = sizes_nm.get("circumference", by_diameters_nm)
    single = np.array([kinds[label] is Kind.SINGLE for label in labels])
    return MeasureTable(
        length_nm=sizes_nm.get("length", unknown),
        kind=np.array([KINDS.index(kinds[label]) for label in labels], np.int8),
        crossings=np.zeros(len(labels), np.int32),
        loops=single.astype(np.int32),
        end_to_end_nm=sizes_nm.get("end_to_end", unknown),
        gyration_radius_nm=unknown,
        start_site_nm=unknown,
        circumference_nm=np.where(single & (circumference_nm > 0), circumference_nm, np.nan),
    )


def _kind_named(label: str) -> Kind | None:
    return next((kind for kind, words in _KIND_WORDS.items() if re.search(words, label, re.I)), None)

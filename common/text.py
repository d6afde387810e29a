"""Numbers in sentences and numbered names, written the same way in messages, figures and the report."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain, count, filterfalse

_SPOKEN = {"awaiting review": "to review"}
"""Reasons whose value in the output files is not their name in a sentence."""


def as_typed(name: str) -> str:
    """Equal for names that differ only in case, in spaces, or in a u for the µ that keyboards lack."""
    return "".join(name.casefold().replace("μ", "u").split())


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def unit_text(key: str) -> str:
    """What follows a value of the column `key`: its unit, such as " nm", or nothing."""
    return {"nm": " nm", "nm2": " nm²", "nm3": " nm³", "deg": "°"}.get(key.rpartition("_")[2], "")


def value_text(value: float, key: str) -> str:
    """Four significant figures and the unit. A number with no unit has at most three decimals."""
    unit = unit_text(key)
    return f"{float(f'{value:.4g}') if unit else round(value, 3):,g}{unit}"


def p_text(p: float, permutations: int) -> str:
    """The smallest p that the permutations allow is only an upper limit."""
    if p * (permutations + 1) < 1.5:
        return f"p ≤ {p:.2g}"
    return f"p = {p:.2f}" if p >= 0.1 else f"p = {p:.2g}"


def left_out_text(left_out: Mapping[str, int]) -> str:
    """Such as "5 left out: 3 to review; 2 rejected (edge)"."""
    reasons = "; ".join(
        f"{number:,} {_SPOKEN.get(reason, reason)}" for reason, number in left_out.items() if number
    )
    return f"{sum(left_out.values()):,} left out: {reasons}" if reasons else "none left out"


def unused_name(name: str, is_taken: Callable[[str], bool], *, suffix: str = " ({})") -> str:
    """`name`, or else the first of "name (2)", "name (3)", … that is not taken."""
    candidates = chain([name], (name + suffix.format(number) for number in count(2)))
    return next(filterfalse(is_taken, candidates))

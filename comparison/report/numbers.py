"""Estimates, names and warnings as a report words them."""

from collections.abc import Mapping, Sequence

from common.text import listed
from comparison.stats.estimates import Estimate

_NAMES_LISTED = 3


def estimate_text(estimate: Estimate, *, is_share: bool = False, unit: str = "", signed: bool = False) -> str:
    """Such as "21% (14 to 31)"; empty for what is not known."""
    if estimate.value != estimate.value:
        return ""
    scale, unit = (100, unit or "%") if is_share else (1, unit)
    value, low, high = (number_text(scale * number) for number in estimate)
    sign = "+" * (signed and estimate.value > 0)
    return f"{sign}{value}{unit}" + (f" ({low} to {high})" if estimate.low == estimate.low else "")


def number_text(number: float) -> str:
    return (
        f"{number:,.0f}" if abs(number) >= 100 else f"{round(number, 5):.{3 if abs(number) >= 10 else 2}g}"
    ).replace("-", "−")


def gathered(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Each of the conditions' warnings once, after the names of those that it is about."""
    about: dict[str, list[str]] = {}
    for name, own in warnings.items():
        for text in dict.fromkeys(own):
            about.setdefault(text, []).append(name)
    return [
        text if len(names) == len(warnings) else f"{names_text(names)}: {text}"
        for text, names in about.items()
    ]


def names_text(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in names]
    return listed(
        quoted
        if len(names) <= _NAMES_LISTED + 1
        else [*quoted[:_NAMES_LISTED], f"{len(names) - _NAMES_LISTED} more"]
    )

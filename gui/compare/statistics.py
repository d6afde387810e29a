"""Every test's numbers in one table for each condition."""

from collections.abc import Sequence
from html import escape

from comparison.results import TOO_FEW, Comparison, Result
from comparison.wording import p_text
from gui.compare.findings import model_text, paragraph

_HEADINGS = (
    "Observable", "N measured", "N simulated", "Median measured", "Median simulated", "Test", "Wasserstein",
    "Adjusted p",
)  # fmt: skip
_TABLE = (
    '<table width="100%" border="1" cellpadding="3" '
    'style="border-collapse: collapse; border-color: #999; margin-top: 8px; margin-bottom: 8px">'
)
_PERSISTENCE = ("persistence_length_p_nm", "persistence_length_low_nm", "persistence_length_high_nm")
_KEY = (
    "KS D is the largest gap between the two cumulative curves, from 0 to 1. The Wasserstein distance is the "
    "area between them, in the observable's unit. p is the chance of so large a distance if the model were "
    "true: a small p speaks against the model, and a large one does not prove it. Adjusted p allows for the "
    "number of observables tested (Holm's method)."
)


def statistics_html(comparisons: Sequence[Comparison]) -> str:
    return "".join(map(_condition_html, comparisons)) + paragraph(_KEY)


def _condition_html(comparison: Comparison) -> str:
    results = [comparison.results[key] for key in comparison.available]
    rows = [_row(_HEADINGS, "th"), *(_row(_cells(result), "td") for result in results if result.tests)]
    draft = " Draft: not yet tested." if comparison.draft else ""
    return (
        f"<h4>{escape(comparison.name)}</h4>"
        + paragraph(f"{comparison.caption} {model_text(comparison)}{draft}")
        + _TABLE
        + f"{''.join(rows)}</table>"
        + paragraph(_persistence_text(results))
    )


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} align="left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"


def _cells(result: Result) -> list[str]:
    unit = " nm" if result.observable.key.endswith("_nm") else ""
    sides = (result.measured, result.simulated)
    medians = [side.numbers.get("median") for side in sides]
    wasserstein = ""
    if area := result.tests.get("wasserstein"):
        p = "" if area.p is None else f", {p_text(area.p, result.permutations)}"
        wasserstein = f"{area.statistic:.3g}{unit}{p}"
    adjusted = "" if result.holm_p is None else f"{result.holm_p:.2g}"
    return [
        result.observable.title,
        *(f"{side.n:,}" + (" (too few)" if side.n < TOO_FEW else "") for side in sides),
        *("" if median is None else f"{median:.4g}{unit}" if unit else f"{median:.3f}" for median in medians),
        result.test_text,
        wasserstein,
        "an input" if result.observable.is_input else adjusted,
    ]


def _persistence_text(results: Sequence[Result]) -> str:
    found = [
        "{} {:.1f} nm (95%: {:.1f} to {:.1f})".format(name, *(side.numbers[key] for key in _PERSISTENCE))
        for result in results
        for name, side in (("measured", result.measured), ("simulated", result.simulated))
        if side.n > 1 and None not in map(side.numbers.get, _PERSISTENCE)
    ]
    return f"Apparent persistence length P, as AFM papers quote it: {'; '.join(found)}." if found else ""

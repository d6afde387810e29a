"""report.html: one file that needs no other, and no network."""

import base64
import math
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from comparison.comparing import simulation_seed
from comparison.exporting.examples import examples
from comparison.exporting.figures import figure_of, rendered
from comparison.exporting.methods import methods
from comparison.exporting.records import setting_groups, versions
from comparison.exporting.style import printable, styled
from comparison.plots import Plot
from comparison.results import Comparison
from comparison.wording import p_text
from resources import colours
from resources.settings import declared

WIDTH_MM = 174.0
_GROUP_TITLES = {
    "parameters": "Model", "loop_rule": "Loop rule", "settings": "Comparison",
    "microscope": "Rendering", "trace_settings": "Tracing",
}  # fmt: skip


def report_html(
    comparisons: Sequence[Comparison],
    figures: Sequence[bytes],
    across: bytes,
    skipped: Mapping[str, str],
) -> str:
    """`figures` has each comparison's overview as SVG, and `across` that of them all; empty for none."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )  # fmt: skip
    environment.filters.update(number=_number, p=_p)
    template = environment.from_string((files("resources") / "report.html.jinja").read_text(encoding="utf-8"))
    conditions = [
        {
            "comparison": one,
            "figure": _image(own),
            "examples": examples(one),
            "methods": methods(one),
            "settings": _settings(one),
            "simulation_seed": simulation_seed(one.seed),
        }
        for one, own in zip(comparisons, figures, strict=True)
    ]
    return template.render(
        conditions=conditions, across=_image(across), skipped=skipped, versions=versions(), colours=colours
    )


def overview_svg(plots: Sequence[Plot]) -> bytes:
    if not plots:
        return b""
    with styled():
        return rendered(figure_of(plots, WIDTH_MM, columns=2 if len(plots) == 1 else None), ["svg"], 96)[
            "svg"
        ]


def _image(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii") if svg else ""


def _number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _p(p: float | None, permutations: int) -> str:
    return "–" if p is None else p_text(p, permutations).removeprefix("p ").removeprefix("= ")


def _settings(comparison: Comparison) -> dict[str, list[tuple[str, str]]]:
    return {
        _GROUP_TITLES[name]: [
            (one.label, _value(getattr(group, one.name), one.unit)) for one in declared(group.__class__)
        ]
        for name, group in setting_groups(comparison).items()
        if group is not None
    }


def _value(value: Any, unit: str) -> str:
    if value is None:
        return "automatic"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g} {unit}" if isinstance(value, float) else f"{value} {unit}"

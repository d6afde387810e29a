"""report.html: one file that needs no other, and no network."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined, Template
from numpy.typing import NDArray

from common.settings import declared
from common.text import p_text, unit_text
from comparison.observables import COMPARED_KINDS
from comparison.output.figures import figure_of, rendered
from comparison.output.json_and_tables import setting_groups, versions
from comparison.output.methods_text import GROUP_TITLES, methods, setting_text
from comparison.output.style import printable, styled
from comparison.pipeline import simulation_seed
from comparison.plots.choices import DEFAULT_CHOICES, PlotChoices
from comparison.plots.plot_types import Plot
from comparison.results import Comparison
from comparison.sample import Sample
from contours.contour import Contour
from contours.measures import Kind

if TYPE_CHECKING:
    from comparison.series.write_up import WriteUp

_EACH = 5
_POINTS = 150


@dataclass(frozen=True)
class Examples:
    rows: list[tuple[str, list[str], list[str]]]
    """A kind, then the measured and the simulated molecules as SVG points in nm about the origin."""
    side_nm: float
    """A square that holds any of them."""


def examples(comparison: Comparison) -> Examples:
    samples = (comparison.measured, comparison.simulated)
    picked = {
        kind.capitalize(): [_of_kind(sample.resolved, kind) for sample in samples] for kind in COMPARED_KINDS
    }
    picked["Unresolved (the lines are guesses)"] = [_picked(sample, sample.unresolved) for sample in samples]
    extents = [
        np.ptp(example.xy_nm, axis=0).max() for sides in picked.values() for side in sides for example in side
    ]
    rows = [
        (kind, [*map(_points, measured)], [*map(_points, simulated)])
        for kind, (measured, simulated) in picked.items()
        if measured or simulated
    ]
    return Examples(rows, round(1.06 * float(max([10.0, *extents]))))


def _of_kind(sample: Sample, kind: Kind) -> list[Contour]:
    return [] if sample.measures is None else _picked(sample, sample.measures.is_kind(kind))


def _picked(sample: Sample, among: NDArray[np.bool_] | None) -> list[Contour]:
    """Evenly spaced through the sample, so that they are not chosen for their looks."""
    if among is None:
        return []
    rows = np.flatnonzero(among[: len(sample.contours)])
    places = np.linspace(0, len(rows) - 1, min(_EACH, len(rows))).round().astype(int)
    return [sample.contours[row] for row in rows[places]]


def _points(contour: Contour) -> str:
    xy_nm = contour.resampled(min(3.0, max(contour.length_nm, 1.0) / _POINTS)).xy_nm
    centred = xy_nm - (xy_nm.min(axis=0) + xy_nm.max(axis=0)) / 2
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in centred)


WIDTH_MM = 174.0


def report_html(
    comparisons: Sequence[Comparison],
    figures: Sequence[bytes],
    across: bytes,
    skipped: Mapping[str, str],
    choices: PlotChoices = DEFAULT_CHOICES,
) -> str:
    """`figures` has each comparison's overview as SVG, and `across` that of them all; empty for none."""
    conditions = [
        {
            "comparison": comparison,
            "figure": _image(own),
            "examples": examples(comparison),
            "methods": methods(comparison),
            "settings": _settings(comparison),
            "simulation_seed": simulation_seed(comparison.seed),
        }
        for comparison, own in zip(comparisons, figures, strict=True)
    ]
    return _template("report.html.jinja").render(
        conditions=conditions, across=_image(across), skipped=skipped, versions=versions(), choices=choices
    )


def write_up_html(write_up: "WriteUp") -> str:
    """The report of a series, or of two conditions against each other."""
    figure = _image(overview_svg(write_up.plots))
    return _template("write_up.html.jinja").render(write_up=write_up, figure=figure, versions=versions())


def _template(name: str) -> Template:
    environment = Environment(
        loader=FunctionLoader(lambda own: (files("resources") / own).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(number=_number, p=_p, unit=unit_text)
    return environment.get_template(name)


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
        GROUP_TITLES[name]: [
            (setting.label, setting_text(setting, getattr(group, setting.name)))
            for setting in declared(group.__class__)
        ]
        for name, group in setting_groups(comparison).items()
        if group is not None
    }

"""A write-up as one page that needs no other file, and no network."""

import base64
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from comparison.plots.plot_types import Plot
from comparison.report.figures import figure_of, rendered
from comparison.report.style import printable, styled

WIDTH_MM = 174.0


def page(write_up: Any, svgs: Mapping[Any, bytes], versions: Mapping[str, str]) -> str:
    """`svgs` has the figure of the write-up and of each of its parts; empty for none."""
    environment = Environment(
        loader=FunctionLoader(lambda own: (files("resources") / own).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    figures = {
        part: svg and f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        for part, svg in svgs.items()
    }
    return environment.get_template("report.html.jinja").render(
        write_up=write_up, figures=figures, versions=versions
    )


def overview_svg(plots: Sequence[Plot]) -> bytes:
    if not plots:
        return b""
    with styled():
        figure = figure_of(plots, WIDTH_MM, columns=2 if len(plots) == 1 else None)
        return rendered(figure, ["svg"], 96)["svg"]

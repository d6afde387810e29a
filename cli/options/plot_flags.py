"""Flags that choose what the plots show, over the choices that a project keeps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import click

from cli.options.shared import F, given, setting_options
from common.text import listed
from comparison.inputs.conditions import named
from comparison.observables import OBSERVABLES
from comparison.plots.choices import DEFAULT_CHOICES, PlotChoices
from comparison.report.overlays import check_panels
from comparison.sample import Sample

_SIDES = ("measured", "simulated")


def _end(text: str) -> float | None:
    return None if text == "auto" else float(text)


_OPTIONS = (
    click.option(
        "--panel",
        multiple=True,
        metavar="KEY",
        help=f"Plot only this; repeat for several, in order. The keys are {listed(list(OBSERVABLES))}.",
    ),
    click.option(
        "--hide-condition",
        multiple=True,
        metavar="NAME",
        help="Leave this condition out of the plots across conditions; repeat for several.",
    ),
    *(
        click.option(
            f"--{axis}-limits",
            multiple=True,
            type=(str, _end, _end),
            metavar="KEY LOW HIGH",
            help=f"The {axis} axis of one panel. Either end may be auto.",
        )
        for axis in "xy"
    ),
    click.option(
        "--colour",
        multiple=True,
        type=(str, str),
        metavar="NAME COLOUR",
        help="The colour of measured, simulated or a condition, such as black or #0072b2.",
    ),
    setting_options(PlotChoices),
    click.option("--default-plots", is_flag=True, help="Ignore the plot choices that the project keeps."),
)


def plot_options(command: F) -> F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def plot_choices(kept: PlotChoices, flags: Mapping[str, Any], samples: Sequence[Sample]) -> PlotChoices:
    kept, colours = DEFAULT_CHOICES if flags["default_plots"] else kept, dict(flags["colour"])
    sides = {f"{side}_colour": colours[side] for side in _SIDES if side in colours}
    by_condition = {
        own.name: colour
        for name, colour in colours.items()
        if name not in _SIDES
        for own in named(samples, [name])
    }
    hidden = tuple(own.name for name in flags["hide_condition"] for own in named(samples, [name]))
    typed = PlotChoices(
        panels=flags["panel"],
        x_limits={key: (low, high) for key, low, high in flags["x_limits"]},
        y_limits={key: (low, high) for key, low, high in flags["y_limits"]},
    )
    check_panels(typed)
    return replace(
        kept,
        panels=typed.panels or kept.panels,
        hidden_conditions=hidden or kept.hidden_conditions,
        x_limits={**kept.x_limits, **typed.x_limits},
        y_limits={**kept.y_limits, **typed.y_limits},
        condition_colours={**kept.condition_colours, **by_condition},
        **sides,
        **given(PlotChoices, flags),
    )

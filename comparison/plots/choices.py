"""How the user wants comparisons plotted. A project keeps it, for the screen and for exports."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING

from common.colours import MEASURED, SIMULATED
from common.errors import InputError
from common.settings import Settings, setting

if TYPE_CHECKING:
    from comparison.plots.plot_types import Plot
    from project.project import Project

Limits = tuple[float | None, float | None]
"""The low and the high end of an axis. None leaves that end automatic."""

_MEMO = "plot_choices"


@dataclass(frozen=True, kw_only=True)
class PlotChoices(Settings):
    """What the plots of a comparison show. No choice changes a number, a test or a table.

    Other Parameters
    ----------------
    panels
        The keys of the observables to plot, in order. By default, all that were measured.
    hidden_conditions
        The names of those to leave out of the plots across conditions.
    x_limits
        (low, high) by a panel's key. None leaves that end automatic.
    y_limits
        Likewise. They do not apply to cumulative shares.
    measured_colour
        In the plots of one condition: a name such as "black", or like "#0072b2".
    simulated_colour
        Likewise.
    condition_colours
        By name, in the plots across conditions.
    """

    panels: tuple[str, ...] = ()
    hidden_conditions: tuple[str, ...] = ()
    x_limits: Mapping[str, Limits] = field(default_factory=dict)
    y_limits: Mapping[str, Limits] = field(default_factory=dict)
    measured_colour: str = MEASURED
    simulated_colour: str = SIMULATED
    condition_colours: Mapping[str, str] = field(default_factory=dict)
    simulation: bool = setting(True, label="Simulation", help="Draw the simulation with the measurements.")
    bands: bool = setting(
        True,
        label="95% bands",
        help="Draw how far each curve moves when the molecules are drawn again at random.",
    )
    rug: bool = setting(True, label="Rug", help="Draw a tick for each measured value.")
    titles: bool = setting(True, label="Titles", help="Give each panel of an exported figure its title.")
    statistics: bool = setting(True, label="Test results", help="Give each panel the result of its test.")
    footer: bool = setting(True, label="Footer", help="Say under each figure what was simulated.")

    def __post_init__(self) -> None:
        super().__post_init__()
        checked = {
            "panels": tuple(dict.fromkeys(self.panels)),
            "hidden_conditions": tuple(self.hidden_conditions),
            "x_limits": {key: _checked_limits(key, ends) for key, ends in self.x_limits.items()},
            "y_limits": {key: _checked_limits(key, ends) for key, ends in self.y_limits.items()},
            "measured_colour": _checked_colour(self.measured_colour),
            "simulated_colour": _checked_colour(self.simulated_colour),
            "condition_colours": {name: _checked_colour(its) for name, its in self.condition_colours.items()},
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def kept_in(cls, project: "Project") -> "PlotChoices":
        """The choices that a project keeps."""
        stored = project.recall(_MEMO, {})
        return cls(**{own.name: stored[own.name] for own in fields(cls) if own.name in stored})

    def keep_in(self, project: "Project") -> None:
        """Makes these the project's choices, for the window and for every later export."""
        project.remember(_MEMO, asdict(self))

    def for_print(self, plot: "Plot") -> "Plot":
        """Any plot without the title or footer that is not wanted. On screen it keeps its title."""
        plot = plot if self.titles else replace(plot, title="")
        return plot if self.footer else replace(plot, caption="", notes=())

    def chosen_of(self, available: Collection[str]) -> list[str]:
        """The keys to draw, in order. A sample that has none of the chosen panels shows what it has."""
        return [key for key in self.panels if key in available] or list(available)


def _checked_limits(key: str, ends: Limits) -> Limits:
    try:
        low, high = (None if end is None else float(end) for end in ends)
    except (TypeError, ValueError) as error:
        raise InputError(f"The limits of {key} must be two numbers, not {ends}.") from error
    if not all(math.isfinite(end) for end in (low, high) if end is not None):
        raise InputError(f"The limits of {key} must be finite.")
    if low is not None and high is not None and low >= high:
        raise InputError(f"An axis must start below its end, and {low:g} is not below {high:g} ({key}).")
    return low, high


def _checked_colour(colour: str) -> str:
    """As "#rrggbb", which every drawing library and HTML read alike."""
    if re.fullmatch("#[0-9a-f]{6}", str(colour)):
        return colour
    from PIL import ImageColor

    try:
        return "#" + bytes(ImageColor.getrgb(str(colour))[:3]).hex()
    except ValueError as error:
        raise InputError(f'"{colour}" is no colour. Give a name such as black, or #0072b2.') from error


DEFAULT_CHOICES = PlotChoices()

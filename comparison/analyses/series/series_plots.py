"""A series against concentration: measured points, and the joint fit's curves over them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from common.colours import SERIES
from comparison.analyses.series.conditions import SeriesCondition, agents_of, by_dna
from comparison.analyses.series.joint_fit import JointFit, langmuir
from comparison.analyses.series.numbers import SeriesNumbers
from comparison.observables import SHARE_NAMES
from comparison.observables.quantities import COMPACTION, LOOP_SIZE, LOOPED, QUANTITIES
from comparison.plots.choices import PlotChoices
from comparison.plots.plot_types import Layer, Line, Plot, Points, outline
from comparison.report.overlays import condition_colours
from comparison.stats.estimates import Estimate
from contours.contour import Floats

_WIDEST_LINEAR = 25.0
"""Concentrations that span more than this factor go on a logarithmic axis."""
_CURVE_POINTS = 80


@dataclass(frozen=True)
class _Branch:
    """The conditions of one agent and one DNA."""

    agent: str
    dna: str
    label: str
    colour: str
    conditions: Sequence[SeriesCondition]


@dataclass(frozen=True)
class _Panels:
    numbers: SeriesNumbers
    branches: Sequence[_Branch]
    choices: PlotChoices
    least_um: float
    most_um: float

    @property
    def is_logarithmic(self) -> bool:
        return self.most_um > _WIDEST_LINEAR * self.least_um

    def x(self, amounts_um: Floats) -> Floats:
        return np.log10(np.maximum(amounts_um, self.least_um / 10)) if self.is_logarithmic else amounts_um

    def points(
        self, look: Layer, conditions: Sequence[SeriesCondition], read: Callable[[SeriesCondition], Estimate]
    ) -> list[Layer]:
        rows = np.array([(condition.concentration_um, *read(condition)) for condition in conditions], float)
        amounts_um, y, low, high = rows[np.isfinite(rows[:, 1])].T
        return [
            Points(**vars(look), x=self.x(amounts_um), y=y, low=np.fmin(low, y), high=np.fmax(high, y))
        ] * bool(len(y))

    def quantity(self, look: Layer, branch: _Branch, key: str) -> list[Layer]:
        layers = self.points(look, branch.conditions, lambda condition: condition.estimates[key])
        prediction = self.numbers.predictions.get((branch.agent, branch.dna))
        if layers and prediction and self.choices.simulation:
            known = np.isfinite(prediction.curves[key])
            x, y = self.x(prediction.concentrations_um[known]), prediction.curves[key][known]
            if len(x) > 1:
                return [*layers, Line(name=f"{look.name}: joint fit", colour=look.colour, x=x, y=y)]
        return _joined(layers)

    def plot(
        self, key: str, title: str, y_label: str, layers: Sequence[Layer], *, most: float | None = None
    ) -> Plot:
        ends = self.x(np.array([0, self.most_um]))
        top = most or float(np.nanmax(outline(layers)[:, 1], initial=0)) or 1.0
        agents = {branch.agent for branch in self.branches}
        amount = (agents.pop().capitalize() if len(agents) == 1 else "") or "Concentration"
        notes = {
            "Error bars are 95% intervals.": True,
            "Solid lines are the joint fit.": any(isinstance(own, Line) and not own.thin for own in layers),
            "Dotted lines only guide the eye.": any(isinstance(own, Line) and own.thin for own in layers),
            "The band holds the binding curves that fit about as well (95%).": any(
                isinstance(own, Line) and own.low is not None for own in layers
            ),
            "Bare DNA is drawn at a tenth of the least concentration.": self.is_logarithmic,
        }
        return Plot(
            key=key,
            title=title if self.choices.titles else "",
            x_label=f"log10({amount} / µM)" if self.is_logarithmic else f"{amount} (µM)",
            y_label=y_label,
            layers=tuple(layers),
            x_range=(ends[0] - 0.04 * np.ptp(ends), ends[1] + 0.04 * np.ptp(ends)),
            y_range=(-0.03 * top, 1.05 * top),
            notes=tuple(note for note, applies in notes.items() if applies and self.choices.footer),
        )

    def by_length(self, key: str) -> Plot:
        layers = [layer for branch in self.branches for layer in self.quantity(_look(branch), branch, key)]
        quantity = QUANTITIES[key]
        return self.plot(key, quantity.title, quantity.label, layers, most=1 if quantity.is_share else None)

    def kinds(self, branch: _Branch, number: int) -> Plot:
        layers = [
            layer
            for name, colour in zip(SHARE_NAMES, (SERIES[-1], *SERIES[2:4], *SERIES[5:3:-1]), strict=True)
            if any(condition.estimates[f"{name}_share"].value > 0 for condition in branch.conditions)
            for layer in self.quantity(
                Layer(name=name, colour=colour, label=name.capitalize()), branch, f"{name}_share"
            )
        ]
        return self.plot(f"kinds_{number}", f"Kinds: {branch.label}", "Share of molecules", layers, most=1)

    def agents(self) -> Plot:
        layers = [
            layer
            for branch in self.branches
            for layer in self.points(_look(branch), branch.conditions, lambda condition: condition.agents)
        ]
        return self.plot("agents", "Each condition fitted alone", "Agents per molecule", _joined(layers))

    def binding(self) -> Plot:
        """The points are fitted at the joint bend angle and L_P, so that they and the curve compare."""
        layers = [layer for fit in self.numbers.fits.values() for layer in self._binding_layers(fit)]
        return self.plot("binding_curve", "Binding curve of the joint fit", "Agents per site", layers)

    def _binding_layers(self, fit: JointFit) -> Iterator[Layer]:
        for branch in (branch for branch in self.branches if branch.agent == fit.agent):
            yield from self.points(
                _look(branch), branch.conditions, lambda own: fit.own_load.get(own, Estimate())
            )
        amounts_um = np.r_[0, np.geomspace(self.least_um / 10, self.most_um, _CURVE_POINTS)]
        loads = langmuir(amounts_um[:, None], *fit.valley.T[:2])
        band = {"low": loads.min(axis=1), "high": loads.max(axis=1)} if self.choices.bands else {}
        name = f"{fit.agent} binding curve".strip()
        yield Line(name=name, colour=SERIES[-1], x=self.x(amounts_um), y=fit.load(amounts_um), **band)


def _joined(layers: Sequence[Layer]) -> list[Layer]:
    """Where no curve leads the eye, a dotted line does. It also shows where a hidden point lies."""
    guides = [
        Line(name=f"{own.name}: guide", colour=own.colour, x=own.x, y=own.y, style="dotted", thin=True)
        for own in layers
        if isinstance(own, Points)
    ]
    return [*layers, *guides]


def _look(branch: _Branch) -> Layer:
    return Layer(name=branch.label, colour=branch.colour, label=branch.label)


def series_plots(numbers: SeriesNumbers) -> tuple[Plot, ...]:
    """Those that have anything to show."""
    agents, choices = agents_of(numbers.conditions), numbers.conditions[0].given.saved.plots
    if not agents:
        return ()
    branches = [
        _Branch(agent, dna, f"{dna}, {agent or 'unnamed agent'}" if len(agents) > 1 else dna, "", conditions)
        for agent in agents
        for dna, conditions in by_dna(numbers.conditions, agent).items()
    ]
    colours = condition_colours([branch.label for branch in branches], choices)
    amounts_um = [amount_um for condition in numbers.conditions if (amount_um := condition.concentration_um)]
    coloured = [replace(branch, colour=colours[branch.label]) for branch in branches]
    panels = _Panels(numbers, coloured, choices, min(amounts_um), max(amounts_um))
    plots = [
        *map(panels.by_length, (LOOPED, LOOP_SIZE, COMPACTION)),
        *(panels.kinds(branch, number) for number, branch in enumerate(coloured, 1)),
        panels.agents(),
        panels.binding(),
    ]
    return tuple(plot for plot in plots if plot.layers)

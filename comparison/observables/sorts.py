"""The sorts of observable. Each is analysed and drawn in its own way."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from comparison.observables.values import Values
from comparison.sample import VALUES_EACH, Sample
from contours.chain_fits import Quantity
from contours.measures import Kind

DENSITY, DENSITY_PER_NM = "Density", "Density (1/nm)"
COMPARED_KINDS = (Kind.UNLOOPED, Kind.SINGLE, Kind.FLOWER, Kind.MULTI)
SHARE_NAMES = (*map(str, COMPARED_KINDS), "unresolved")
"""The last is shown only where there are any."""


@dataclass(frozen=True, kw_only=True)
class Observable:
    key: str
    title: str
    help: str
    x_label: str
    y_label: str
    noun: str = "molecule"
    """What N counts."""
    needs_contours: bool = False
    is_input: bool = False
    """The simulation is told this quantity, so agreeing on it says nothing about the model."""
    is_simulated: bool = True
    """If not, the model knows nothing of it, and only the measured side is shown."""
    headline: bool = False
    """Drawn even when only the simulation has it."""
    variant_of: str = ""
    """The key of an observable that shows the same in other units, and stands for both in a summary."""

    def source_in(self, sample: Sample) -> Sample:
        """The molecules that it is read from, and whose rows its values name."""
        return sample if self.is_simulated else sample.with_particles or sample


@dataclass(frozen=True, kw_only=True)
class Distribution(Observable):
    """Numbers, one or several to a molecule. With `of_length`, bandwidth and bounds are shares of L_C."""

    read: Callable[[Sample], Values]
    bandwidth: float
    bounds: tuple[float, float]
    of_length: bool = False
    of_median: bool = False
    """The bandwidth is a share of the measured median, for values whose size cannot be foreseen."""
    per_point: bool = False
    """A molecule gives many values, of which those within the bounds are compared."""
    is_count: bool = False
    """Its values are whole numbers from 0, so each is drawn as a bar and not smoothed into a peak."""

    narrows: bool = False
    """The bandwidth is only an upper limit, for values that may lie very close together."""
    tip_share: float = 0.05
    """How far another tip may change a value that is read off a route, as a share of it."""

    @property
    def of_loops(self) -> bool:
        """Marks can give it, where the line itself is only a guess."""
        return self.noun != "molecule" and self.is_simulated

    def values(self, sample: Sample) -> Values:
        if self.key not in sample.columns:
            return self._of_resolved(self.source_in(sample))
        column = np.asarray(sample.columns[self.key], float)
        if self.key in VALUES_EACH:
            # Which values share a molecule does not change the distance, only how many molecules there are.
            column = column[np.isfinite(column)]
            return Values.of(column, np.arange(len(column)) // VALUES_EACH[self.key])
        return Values.of(column[column < self.bounds[1]] if self.per_point else column)

    def _of_resolved(self, sample: Sample) -> Values:
        """With the rows of the whole sample."""
        by_marks = self.of_loops or not self.is_simulated
        part, lacking = (sample.resolved, sample.unresolved) if by_marks else (sample.routed, sample.is_guess)
        found = self.read(part)
        if part is sample or lacking is None or found.rows is None:
            return found
        return replace(found, rows=np.flatnonzero(~lacking)[found.rows])


@dataclass(frozen=True, kw_only=True)
class FootprintMeasure(Distribution):
    """Of the patch that a molecule covers, which needs no route. Only scans have them."""

    outline_widths: float | None = None
    """How far a real tip may move it from the rendered one, in strand widths. None if it depends too much on
    the tip to decide anything."""

    def values(self, sample: Sample) -> Values:
        return self.read(sample)


@dataclass(frozen=True, kw_only=True)
class Shares(Observable):
    """How many molecules are of each kind."""


@dataclass(frozen=True, kw_only=True)
class ChainCurve(Observable):
    """A mean over pairs of points, against their separation along the strand."""

    quantity: Quantity


@dataclass(frozen=True, kw_only=True)
class Shapes(Observable):
    """The contours themselves."""

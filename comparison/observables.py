"""Everything that is compared, in one table. A new distribution is one more entry in `OBSERVABLES`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from comparison.sample import Sample
from comparison.values import Values
from contours.chain_fits import Quantity
from contours.measures import Kind

LARGEST_RADIUS_NM = 80.0
COMPARED_KINDS = (Kind.UNLOOPED, Kind.SINGLE, Kind.FLOWER, Kind.MULTI)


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
    headline: bool = False
    """Drawn even when only the simulation has it."""
    variant_of: str = ""
    """The key of an observable that shows the same in other units, and stands for both in a summary."""


@dataclass(frozen=True, kw_only=True)
class Distribution(Observable):
    """Numbers, one or several to a molecule. With `of_length`, bandwidth and bounds are shares of L_C."""

    read: Callable[[Sample], Values]
    bandwidth: float
    bounds: tuple[float, float]
    of_length: bool = False
    per_point: bool = False
    """A molecule gives many values, of which those within the bounds are compared."""

    def values(self, sample: Sample) -> Values:
        if self.key not in sample.columns:
            return self.read(sample)
        column = np.asarray(sample.columns[self.key], float)
        return Values.of(column[column < self.bounds[1]] if self.per_point else column)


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


@dataclass(frozen=True)
class Column:
    """Reads a column of a sample's measures, for the molecules of this kind and number of loops."""

    name: str
    kind: Kind | None = None
    loops: int | None = None

    def __call__(self, sample: Sample) -> Values:
        if (table := sample.measures) is None:
            return Values.of([])
        chosen = np.ones(len(table), bool) if self.kind is None else table.is_kind(self.kind)
        rows = np.flatnonzero(chosen if self.loops is None else chosen & (table.loops == self.loops))
        return Values.of(getattr(table, self.name)[rows], rows)


def _radii(sample: Sample) -> Values:
    from contours.curvature import curvature_radii

    radii = [one[one < LARGEST_RADIUS_NM] for one in map(curvature_radii, sample.contours)]
    rows = np.repeat(np.arange(len(radii)), np.array([len(one) for one in radii], np.intp))
    return Values.of(np.concatenate([np.empty(0), *radii]), rows)


_DENSITY, _DENSITY_PER_NM = "Density", "Density (1/nm)"
_FRACTION = "Start site / contour length"
_SEPARATION = "Separation along the contour (nm)"

_TABLE = (
    Distribution(
        key="start_site_fraction", title="Start site of single loops", noun="single loop", headline=True,
        help="The shorter tail of a single loop, as a share of the molecule's length.",
        x_label=_FRACTION, y_label=_DENSITY,
        read=Column("start_site_fraction", Kind.SINGLE), bandwidth=0.03, bounds=(0, 0.5),
    ),
    Distribution(
        key="circumference_nm", title="Circumference of single loops", noun="single loop", headline=True,
        help="The way round a single loop, by the same definition on both sides.",
        x_label="Circumference (nm)", y_label=_DENSITY_PER_NM,
        read=Column("circumference_nm", Kind.SINGLE), bandwidth=0.03, bounds=(0, 1), of_length=True,
    ),
    Shares(
        key="kind", title="Shares of kinds", x_label="", y_label="Share of molecules",
        help="Unlooped molecules, single loops, flowers and other molecules with several crossings.",
    ),
    Distribution(
        key="two_petal_start_site_fraction", title="Start site of two-petal flowers", noun="two-petal flower",
        help="From the nearer end to the centre of a flower with two petals, as a share of the length.",
        x_label=_FRACTION, y_label=_DENSITY,
        read=Column("start_site_fraction", Kind.FLOWER, loops=2), bandwidth=0.02, bounds=(0, 0.5),
    ),
    Distribution(
        key="three_petal_start_site_fraction", title="Start site of three-petal flowers",
        noun="three-petal flower",
        help="From the nearer end to the centre of a flower with three petals, as a share of the length.",
        x_label=_FRACTION, y_label=_DENSITY,
        read=Column("start_site_fraction", Kind.FLOWER, loops=3), bandwidth=0.02, bounds=(0, 0.5),
    ),
    Distribution(
        key="curvature_radius_nm", title="Radius of curvature", needs_contours=True,
        help="Every 3.4 nm along the smoothed contours, where it is below 80 nm.",
        x_label="Radius of curvature (nm)", y_label=_DENSITY_PER_NM,
        read=_radii, bandwidth=4.0, bounds=(0, LARGEST_RADIUS_NM), per_point=True,
    ),
    Shapes(
        key="aligned_contours", title="Aligned contours", needs_contours=True,
        help="Molecules drawn from one origin, each setting out to the right.",
        x_label="x (nm)", y_label="y (nm)",
    ),
    ChainCurve(
        key="tangent_correlation", title="Tangent correlation", needs_contours=True,
        help="The mean cosine of the angle between two points' directions. It decays for a worm-like chain, "
        "and turns negative for DNA bent into arcs.",
        x_label=_SEPARATION, y_label="Mean cos θ", quantity="tangent_correlation",
    ),
    ChainCurve(
        key="mean_squared_displacement_nm2", title="Mean squared displacement", needs_contours=True,
        help="The mean square of the straight distance between two points of a molecule.",
        x_label=_SEPARATION, y_label="MSD (nm²)", quantity="msd",
    ),
    Distribution(
        key="length_nm", title="Contour length", is_input=True,
        help="The length along the strand. The simulation is given its length, so this checks the set-up.",
        x_label="Contour length (nm)", y_label=_DENSITY_PER_NM,
        read=Column("length_nm"), bandwidth=0.03, bounds=(-math.inf, math.inf), of_length=True,
    ),
    Distribution(
        key="end_to_end_nm", title="End-to-end distance",
        help="The straight distance between a molecule's two ends.",
        x_label="End-to-end distance (nm)", y_label=_DENSITY_PER_NM,
        read=Column("end_to_end_nm"), bandwidth=0.03, bounds=(0, math.inf), of_length=True,
    ),
    Distribution(
        key="start_site_nm", title="Start site of single loops in nm", noun="single loop",
        variant_of="start_site_fraction", help="The length of the shorter tail of a single loop.",
        x_label="Start site (nm)", y_label=_DENSITY_PER_NM,
        read=Column("start_site_nm", Kind.SINGLE), bandwidth=0.03, bounds=(0, 0.5), of_length=True,
    ),
)  # fmt: skip

OBSERVABLES: dict[str, Observable] = {one.key: one for one in _TABLE}
"""In the order of the figures. A key that is also a column of molecules.csv means that column."""

DISTRIBUTIONS: dict[str, Distribution] = {one.key: one for one in _TABLE if isinstance(one, Distribution)}

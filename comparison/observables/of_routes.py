"""What is compared of molecules whose route is known: their loops, kinds, bends and lengths."""

import math
from dataclasses import dataclass, replace

import numpy as np

from comparison.observables.sorts import DENSITY, DENSITY_PER_NM, ChainCurve, Distribution, Shapes, Shares
from comparison.observables.values import Values
from comparison.sample import Sample
from contours.measures import Kind

LARGEST_RADIUS_NM = 80.0
_FRACTION = "Start site / contour length"
_SEPARATION = "Separation along the contour (nm)"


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


@dataclass(frozen=True)
class Petals:
    """Reads the circumference of each petal of the flowers that have so many."""

    petals: int

    def __call__(self, sample: Sample) -> Values:
        if (table := sample.measures) is None:
            return Values.of([])
        flowers = table.is_kind(Kind.FLOWER) & (table.loops == self.petals)
        if sample.unresolved is not None:
            flowers &= ~sample.unresolved
        rows = np.flatnonzero(flowers & np.isfinite(table.petals_nm[:, 0]))
        sizes = Values.of(table.petals_nm[rows, : self.petals].ravel(), rows.repeat(self.petals))
        return replace(sizes, blanks=int(flowers.sum()) - len(rows))


def _radii(sample: Sample) -> Values:
    from contours.chain_statistics import curvature_radii

    radii = [radii_nm[radii_nm < LARGEST_RADIUS_NM] for radii_nm in map(curvature_radii, sample.contours)]
    rows = np.repeat(np.arange(len(radii)), np.array([len(radii_nm) for radii_nm in radii], np.intp))
    return Values.of(np.concatenate([np.empty(0), *radii]), rows)


OF_ROUTES = (
    Distribution(
        key="start_site_fraction",
        title="Start site of single loops",
        noun="single loop",
        headline=True,
        help="The shorter tail of a single loop, as a share of the molecule's length.",
        x_label=_FRACTION,
        y_label=DENSITY,
        read=Column("start_site_fraction", Kind.SINGLE),
        bandwidth=0.03,
        bounds=(0, 0.5),
    ),
    Distribution(
        key="circumference_nm",
        title="Circumference of single loops",
        noun="single loop",
        headline=True,
        help="The way round a single loop, by the same definition on both sides.",
        x_label="Circumference (nm)",
        y_label=DENSITY_PER_NM,
        read=Column("circumference_nm", Kind.SINGLE),
        bandwidth=0.03,
        bounds=(0, 1),
        of_length=True,
    ),
    Shares(
        key="kind",
        title="Shares of kinds",
        x_label="",
        y_label="Share of molecules",
        help="Unlooped molecules, single loops, flowers and other molecules with several crossings. From "
        "scans, the unresolved are shown apart.",
    ),
    Distribution(
        key="two_petal_start_site_fraction",
        title="Start site of two-petal flowers",
        noun="two-petal flower",
        help="From the nearer end to the centre of a flower with two petals, as a share of the length.",
        x_label=_FRACTION,
        y_label=DENSITY,
        read=Column("start_site_fraction", Kind.FLOWER, loops=2),
        bandwidth=0.02,
        bounds=(0, 0.5),
    ),
    Distribution(
        key="three_petal_start_site_fraction",
        title="Start site of three-petal flowers",
        noun="three-petal flower",
        help="From the nearer end to the centre of a flower with three petals, as a share of the length.",
        x_label=_FRACTION,
        y_label=DENSITY,
        read=Column("start_site_fraction", Kind.FLOWER, loops=3),
        bandwidth=0.02,
        bounds=(0, 0.5),
    ),
    *(
        Distribution(
            key=f"{word}_petal_circumference_nm",
            title=f"Petals of {word}-petal flowers",
            noun=f"{word}-petal flower",
            help="The way round each petal, by the same definition as for single loops.",
            x_label="Petal circumference (nm)",
            y_label=DENSITY_PER_NM,
            read=Petals(petals),
            bandwidth=0.02,
            bounds=(0, 1),
            of_length=True,
        )
        for petals, word in ((2, "two"), (3, "three"))
    ),
    Distribution(
        key="curvature_radius_nm",
        title="Radius of curvature",
        needs_contours=True,
        help="Every 3.4 nm along the smoothed contours, where it is below 80 nm.",
        x_label="Radius of curvature (nm)",
        y_label=DENSITY_PER_NM,
        read=_radii,
        bandwidth=4.0,
        bounds=(0, LARGEST_RADIUS_NM),
        per_point=True,
        tip_share=0.2,
    ),
    Shapes(
        key="aligned_contours",
        title="Aligned contours",
        needs_contours=True,
        help="Molecules drawn from one origin, each setting out to the right.",
        x_label="x (nm)",
        y_label="y (nm)",
    ),
    ChainCurve(
        key="tangent_correlation",
        title="Tangent correlation",
        needs_contours=True,
        help="The mean cosine of the angle between two points' directions. It decays for a worm-like chain, "
        "and turns negative for DNA bent into arcs.",
        x_label=_SEPARATION,
        y_label="Mean cos θ",
        quantity="tangent_correlation",
    ),
    ChainCurve(
        key="mean_squared_displacement_nm2",
        title="Mean squared displacement",
        needs_contours=True,
        help="The mean square of the straight distance between two points of a molecule.",
        x_label=_SEPARATION,
        y_label="MSD (nm²)",
        quantity="msd",
    ),
    Distribution(
        key="length_nm",
        title="Contour length",
        is_input=True,
        help="The length along the strand. The simulation is given its length, so this checks the set-up.",
        x_label="Contour length (nm)",
        y_label=DENSITY_PER_NM,
        read=Column("length_nm"),
        bandwidth=0.03,
        bounds=(-math.inf, math.inf),
        narrows=True,
        of_length=True,
    ),
    Distribution(
        key="end_to_end_nm",
        title="End-to-end distance",
        help="The straight distance between a molecule's two ends.",
        x_label="End-to-end distance (nm)",
        y_label=DENSITY_PER_NM,
        read=Column("end_to_end_nm"),
        bandwidth=0.03,
        bounds=(0, math.inf),
        of_length=True,
    ),
    Distribution(
        key="start_site_nm",
        title="Start site of single loops in nm",
        noun="single loop",
        variant_of="start_site_fraction",
        help="The length of the shorter tail of a single loop.",
        x_label="Start site (nm)",
        y_label=DENSITY_PER_NM,
        read=Column("start_site_nm", Kind.SINGLE),
        bandwidth=0.03,
        bounds=(0, 0.5),
        of_length=True,
    ),
)

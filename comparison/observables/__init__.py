"""Everything that is compared, in one table. A new distribution is one more entry in an `of_` module."""

from comparison.observables.of_footprints import OF_FOOTPRINTS
from comparison.observables.of_particles import OF_PARTICLES
from comparison.observables.of_routes import LARGEST_RADIUS_NM, OF_ROUTES, Column
from comparison.observables.sorts import (
    COMPARED_KINDS,
    SHARE_NAMES,
    ChainCurve,
    Distribution,
    FootprintMeasure,
    Observable,
    Shapes,
    Shares,
)

__all__ = [
    "COMPARED_KINDS",
    "DISTRIBUTIONS",
    "LARGEST_RADIUS_NM",
    "OBSERVABLES",
    "SHARE_NAMES",
    "ChainCurve",
    "Column",
    "Distribution",
    "FootprintMeasure",
    "Observable",
    "Shapes",
    "Shares",
]

OBSERVABLES: dict[str, Observable] = {
    observable.key: observable for observable in (*OF_FOOTPRINTS, *OF_ROUTES, *OF_PARTICLES)
}
"""In the order of the figures. A key that is also a column of molecules.csv means that column."""

DISTRIBUTIONS: dict[str, Distribution] = {
    observable.key: observable
    for observable in (*OF_FOOTPRINTS, *OF_ROUTES)
    if isinstance(observable, Distribution)
}

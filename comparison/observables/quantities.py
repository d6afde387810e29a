"""What a series follows from condition to condition: a mean over molecules each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from common.errors import Code, without
from comparison.observables import DISTRIBUTIONS, SHARE_NAMES, Column, Distribution
from comparison.observables.values import Values
from comparison.sample import Sample
from contours.measures import Kind

LOOPED, LOOP_SIZE, COMPACTION = "looped_share", "circumference_nm", "gyration_radius_nm"
UNRESOLVED = "unresolved"


@dataclass(frozen=True)
class Quantity:
    title: str
    label: str
    read: Callable[[Sample], Values]
    is_share: bool = False


def as_counted(sample: Sample) -> Sample:
    """A hand-made table that gives each row's kind is taken as a molecule to a row."""
    if sample.labelled_rows is None or not sample.labelled_rows.is_kind(Kind.UNLOOPED).any():
        return sample
    return replace(
        sample,
        measures=sample.labelled_rows,
        columns={},
        column_rows={},
        complete=True,
        labelled_rows=None,
        warnings=without(sample.warnings, Code.KINDS_NOT_COUNTED),
    )


def values_by_row(observable: Distribution, sample: Sample) -> Values:
    """With their rows in a hand-made table too, so that each value's scan is known."""
    if observable.key in sample.columns and observable.key in sample.column_rows and not observable.per_point:
        return Values.of(sample.columns[observable.key], sample.column_rows[observable.key])
    return observable.values(sample)


def _is_of_kind(name: str, sample: Sample) -> Values:
    if sample.measures is None or not sample.complete:
        return Values.of([])
    table = sample.measures
    unresolved = np.zeros(len(table), bool) if sample.unresolved is None else sample.unresolved
    return Values.of(
        unresolved if name == UNRESOLVED else table.is_kind(name) & ~unresolved, np.arange(len(table))
    )


def _is_looped(sample: Sample) -> Values:
    """A molecule is unresolved because it lies on itself, so it counts as looped."""
    unlooped = _is_of_kind(Kind.UNLOOPED, sample)
    return replace(unlooped, values=1 - unlooped.values)


def _gyration_radii(sample: Sample) -> Values:
    """Of footprints where there are any, since a tangle has one too."""
    of_footprints = DISTRIBUTIONS["footprint_gyration_radius_nm"].values(sample)
    return of_footprints if len(of_footprints) else Column("gyration_radius_nm")(sample)


QUANTITIES = {
    LOOPED: Quantity("Looped share", "Share of molecules", _is_looped, is_share=True),
    **{
        f"{name}_share": Quantity(
            name.capitalize(), "Share of molecules", partial(_is_of_kind, name), is_share=True
        )
        for name in SHARE_NAMES
    },
    LOOP_SIZE: Quantity(
        "Mean size of single loops", "Circumference (nm)", partial(values_by_row, DISTRIBUTIONS[LOOP_SIZE])
    ),
    COMPACTION: Quantity("Compaction: mean size of molecules", "Gyration radius (nm)", _gyration_radii),
}
"""By the column of series.csv."""

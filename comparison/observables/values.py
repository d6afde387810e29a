"""One observable's values in one sample, and their resampling by whole molecules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contours.contour import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Values:
    values: Floats
    """Finite, (k,)."""
    rows: Indices | None = None
    """The sample's row that each value came from, (k,). None where that is not known."""
    blanks: int = 0
    """How many values were due but missing."""

    @classmethod
    def of(cls, values: ArrayLike, rows: ArrayLike | None = None) -> "Values":
        """Drops what is not finite."""
        numbers = np.asarray(values, dtype=np.float64)
        finite = np.isfinite(numbers)
        if rows is None:
            return cls(numbers[finite])
        return cls(numbers[finite], np.asarray(rows, np.intp)[finite], int((~finite).sum()))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def owners(self) -> Indices:
        """Each value's molecule, numbered from 0 without gaps."""
        return np.arange(len(self)) if self.rows is None else np.unique(self.rows, return_inverse=True)[1]

    @property
    def own_rows(self) -> Indices:
        """The rows that give any value, in order. Empty where they are not known."""
        return np.empty(0, np.intp) if self.rows is None else np.unique(self.rows)

    @property
    def molecules(self) -> int:
        return int(self.owners.max(initial=-1)) + 1

    @property
    def per_point(self) -> bool:
        """Whether a molecule gives several values, which are then not independent."""
        return self.molecules < len(self)

    def counts_by_molecule(self, bins: Indices, size: int) -> Floats:
        """(molecules, size): how many of each molecule's values are in each bin, given each value's bin."""
        flat = np.bincount(self.owners * size + bins, minlength=self.molecules * size)
        return flat.reshape(self.molecules, size).astype(np.float64)

    def bootstrap_counts(
        self, bins: Indices, size: int, resamples: int, random: np.random.Generator
    ) -> Floats:
        """(resamples, size): the bins' counts after drawing as many molecules again, with replacement."""
        if self.per_point:
            return bootstrap_weights(self.molecules, resamples, random) @ self.counts_by_molecule(bins, size)
        shares = np.bincount(bins, minlength=size) / len(self)
        return random.multinomial(len(self), shares, resamples).astype(np.float64)


def bootstrap_weights(molecules: int, resamples: int, random: np.random.Generator) -> Floats:
    """(resamples, molecules): how often each molecule is drawn."""
    draws = (
        np.bincount(random.integers(molecules, size=molecules), minlength=molecules) for _ in range(resamples)
    )
    return np.array(list(draws), np.float64)

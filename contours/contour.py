"""A molecule as an ordered line in nm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.errors import InputError

Floats = NDArray[np.float64]
Point = tuple[float, float]

NM_PER_BP = 0.34


def as_point(xy_nm: ArrayLike) -> Point:
    x_nm, y_nm = np.asarray(xy_nm, dtype=np.float64).tolist()
    return x_nm, y_nm


@dataclass(frozen=True, eq=False)
class Contour:
    """A molecule as an ordered line.

    Parameters
    ----------
    xy_nm
        Vertices (n, 2) in order along it, at least two.
    closed
        Whether it is a ring. A ring does not repeat its first vertex.
    """

    xy_nm: Floats
    closed: bool = False

    def __post_init__(self) -> None:
        xy_nm = np.array(self.xy_nm, dtype=np.float64, order="C")
        if xy_nm.ndim != 2 or xy_nm.shape[1] != 2 or len(xy_nm) < 2 or not np.isfinite(xy_nm).all():
            raise InputError("A contour needs at least two points, each with a finite x and y.")
        xy_nm.flags.writeable = False
        object.__setattr__(self, "xy_nm", xy_nm)

    @property
    def path_nm(self) -> Floats:
        """The vertices as walked: (n, 2), or (n + 1, 2) back to the start when closed."""
        return np.vstack([self.xy_nm, self.xy_nm[:1]]) if self.closed else self.xy_nm

    @cached_property
    def arc_nm(self) -> Floats:
        """Arc length at each vertex of `path_nm`."""
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.path_nm, axis=0).T))])

    @property
    def length_nm(self) -> float:
        return float(self.arc_nm[-1])

    def at(self, arc_nm: ArrayLike) -> Floats:
        """The point (2,) or points (k, 2) at these arc lengths, clamped to the ends."""
        arcs = np.asarray(arc_nm, dtype=np.float64)
        return np.stack([np.interp(arcs, self.arc_nm, axis) for axis in self.path_nm.T], axis=-1)

    def between(self, first_nm: float, second_nm: float) -> Floats:
        """The stretch (k, 2) between two arc lengths, with its exact ends."""
        low, high = sorted((first_nm, second_nm))
        inside = (self.arc_nm > low) & (self.arc_nm < high)
        return np.vstack([self.at(low), self.path_nm[inside], self.at(high)])

    def projections(self, point_nm: ArrayLike) -> tuple[Floats, Floats]:
        """For each segment, the arc length of its point nearest to `point_nm`, and that distance."""
        steps = np.diff(self.path_nm, axis=0)
        offsets = np.asarray(point_nm, dtype=np.float64) - self.path_nm[:-1]
        lengths = np.diff(self.arc_nm)
        share = np.clip((offsets * steps).sum(axis=1) / np.maximum(lengths**2, 1e-24), 0, 1)
        return self.arc_nm[:-1] + share * lengths, np.hypot(*(offsets - share[:, None] * steps).T)

    def nearest(self, point_nm: ArrayLike) -> tuple[float, float]:
        """The arc length of the contour's point nearest to `point_nm`, and its distance."""
        arcs, distances = self.projections(point_nm)
        best = int(np.argmin(distances))
        return float(arcs[best]), float(distances[best])

    def resampled(self, step_nm: float) -> "Contour":
        """Vertices evenly spaced along the same line, as near to `step_nm` apart as fits."""
        steps = max(3 if self.closed else 1, round(self.length_nm / step_nm))
        return Contour(
            self.at(np.linspace(0, self.length_nm, steps + 1)[: steps + (not self.closed)]), self.closed
        )

    def subdivided(self, step_nm: float) -> "Contour":
        """The same line and vertices, with more vertices wherever a step is longer than `step_nm`."""
        pieces = np.ceil(np.diff(self.arc_nm) / step_nm).clip(1, 1000).astype(int)
        if pieces.max() == 1:
            return self
        corners = np.concatenate([[0], np.cumsum(pieces)])
        wanted = np.arange(corners[-1] + (not self.closed))
        return Contour(
            np.stack([np.interp(wanted, corners, axis) for axis in self.path_nm.T], 1), self.closed
        )

    def reversed(self) -> "Contour":
        return Contour(self.xy_nm[::-1], self.closed)

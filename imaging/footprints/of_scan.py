"""A levelled scan as separate patches, and the optics that its own strands show."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from contours.contour import Contour, Floats
from imaging.filters import NEIGHBOURS, Image, Mask, labelled, spread, square_pixels
from imaging.footprints import kernel
from imaging.footprints.measures import Footprint, Optics, grid_step_nm, in_nm
from imaging.footprints.smoothing import SMOOTHING_VARIANCE
from imaging.footprints.strand_ends import POINTS_PER_WIDTH, end_blur
from imaging.footprints.strand_shape import WIDEST_USUAL_NM, lone_strand
from imaging.scan import SIGMAS_PER_WIDTH, Scan

Pixels = NDArray[np.intp]
"""(k, 2): rows and columns."""


@dataclass(frozen=True, eq=False)
class Patches:
    """Images on square pixels, in strand heights, with a border of one empty pixel."""

    smooth: Image
    excess: Image
    labels: np.ndarray
    """Patches are numbered from 1."""
    boxes: list[tuple[slice, slice]]
    optics: Optics
    strand_height: float
    """In the scan's height unit."""

    @classmethod
    def of(cls, levelled: Scan, width_nm: float, height: float, *, shows_strand: bool = True) -> "Patches":
        """`width_nm` and `height` are first estimates, which the scan's strands improve if it shows any."""
        pixel_nm = min(levelled.pixel_height_nm, levelled.pixel_width_nm)
        if shows_strand:
            step_nm = grid_step_nm(pixel_nm, min(width_nm, WIDEST_USUAL_NM))
            smooth, noise = _smoothed(levelled, step_nm, height)
            strand = lone_strand(smooth, width_nm / step_nm, noise)
            del smooth
            width_nm, height = strand.width * step_nm, height * strand.height
        step_nm = grid_step_nm(pixel_nm, width_nm)
        smooth, noise = _smoothed(levelled, step_nm, height)
        excess = kernel.above_outline(smooth, width_nm / step_nm)
        labels, _ = labelled(excess > 0)
        return cls(
            smooth, excess, labels, ndimage.find_objects(labels), Optics(step_nm, width_nm, noise), height
        )

    def with_ends(self, lines: Sequence[Contour]) -> "Patches":
        """With the end blur that the strands show where these traced lines end."""
        points = [self._along(line, self.seen_width / POINTS_PER_WIDTH) for line in lines if not line.closed]
        return replace(
            self, optics=self.optics._replace(end_blur=end_blur(self.smooth, points, self.seen_width))
        )

    @property
    def width(self) -> float:
        """Of a strand, in pixels."""
        return self.optics.strand_width_nm / self.optics.pixel_nm

    @property
    def seen_width(self) -> float:
        """Likewise, once it is smoothed."""
        return math.sqrt(self.width**2 + SMOOTHING_VARIANCE * SIGMAS_PER_WIDTH**2)

    def to_nm(self, pixels: np.ndarray) -> Floats:
        """(…, 2) rows and columns as (x, y)."""
        return (pixels[..., ::-1] - 0.5) * self.optics.pixel_nm

    def at(self, xy_nm: Floats) -> np.ndarray:
        """The patch, or 0, at each point (n, 2)."""
        pixels = np.rint(xy_nm[:, ::-1] / self.optics.pixel_nm + 0.5).astype(int)
        return self.labels[tuple(pixels.clip(0, np.subtract(self.labels.shape, 1)).T)]

    def under(self, line: Contour) -> set[int]:
        """The patches that a line runs over."""
        return set(self.at(self.to_nm(self._along(line))).tolist()) - {0}

    def pixels(self, labels: Iterable[int]) -> Pixels:
        """Of these patches together."""
        boxes = {label: self.boxes[label - 1] for label in sorted(labels)}
        parts = [
            np.argwhere(self.labels[box] == label) + np.array([span.start for span in box])
            for label, box in boxes.items()
        ]
        return np.concatenate(parts) if parts else np.empty((0, 2), np.intp)

    def around(self, pixels: Pixels, margin: int) -> tuple[tuple[slice, ...], Mask]:
        """The box that holds them with a margin, and which of its pixels they are."""
        first = np.maximum(pixels.min(axis=0) - margin, 0)
        box = tuple(map(slice, first.tolist(), (pixels.max(axis=0) + margin + 1).tolist()))
        own = np.zeros(self.labels[box].shape, bool)
        own[tuple((pixels - first).T)] = True
        return box, own

    def are_cut(self, pixels: Pixels) -> bool:
        """Whether they come to the edge of the scan, or to pixels that hold no data and are levelled to 0."""
        box, own = self.around(pixels, 3)
        empty = self.smooth[box] == 0
        return bool(empty.any() and empty[ndimage.binary_dilation(own, NEIGHBOURS, 2)].any())

    def shared_out(
        self, pixels: Pixels, lines: Sequence[Contour], reach_widths: Sequence[float]
    ) -> list[Pixels]:
        """For each line, those that are nearest to it and within its reach."""
        points = [self._along(line) for line in lines]
        away, nearest = KDTree(np.vstack(points)).query(pixels)
        owners = np.repeat(np.arange(len(lines)), list(map(len, points)))[nearest]
        owners[away > np.take(reach_widths, owners) * self.width] = -1
        shares = [pixels[owners == owner] for owner in range(len(lines))]
        return [
            share if len(share) else self.beneath(line) for share, line in zip(shares, lines, strict=True)
        ]

    def beneath(self, line: Contour) -> Pixels:
        """The pixels of a line, which are all it has if it is too faint to make a patch."""
        return np.unique(
            np.rint(self._along(line)).astype(int).clip(1, np.subtract(self.labels.shape, 2)), axis=0
        )

    def footprint(self, pixels: Pixels) -> Footprint | None:
        if not len(pixels):
            return None
        (box, own), values = self.around(pixels, 1), np.full(kernel.VALUES, np.nan)
        kernel.measure_footprint(self.smooth[box].copy(), self.excess[box].copy(), own, values)
        return in_nm(values[None], np.array([self.optics])).footprint(0)

    def _along(self, line: Contour, every: float = 1.0) -> Floats:
        """(row, column) of points that are `every` so many pixels apart along it."""
        return line.resampled(every * self.optics.pixel_nm).xy_nm[:, ::-1] / self.optics.pixel_nm + 0.5


def _smoothed(levelled: Scan, step_nm: float, height: float) -> tuple[Image, float]:
    """The image and its noise."""
    pixel_nm = np.array([levelled.pixel_height_nm, levelled.pixel_width_nm])
    smooth = square_pixels((levelled.heights / height).astype(np.float32, copy=False), pixel_nm, step_nm)
    smooth = np.pad(np.ascontiguousarray(smooth, np.float32), 1)
    smooth = kernel.smoothed(smooth)
    smooth[[0, -1]] = smooth[:, [0, -1]] = 0
    return smooth, spread(smooth, smooth != 0)

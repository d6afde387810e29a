"""A levelled scan as separate patches, and the optics that its own strands show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from contours.contour import Contour, Floats
from imaging.filters import NEIGHBOURS, Image, spread, square_pixels
from imaging.footprints import kernel
from imaging.footprints.measures import Footprint, Optics, grid_step_nm, in_nm
from imaging.footprints.smoothing import SMOOTHING_VARIANCE
from imaging.footprints.strand_ends import POINTS_PER_WIDTH, end_blur
from imaging.footprints.strand_shape import WIDEST_USUAL_NM, lone_strand
from imaging.scan import SIGMAS_PER_WIDTH, Scan


@dataclass(frozen=True, eq=False)
class Patches:
    """Images on square pixels, in strand heights, with a border of one empty pixel."""

    smooth: Image
    excess: Image
    labels: np.ndarray
    """Patches are numbered from 1."""
    boxes: list[tuple[slice, slice]]
    optics: Optics

    @classmethod
    def of(cls, levelled: Scan, width_nm: float, height: float, lines: Sequence[Contour] = ()) -> "Patches":
        """`width_nm` and `height` are first estimates. The traced `lines` show where strands end."""
        pixel_nm = min(levelled.pixel_height_nm, levelled.pixel_width_nm)
        step_nm = grid_step_nm(pixel_nm, min(width_nm, WIDEST_USUAL_NM))
        smooth, noise = _smoothed(levelled, step_nm, height)
        strand = lone_strand(smooth, width_nm / step_nm, noise)
        width_nm = strand.width * step_nm
        step_nm = grid_step_nm(pixel_nm, width_nm)
        smooth, noise = _smoothed(levelled, step_nm, height * strand.height)
        optics = Optics(step_nm, width_nm, noise, _end_blur(smooth, lines, step_nm, width_nm))
        excess = kernel.above_outline(smooth, width_nm / step_nm)
        labels, _ = ndimage.label(excess > 0, NEIGHBOURS)
        return cls(smooth, excess, labels, ndimage.find_objects(labels), optics)

    def under(self, contour: Contour) -> np.ndarray:
        """The patch, or 0, at each pixel's step along a line."""
        pixels = (
            np.rint(_in_pixels(contour, self.optics.pixel_nm))
            .astype(int)
            .clip(0, np.subtract(self.labels.shape, 1))
        )
        return self.labels[tuple(pixels.T)]

    def pixels(self, labels: Sequence[int]) -> tuple[Floats, Floats]:
        """The (x, y) in nm of these patches' pixels, (k, 2), and their heights."""
        places = self._places(labels)
        return (places[:, ::-1] - 0.5) * self.optics.pixel_nm, self.smooth[tuple(places.T)].astype(np.float64)

    def are_cut(self, labels: Sequence[int]) -> bool:
        """Whether they come to the edge of the scan, or to pixels that hold no data and are levelled to 0."""
        box = self._box(labels, margin=3)
        near = ndimage.binary_dilation(np.isin(self.labels[box], labels), NEIGHBOURS, 2)
        return bool((self.smooth[box][near] == 0).any())

    def _box(self, labels: Sequence[int], margin: int = 1) -> tuple[slice, ...]:
        axes = zip(*(self.boxes[label - 1] for label in labels), strict=True)
        return tuple(
            slice(
                max(min(span.start for span in spans) - margin, 0), max(span.stop for span in spans) + margin
            )
            for spans in axes
        )

    def footprint(self, labels: Sequence[int]) -> Footprint | None:
        """Of these patches together."""
        return self._measured(self._places(labels)) if len(labels) else None

    def shared_out(
        self, labels: Sequence[int], lines: Sequence[Contour], reach_widths: Sequence[float]
    ) -> list[Footprint | None]:
        """For each line, of the pixels that are nearest to it and within its reach."""
        if not (len(labels) and lines):
            return [None] * len(lines)
        step_nm, places = self.optics.pixel_nm, self._places(labels)
        points = [_in_pixels(line, step_nm) for line in lines]
        away, nearest = KDTree(np.vstack(points)).query(places)
        owners = np.repeat(np.arange(len(lines)), list(map(len, points)))[nearest]
        owners[away * step_nm > np.take(reach_widths, owners) * self.optics.strand_width_nm] = -1
        return [self._measured(places[owners == owner]) for owner in range(len(lines))]

    def _places(self, labels: Sequence[int]) -> np.ndarray:
        """The (row, column) of these patches' pixels, (k, 2)."""
        box = self._box(labels)
        return np.argwhere(np.isin(self.labels[box], labels)) + [span.start for span in box]

    def _measured(self, places: np.ndarray) -> Footprint | None:
        if not len(places):
            return None
        first = places.min(axis=0) - 1
        box = tuple(map(slice, first, places.max(axis=0) + 2))
        own, values = np.zeros(self.labels[box].shape, bool), np.full(kernel.VALUES, np.nan)
        own[tuple((places - first).T)] = True
        kernel.measure_footprint(self.smooth[box].copy(), self.excess[box].copy(), own, values)
        return in_nm(values[None], np.array([self.optics])).footprint(0)


def _smoothed(levelled: Scan, step_nm: float, height: float) -> tuple[Image, float]:
    """The image and its noise."""
    pixel_nm = np.array([levelled.pixel_height_nm, levelled.pixel_width_nm])
    heights = square_pixels((levelled.heights / height).astype(np.float32), pixel_nm, step_nm)
    smooth = kernel.smoothed(np.pad(np.ascontiguousarray(heights, np.float32), 1))
    smooth[[0, -1]] = smooth[:, [0, -1]] = 0
    return smooth, spread(smooth[smooth != 0])


def _end_blur(smooth: Image, lines: Sequence[Contour], step_nm: float, width_nm: float) -> float:
    seen = math.sqrt((width_nm / step_nm) ** 2 + SMOOTHING_VARIANCE * SIGMAS_PER_WIDTH**2)
    points = [_in_pixels(line, step_nm, seen / POINTS_PER_WIDTH) for line in lines if not line.closed]
    return end_blur(smooth, points, seen)


def _in_pixels(contour: Contour, step_nm: float, every: float = 1.0) -> Floats:
    """(row, column) of points that are `every` so many pixels apart along it."""
    return contour.resampled(every * step_nm).xy_nm[:, ::-1] / step_nm + 0.5

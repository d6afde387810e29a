"""Which pixels are DNA: groups of raised pixels, each cut out as a patch with its own ridge mask."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from imaging.filters import (
    Image,
    Mask,
    curvatures,
    extremes,
    labelled,
    ridge_strength,
    square_pixels,
)
from imaging.tracing.field import Field, smoothed

FINE_PX_PER_WIDTH = 4.5
_LOW, _LOW_SDS = 0.75, 1.5
_TALL, _TALL_SDS = 1.2, 3.0
"""A piece is raised above the first, and somewhere above the second: in thresholds, and in the noise."""
_GRAIN_AREA, _SPECK_AREA = 1.2, 3.6
"""In square strand widths."""
_DIRTY_SPECKS = 0.001
"""For each square width. Among so many, a small piece beside a strand is dirt and not a broken-off end."""
_FEWEST_SPECKS = 8
_SHORTEST_WIDTHS, _LEAST_BREADTH = 3, 0.6
_JOINING_WIDTHS = 2.3
_GRAINY, _REACH_PER_NOISE = 0.125, 12.0
"""On a ground rougher than this, a strand is lost for longer: so many more widths for each strand height."""
_LONE_CURVATURE = 0.8 / (FINE_PX_PER_WIDTH / 2) ** 2
_LEAST_RIDGE = 0.22
"""Of a lone strand's curvature. It parts strands that lie side by side, and opens small loops."""
_PARTLY_OWN = 0.1
_FINE_LOW = 0.9
"""Of the raised level, since interpolation lowers a crest."""


@dataclass(frozen=True, eq=False)
class Patch:
    """One group of strands that touch or nearly do. `corner` is its first pixel in the field."""

    corner: np.ndarray
    heights: Image
    trust: Image
    fine: Image
    """Smoothed heights on a grid `zoom` times finer, as are the next two."""
    fine_hidden: Mask
    mask: Mask
    zoom: float
    noise: float

    def from_fine(self, points: np.ndarray) -> np.ndarray:
        return (points + 0.5) / self.zoom - 0.5


def further_reach(noise: float) -> float:
    """How many widths wider than on a smooth ground a gap in a strand may be."""
    return _REACH_PER_NOISE * min(max(noise - _GRAINY, 0.0), 2 * _GRAINY)


def patches(field: Field, left_out: Mask, *, threshold: float, min_length_nm: float) -> Iterator[Patch]:
    """Groups in reading order, but for what is `left_out`. `threshold` is in strand heights."""
    low = max(_LOW * threshold, _LOW_SDS * field.noise)
    pieces, count = labelled(field.smooth > low)

    def areas(marked: Mask) -> np.ndarray:
        return np.bincount(pieces[marked], minlength=count + 1) / field.width**2

    tall = areas(field.smooth > max(_TALL * threshold, _TALL_SDS * field.noise)) > 0
    area = areas(pieces > 0)
    solid = tall & (area > _GRAIN_AREA)
    large = solid & (areas((pieces > 0) & ~field.hidden) > _SPECK_AREA)
    specks = solid & (area <= _SPECK_AREA)
    dirty = specks.sum() > max(_FEWEST_SPECKS, _DIRTY_SPECKS * pieces.size / field.width**2)
    raised = solid[pieces]
    # A piece goes only if nearly all of it does, since a molecule may be joined to a spot at this level.
    wanted = solid & (areas((pieces > 0) & ~left_out) > _GRAIN_AREA)
    strands = (wanted & ~specks if dirty and not further_reach(field.noise) else wanted)[pieces]
    joining = int((_JOINING_WIDTHS + further_reach(field.noise)) * field.width) | 1
    groups, count = labelled(extremes(strands, (joining, joining), np.maximum))
    in_sight = np.bincount(groups[strands & ~field.hidden], minlength=count + 1)
    # Specks that happen to lie close make no molecule: one piece at least must be larger than a speck.
    in_sight *= np.bincount(groups[large[pieces]], minlength=count + 1) > 0
    shortest = max(min_length_nm / field.step_nm, _SHORTEST_WIDTHS * field.width)
    margin = int(field.width) + 1
    for label, box in enumerate(ndimage.find_objects(groups), 1):
        if in_sight[label] >= _LEAST_BREADTH * field.width * shortest:
            box = tuple(slice(max(0, span.start - margin), span.stop + margin) for span in box)
            yield _patch(field, box, (groups[box] == label) & strands[box], raised[box], low)


def _patch(field: Field, box: tuple[slice, ...], own: Mask, raised: Mask, low: float) -> Patch:
    zoom = FINE_PX_PER_WIDTH / field.width

    def finer(image: np.ndarray) -> Image:
        return square_pixels(image.astype(np.float32), np.ones(2), 1 / zoom)

    heights = field.heights[box]
    fine = smoothed(finer(heights), FINE_PX_PER_WIDTH)
    hidden = finer(field.hidden[box]) > 0.5 if field.hidden[box].any() else np.zeros(fine.shape, bool)
    on_ridge = ridge_strength(*curvatures(fine)) > _LEAST_RIDGE * _LONE_CURVATURE
    mask = (finer(own) > _PARTLY_OWN) & (fine > _FINE_LOW * low) & (on_ridge | (hidden & (fine > 1)))
    trust = (field.valid[box] & (own | ~raised) & ~field.hidden[box]).astype(np.float32)
    return Patch(
        np.array([span.start for span in box]), heights, trust, fine, hidden, mask, zoom, field.noise
    )

"""Toroids, rods and globules: bodies far taller and broader than a strand, and their sizes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from imaging.filters import NEIGHBOURS, Image, Mask, extremes, labelled, odd, sample, sizes_of
from imaging.footprints.of_scan import Patches, Pixels
from imaging.footprints.rays import STEP, fallen_to
from imaging.levelling.flatten import Levelled, level_and_measure
from imaging.objects.forms import Form
from imaging.settings import TraceSettings

_EDGE_SHARE = 0.3
"""Of its height. Half the height would lie an eighth within the edge of a dome."""
_THINNEST_WIDTHS, _SMALLEST_NM, _SMALLEST_WIDTHS = 1.2, 35.0, 2.5
"""Anything thinner is a scar or a strand, and anything smaller a protein or a speck."""
_TOP_QUANTILE = 0.9
_HOLE_LEVELS = (0.4, 0.6, 0.8)
"""Of its top. An uneven ring closes only at the first, and a blunt tip opens a hole only at the last."""
_HOLE_DEPTH = 0.85
"""A toroid's middle is under this share of all but the lowest tenth of its ring."""
_ROUND = 0.22
"""A toroid's radius varies by less than this share."""
_ROD_ASPECT = 2.1
_LEAST_FILL = (0.85, 0.7)
"""Of the ellipse of its length and breadth: for a globule, and for a rod, which may be bent."""
_BACK_SHARE = 0.6
"""A rod stays above this share of its height, unbroken, for this share of its length."""
_ANGLES_RAD = np.linspace(0, 2 * math.pi, 32, endpoint=False)
RAYS = np.column_stack([np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)])

_TALLEST_STRAND_NM, _WIDEST_STRAND_NM = 2.5, 15.0
"""A ridge that is taller than DNA can be, and wider than it mostly is, may be a condensate's."""
_TALLEST_STRAND_SDS = 20
"""In a picture, only its ground's noise tells a toroid's height from that of a small plasmid."""
_MOSTLY = 0.6
_BODY_SHARE, _FOOT_SDS = 0.4, 3
"""A body rises above this share of that ridge, and its foot above so many times the noise."""


@dataclass(frozen=True, eq=False)
class Body:
    """Lengths are in pixels."""

    form: Form
    pixels: Pixels
    longest: float
    inner_diameter: float | None = None
    outer_diameter: float | None = None


def bodies_in(heights: Image, lowest: float, width: float, pixel_nm: float) -> list[Body]:
    """Of all that rises above `lowest`. `width` is a strand's, in pixels."""
    labels, count = labelled(heights > lowest)
    smallest = max(_SMALLEST_NM / pixel_nm, _SMALLEST_WIDTHS * width)
    large, found = sizes_of(labels, count) > smallest**2 / 4, []
    taken = np.zeros(heights.shape, bool)
    for label, tight in enumerate(ndimage.find_objects(labels), 1):
        if not large[label] or taken[tight][labels[tight] == label].any():
            continue
        margin = int(2 * width) + 2
        box = tuple(slice(max(span.start - margin, 0), span.stop + margin) for span in tight)
        part, own = heights[box], labels[box] == label
        top = float(np.quantile(part[own], _TOP_QUANTILE))
        upper = _joined_to(own, part > _EDGE_SHARE * top)
        taken[box] |= upper
        for body in _toroids(part, own, upper, top) or _solids(part, upper, top):
            if body.longest > smallest and len(body.pixels) > _THINNEST_WIDTHS * width * body.longest:
                found.append(replace(body, pixels=body.pixels + [span.start for span in box]))
    return found


def _joined_to(seeds: Mask, marked: Mask) -> Mask:
    labels, _ = ndimage.label(marked, NEIGHBOURS)
    return np.isin(labels, labels[seeds & marked])


def _toroids(heights: Image, own: Mask, upper: Mask, top: float) -> list[Body]:
    """One for each hole that an even ring surrounds, so that toroids which touch are told apart."""
    for level in _HOLE_LEVELS:
        ring = _joined_to(own, heights > level * top)
        holes, count = ndimage.label(ndimage.binary_fill_holes(ring) & ~ring)
        centres = [np.argwhere(holes == hole).mean(axis=0) for hole in range(1, count + 1)]
        rings = [(centre, radii) for centre in centres if (radii := _radii(heights, centre, top))]
        if rings:
            pixels = np.argwhere(upper)
            owners = np.argmin(
                [np.hypot(*(pixels - centre).T) / radii[1].mean() for centre, radii in rings], 0
            )
            return [
                Body(
                    Form.TOROID,
                    pixels[owners == number],
                    float(np.ptp(outer[:, None] * RAYS @ RAYS.T, axis=0).max()),
                    2 * float(np.median(inner)),
                    2 * float(outer.mean()),
                )
                for number, (_, (inner, outer)) in enumerate(rings)
            ]
    return []


def _radii(heights: Image, centre: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Along each ray from a hole, the distance to the ring's inner and outer sides. None if it is no ring."""
    reach = np.arange(0, max(heights.shape), STEP)
    profiles = sample(np.pad(heights, 1), centre + 1 + reach[:, None] * RAYS[:, None])
    floor, has_risen = float(profiles[0, 0]), np.maximum.accumulate(profiles, axis=1)
    is_beyond = np.logical_or.accumulate(
        (profiles < _EDGE_SHARE * has_risen) & (has_risen > _HOLE_LEVELS[0] * top), 1
    )
    crests = np.where(is_beyond, 0, profiles).max(axis=1)
    inner = fallen_to(-profiles, -floor - _EDGE_SHARE * (crests - floor))
    outer = fallen_to(np.where(has_risen < crests[:, None], top, profiles), _EDGE_SHARE * crests)
    radius = np.median(outer)
    # Where it touches a neighbour, a ray runs on into that.
    is_own = np.abs(outer / radius - 1) < _ROUND
    if not (floor < _HOLE_DEPTH * np.quantile(crests, 0.1) and is_own.mean() > _MOSTLY):
        return None
    return np.nan_to_num(inner), np.where(is_own, outer, radius)


def _solids(heights: Image, upper: Mask, top: float) -> list[Body]:
    """The rod or globule, if it has a plain outline and an even back. A heap of dirt has neither."""
    pixels = np.argwhere(upper)
    # Between each pixel's centre and the outline lies its height above that, over the slope.
    slopes = np.hypot(*np.gradient(heights))[upper]
    beyond = np.minimum((heights[upper] - _EDGE_SHARE * top) / np.maximum(slopes, 1e-9), 1)
    reach = (pixels @ RAYS.T + beyond[:, None]).max(axis=0)
    spans = reach[: len(RAYS) // 2] + reach[len(RAYS) // 2 :]
    longest = float(spans.max())
    is_long = longest > _ROD_ASPECT * len(pixels) / longest * 4 / math.pi
    is_plain = len(pixels) > _LEAST_FILL[is_long] * math.pi / 4 * longest * spans.min()
    back = np.argwhere(upper & (heights > _BACK_SHARE * top)) @ RAYS[spans.argmax()]
    is_even = np.ptp(back) > _BACK_SHARE * longest and np.diff(np.sort(back)).max() < 2
    return (
        [Body(Form.ROD if is_long else Form.GLOBULE, pixels, longest)]
        if is_plain and (is_even or not is_long)
        else []
    )


def with_true_strand(levelled: Levelled, settings: TraceSettings) -> Levelled:
    """If what was measured as the strand is the ridge of toroids and rods, the scan levelled without them.

    Its strand is then the one that lies among them, or None.
    """
    scan, ridge = levelled.scan, levelled.strand
    in_nm = scan.height_unit == "nm"
    tallest = _TALLEST_STRAND_NM if in_nm else _TALLEST_STRAND_SDS * levelled.noise
    if not ridge or ridge.width_nm < _WIDEST_STRAND_NM or ridge.height < tallest:
        return levelled
    patches = Patches.of(scan, ridge.width_nm / 2, ridge.height, shows_strand=False)
    bodies = bodies_in(patches.smooth, _BODY_SHARE, patches.width / 2, patches.optics.pixel_nm)
    area = sum(len(body.pixels) for body in bodies)
    has_toroids = sum(body.form is Form.TOROID for body in bodies) > 1
    if area < _MOSTLY * np.count_nonzero(patches.smooth > 0.5) or not (in_nm or has_toroids):
        return levelled
    feet = _joined_to(scan.heights > _BODY_SHARE * ridge.height, scan.heights > _FOOT_SDS * levelled.noise)
    rim = odd(ridge.width_nm / np.array([scan.pixel_height_nm, scan.pixel_width_nm]))
    covered = extremes(feet, rim, np.maximum)
    without = np.where(covered | ~levelled.valid, np.nan, scan.heights)
    rest = level_and_measure(replace(scan, heights=without), settings)
    heights = np.where(covered, scan.heights, rest.scan.heights)
    return replace(rest, scan=replace(scan, heights=heights), valid=levelled.valid)

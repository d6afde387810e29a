"""How the tip shows a lone strand in a scan that may hold few of them."""

from dataclasses import dataclass

import numpy as np

from contours.contour import Floats
from imaging.filters import Image, curvatures_at, gaussian, ridge_strength
from imaging.footprints.rays import STEP, along, fallen_to, spline_of, turned
from imaging.footprints.smoothing import SMOOTHING_VARIANCE
from imaging.scan import SIGMAS_PER_WIDTH

WIDEST_USUAL_NM = 14.0
"""A wider first estimate may be that of whole coils, so it does not coarsen the search for lone strands."""
_ABOVE_NOISE, _LOWEST_CREST = 4.5, 0.2
"""A crest is this many times the noise, and this share of the first estimate of a strand's height."""
TALL = 2.5
"""In strand heights. Strands that merely cross stay below this, and protein and condensates rise above it."""
_MOST_SECTIONS, _FEWEST_RIMS = 1500, 15
_STEEPEST_CREST = 0.2
_FOOT_WIDTHS, _FOOT_SHARE = 1.1, 0.25
"""A lone strand is below this share of its crest at this many widths to either side."""
_ALONG_WIDTHS, _ALONG_CHANGE = 0.8, 0.35
"""It is also about as high this far along it, which neither a speck nor a tight coil is."""
_WIDEST_PER_FALL = 3.85
"""A Gaussian strand is 2.6 times as wide as its fall, and one under a parabolic tip about 3.2 times."""
_SINGLE_RIMS = 0.05
"""In a scan of tight coils, about this share of the rims is no wider or higher than a lone strand."""
_RIMS_WORTH_SECTIONS = 25


@dataclass(frozen=True)
class LoneStrand:
    """The Gaussian strand that has the scan's outline once it is smoothed too. Lengths are in pixels.

    That takes in the shape of the tip, whatever it is, and how the instrument fills its pixels.
    """

    width: float
    height: float


def lone_strand(smooth: Image, width: float, noise: float) -> LoneStrand:
    """Improves on a first estimate of `width`, and of 1 for the height, which may be those of whole coils."""
    spline = spline_of(smooth)
    points, normals = _crests(smooth, spline, max(_ABOVE_NOISE * noise, _LOWEST_CREST))
    ray = np.arange(0, 1.5 * width + 4, STEP)
    left, right = (along(spline, points, side * normals, ray) for side in (-1, 1))
    rims = _rims(np.vstack([left, right]))
    if len(rims) < _FEWEST_RIMS:
        return LoneStrand(width, 1.0)
    crests = np.maximum(_tops(left), _tops(right))
    widths = fallen_to(left, crests / 2) + fallen_to(right, crests / 2)
    narrow = widths < _widest_lone(rims)
    points, normals, crests, widths = points[narrow], normals[narrow], crests[narrow], widths[narrow]

    def shares(directions: Floats, reach: float) -> Floats:
        return (
            along(spline, points, directions * widths[:, None], np.array([-reach, reach])) / crests[:, None]
        )

    is_level = (np.abs(shares(turned(normals), _ALONG_WIDTHS) - 1) < _ALONG_CHANGE).all(axis=1)
    lone = is_level & (shares(normals, _FOOT_WIDTHS) < _FOOT_SHARE).all(axis=1)
    seen, crest = _slightest(rims)
    if lone.any():
        trust = lone.sum() / (lone.sum() + _RIMS_WORTH_SECTIONS)
        seen += trust * (_commonest(widths[lone]) - seen)
        crest += trust * (_commonest(crests[lone]) - crest)
    own = float(np.sqrt(max(seen**2 - SMOOTHING_VARIANCE * SIGMAS_PER_WIDTH**2, seen**2 / 4)))
    return LoneStrand(own, float(crest * seen / own))


def _widest_lone(rims: Floats) -> float:
    """From how steeply the `rims` (k, n) fall. Anything wider is strands that lie side by side."""
    return _WIDEST_PER_FALL * float(np.quantile(_falls(rims), 0.25))


def _slightest(rims: Floats) -> tuple[float, float]:
    """The width and height of the narrowest and lowest `rims` (k, n), which even tight coils have."""
    crests = _tops(rims)
    half_width, crest = np.quantile([fallen_to(rims, crests / 2), crests], _SINGLE_RIMS, axis=1)
    return 2 * float(half_width), float(crest)


def _rims(profiles: Floats) -> Floats:
    """Those of the rays (k, n) that fall from their crest to the ground, and meet nothing higher."""
    return profiles[np.isfinite(_falls(profiles)) & (profiles.max(axis=1) < 1.05 * _tops(profiles))]


def _falls(profiles: Floats) -> Floats:
    """How far each ray (k, n) takes to fall from three quarters of its crest to one quarter."""
    crests = _tops(profiles)
    return fallen_to(profiles, 0.25 * crests) - fallen_to(profiles, 0.75 * crests)


def _tops(profiles: Floats) -> Floats:
    return profiles[:, :3].max(axis=1)


def _crests(smooth: Image, spline: Image, lowest: float) -> tuple[Floats, Floats]:
    """Points (k, 2) on ridges, and the unit normals there."""
    gentle = gaussian(smooth, 0.7, truncate=4)
    raised = np.flatnonzero((smooth > lowest) & (smooth < TALL))
    down, across, mixed = curvatures_at(gentle, raised)
    curved = ridge_strength(down, across, mixed) > 0
    where = np.divmod(raised[curved], smooth.shape[1])
    angle = np.arctan2(-2 * mixed, across - down)[curved] / 2
    points, normals = np.column_stack(where).astype(float), np.column_stack([np.cos(angle), np.sin(angle)])
    behind, centre, ahead = along(spline_of(gentle), points, normals, np.array([-1.0, 0, 1])).T
    offset = (ahead - behind) / np.maximum(2 * (2 * centre - ahead - behind), 1e-9)
    crest = np.flatnonzero(np.abs(offset) < 0.5)
    # The flank of a round hill is also curved across its slope, but it is not level.
    back, forth = along(spline, points[crest], turned(normals[crest]), np.array([-1.0, 1])).T
    crest = crest[np.abs(forth - back) < _STEEPEST_CREST * smooth[where][crest]]
    crest = crest[:: len(crest) // _MOST_SECTIONS + 1]
    return points[crest] + offset[crest, None] * normals[crest], normals[crest]


def _commonest(values: Floats) -> float:
    """The middle of the densest half. Strands that lie side by side would pull a median up."""
    ordered, half = np.sort(values), len(values) // 2
    first = int(np.argmin(ordered[half:] - ordered[: len(ordered) - half]))
    return float(ordered[first : first + half + 1].mean())

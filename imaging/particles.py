"""Finding and measuring particles in a levelled scan: protein on the DNA, and specks off it.

Strands that cross or coil pile up too. A pile is low for the number of strands that leave it, and ragged
in outline, so both count against a peak's height. Where piles are many, as with protamine, a particle
must also be taller than they get.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from contours.contour import Floats, Point
from contours.particles import Particle
from imaging.filters import blurred, labelled, median, sample
from imaging.scan import Scan

_SMOOTHING_WIDTHS = 0.15
_LOWEST = 1.9
"""In strand heights. Nucleosomes stand 2 to 3.5 high, and two strands that cross under 2."""
_LOWEST_PILE, _PILE_ARMS = 1.5, 3
"""A peak this tall that is no particle, and has more arms than this, shows how high DNA piles up."""
_TALLEST_ARM = 1.6
"""A peak beside anything taller is a lump of debris, and says nothing of DNA."""
_SADDLE = 0.7
"""Two summits are one particle unless the heights between them fall to this share of the lower."""
_MANY_PILES = 2 / 3
"""For each particle on DNA. Scans of nucleosomes have a quarter as many, and dirty ones half."""
_FEWEST_BOUND, LIKE_THE_BOUND = 5, 0.72
"""Where so many particles sit on the DNA, a peak with this share of their height is one too. How high a
protein stands beside a strand differs from scan to scan, and one that is missed is traced as a loop."""
_RARELY = 30
_TALLEST_PILE = 4.0
"""Above this a peak is a particle whatever its shape, as is the protein core of a flower."""
_PER_FURTHER_ARM = 0.1
"""Each arm beyond the two of a single strand asks for this much more height."""
_ROUND, _PER_RAGGEDNESS = 0.15, 4.0
"""The outline's radius varies by this share in a nucleosome. Beyond that, it asks for more height."""
_ABOVE_STRAND = 1.15
"""An outline is drawn no lower than this, or it would run off along the DNA."""
_GROUND = 0.15
"""Lower than this is noise, and no arm."""
_STRAND_SECTION = 0.8
"""A strand's cross-section above `_GROUND`, in strand widths × strand heights."""
_FOOT_RADII = 2.5
"""No particle's foot reaches further."""
_WIDEST_WIDTHS = 40
_MOST_PEAKS = 5000

_ANGLES_RAD = np.linspace(0, 2 * math.pi, 32, endpoint=False)
_RAYS = np.column_stack([np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)])
_ALONG = np.linspace(0, 1, 41)


@dataclass(frozen=True, eq=False)
class _Peak:
    centre_nm: Floats
    height: float
    """In strand heights."""
    outline_nm: Floats
    """Along each of the rays, how far it is to half its height."""

    @property
    def radius_nm(self) -> float:
        return float(median(self.outline_nm))

    @property
    def raggedness(self) -> float:
        return float(self.outline_nm.std() / self.outline_nm.mean())


class _Relief:
    """A levelled scan, smoothed a little, in strand heights."""

    def __init__(self, levelled: Scan, strand_width_nm: float, strand_height: float) -> None:
        self.scan, self.width_nm, self.strand_height = levelled, strand_width_nm, strand_height
        self.width_px = strand_width_nm / np.array([levelled.pixel_height_nm, levelled.pixel_width_nm])
        self.heights = blurred(
            (levelled.heights / strand_height).astype(np.float32, copy=False),
            _SMOOTHING_WIDTHS * self.width_px,
        )

    def at(self, xy_nm: Floats) -> np.ndarray:
        return sample(self.heights, self.scan.to_pixels(xy_nm))

    def _summits(self) -> list[tuple[float, Floats]]:
        """The height and place of each point that tops all within a strand's width, the tallest first."""
        labels, _ = labelled(self.heights > _LOWEST_PILE)
        window, found = 2 * self.width_px.astype(int) + 1, []
        for label, box in enumerate(ndimage.find_objects(labels), 1):
            patch = np.where(labels[box] == label, self.heights[box], 0)
            for pixel in np.argwhere((patch == ndimage.maximum_filter(patch, window)) & (patch > 0)):
                found.append(
                    (float(patch[tuple(pixel)]), self.scan.to_nm(pixel + [span.start for span in box]))
                )
        return sorted(found, key=lambda summit: -summit[0])[:_MOST_PEAKS]

    def peaks(self) -> list[_Peak]:
        """A summit within the outline of a taller one, or on its shoulder, is part of that."""
        peaks, discs = [], np.empty((0, 3))

        def is_free(xy_nm: Floats) -> bool:
            return bool((np.hypot(*(discs[:, :2] - xy_nm).T) >= discs[:, 2]).all())

        def is_shoulder(height: float, xy_nm: Floats) -> bool:
            near_nm = discs[np.hypot(*(discs[:, :2] - xy_nm).T) < _FOOT_RADII * discs[:, 2], :2]
            saddles = self.at(xy_nm + _ALONG[:, None, None] * (near_nm - xy_nm)).min(axis=0)
            return bool((saddles > max(_SADDLE * height, _LOWEST)).any())

        for height, xy_nm in self._summits():
            if (
                is_free(xy_nm)
                and not is_shoulder(height, xy_nm)
                and is_free((peak := self.peak(height, xy_nm)).centre_nm)
            ):
                peaks.append(peak)
                discs = np.vstack([discs, [*peak.centre_nm, peak.radius_nm]])
        return peaks

    def peak(self, height: float, xy_nm: Floats) -> _Peak:
        """Centred on its outline, which noise moves less than it moves the summit."""
        level = max(height / 2, _ABOVE_STRAND) if height > _LOWEST_PILE else height / 2
        for _ in range(2 if height > _LOWEST_PILE else 0):
            outline_nm = self._outline(xy_nm, level)
            # A ray that runs on into a neighbour must not draw the centre after it.
            xy_nm = xy_nm + 2 * np.minimum(outline_nm, 1.5 * median(outline_nm)) @ _RAYS / len(_RAYS)
        return _Peak(xy_nm, height, self._outline(xy_nm, level))

    def _outline(self, centre_nm: Floats, level: float) -> Floats:
        reach_nm = 3 * self.width_nm
        while True:
            profiles = self.at(centre_nm + reach_nm * _ALONG[:, None, None] * _RAYS)
            is_below = profiles < level
            if is_below.any(axis=0).mean() > 0.75 or reach_nm > _WIDEST_WIDTHS * self.width_nm:
                break
            reach_nm *= 2
        is_below[0], is_below[-1] = False, True
        steps, rays = is_below.argmax(axis=0), np.arange(len(_RAYS))
        inner, outer = profiles[steps - 1, rays], profiles[steps, rays]
        share = np.clip((inner - level) / np.maximum(inner - outer, 1e-9), 0, 1)
        return np.maximum((steps - 1 + share) * _ALONG[1] * reach_nm, self.width_nm / 4)

    def surroundings(self, peak: _Peak) -> tuple[float, float]:
        """On a circle clear of its foot: how many strands leave it, and the greatest height."""
        clear_nm = 1.4 * peak.radius_nm + 0.6 * self.width_nm
        around = self.at(peak.centre_nm + clear_nm * _RAYS)
        section_nm = np.maximum(around - _GROUND, 0).mean() * 2 * math.pi * clear_nm
        return float(section_nm / (_STRAND_SECTION * self.width_nm)), float(around.max())

    def particle(self, peak: _Peak) -> Particle:
        x_nm, y_nm = peak.centre_nm.tolist()
        return Particle(x_nm, y_nm, peak.radius_nm, self._height(peak), self._volume(peak))

    def _height(self, peak: _Peak) -> float:
        """The top of a paraboloid through the highest pixels as recorded, since smoothing lowers a peak."""
        scan, cap_nm = self.scan, 0.6 * peak.radius_nm
        first = np.maximum(np.ceil(scan.to_pixels(peak.centre_nm - cap_nm)), 0).astype(int)
        last = np.maximum(scan.to_pixels(peak.centre_nm + cap_nm) + 1, 0).astype(int)
        patch = scan.heights[first[0] : last[0], first[1] : last[1]]
        pixels = np.argwhere(np.ones(patch.shape, bool)) + first
        squares = ((scan.to_nm(pixels) - peak.centre_nm) ** 2).sum(axis=1) / cap_nm**2
        in_cap, smoothed = squares <= 1, peak.height * self.strand_height
        if in_cap.sum() < 4 or np.ptp(squares[in_cap]) < 0.3:  # Too few pixels to show a curve.
            return float(patch.max(initial=smoothed))
        return max(float(np.polyfit(squares[in_cap], patch.ravel()[in_cap], 1)[1]), smoothed)

    def _volume(self, peak: _Peak) -> float:
        """From the median profile over all directions, which leaves out the arms and any neighbour."""
        outline_nm = np.minimum(peak.outline_nm, 1.5 * peak.radius_nm)
        radii = _FOOT_RADII * _ALONG
        profile = median(self.at(peak.centre_nm + (radii[:, None] * outline_nm)[..., None] * _RAYS), axis=1)
        ends = (radii > 1) & ((profile <= 0) | (np.diff(profile, append=np.inf) >= 0))
        rings = (2 * math.pi * radii * profile)[: ends.argmax() + 1]
        return float(rings.sum() * radii[1] * np.mean(outline_nm**2) * self.strand_height)


def find_particles(levelled: Scan, *, strand_width_nm: float, strand_height: float) -> list[Particle]:
    """Every particle of a levelled scan, the tallest first. `strand_height` is in the scan's unit."""
    relief = _Relief(levelled, strand_width_nm, strand_height)
    peaks = relief.peaks()
    features = [(peak.height, peak.raggedness, *relief.surroundings(peak)) for peak in peaks]
    heights, raggedness, arms, tallest_around = np.reshape(features, (-1, 4)).T
    more = _PER_FURTHER_ARM * np.maximum(arms - 2, 0) + _PER_RAGGEDNESS * np.maximum(raggedness - _ROUND, 0)
    stands_out = heights > np.minimum(_LOWEST + more, _TALLEST_PILE)
    piles = heights[~stands_out & (arms > _PILE_ARMS) & (tallest_around < _TALLEST_ARM)]
    if len(piles) > _MANY_PILES * np.sum(stands_out & (arms > 1)):
        stands_out &= heights > min(_reach_of(piles), _TALLEST_PILE)
    elif len(bound := heights[stands_out & (arms > 1)]) >= _FEWEST_BOUND:
        stands_out |= heights > LIKE_THE_BOUND * median(bound) + more
    return [relief.particle(peak) for peak, is_particle in zip(peaks, stands_out, strict=True) if is_particle]


def _reach_of(piles: Floats) -> float:
    """The height that piles top by chance once in `_RARELY` scans, if they thin out exponentially."""
    return _LOWEST_PILE + float(np.mean(piles - _LOWEST_PILE)) * math.log(_RARELY * len(piles))


def particle_at(levelled: Scan, point_nm: Point, *, strand_width_nm: float, strand_height: float) -> Particle:
    """The highest place within half a strand's width of a point, measured as a particle however low it is."""
    # Only the surroundings are smoothed, since this follows the pointer over scans of any size.
    reach_nm = _FOOT_RADII * _WIDEST_WIDTHS * strand_width_nm
    corners = levelled.to_pixels(np.add(point_nm, [[-reach_nm], [reach_nm]])).astype(int)
    top, left = np.clip(corners[0], 0, np.subtract(levelled.heights.shape, 1))
    bottom, right = np.maximum(corners[1], 1)
    origin_nm = levelled.to_nm((top - 0.5, left - 0.5))
    around = replace(levelled, heights=levelled.heights[top:bottom, left:right])
    relief = _Relief(around, strand_width_nm, strand_height)
    near_nm = (point_nm - origin_nm + strand_width_nm / 2 * _ALONG[:, None, None] * _RAYS).reshape(-1, 2)
    heights = relief.at(near_nm)
    particle = relief.particle(relief.peak(float(heights.max()), near_nm[heights.argmax()]))
    x_nm, y_nm = (origin_nm + particle.centre_nm).tolist()
    return replace(particle, x_nm=x_nm, y_nm=y_nm)

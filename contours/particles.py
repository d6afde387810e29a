"""Particles, such as bound protein, and what they say of the DNA that runs through them.

A particle is a place in the scan, so what is measured here follows every edit of a trace.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import lru_cache

import numpy as np

from contours.contour import Contour, Floats, Point, as_point

_STORED = np.dtype("<f8")
_FOOT_RADII = 1.3
"""This far from a particle's centre, the DNA stands clear of it."""
_BESIDE_RADII = 2.0
"""A nucleosome's arms can meet this far from its centre. So can DNA and a speck, so only a user may say."""
_ARM_RADII = 2.0
"""An arm's direction is taken from the foot to here. Further out, thermal bending hides the particle's."""
_TANGENT_RADII = 3.2
"""An arm's own direction needs a longer stretch, since the centre does not steady it."""
_STEP_RADII = 0.05


@dataclass(frozen=True)
class Particle:
    """Heights are in the scan's own unit."""

    x_nm: float
    y_nm: float
    radius_nm: float
    """At half its height."""
    height: float
    volume: float
    """In nm² × the unit of height."""

    @property
    def centre_nm(self) -> Point:
        return self.x_nm, self.y_nm

    @property
    def outline_nm(self) -> Floats:
        """A circle (k, 2) of its radius."""
        angles_rad = np.linspace(0, 2 * math.pi, 37)
        return self.radius_nm * np.column_stack([np.cos(angles_rad), np.sin(angles_rad)]) + self.centre_nm

    def covers(self, point_nm: Point) -> bool:
        return math.dist(point_nm, self.centre_nm) <= self.radius_nm

    def rescaled(self, x_factor: float, y_factor: float) -> "Particle":
        return Particle(*(_stretch(x_factor, y_factor) * astuple(self)).tolist())


def _stretch(x_factor: float, y_factor: float) -> Floats:
    """What a change of scale does to each field of a particle."""
    area = x_factor * y_factor
    return np.array([x_factor, y_factor, math.sqrt(area), 1, area])


@dataclass(frozen=True)
class ScanParticles:
    """All the particles of a scan, on DNA or not. They stay packed, since a dirty scan has hundreds."""

    packed: bytes = field(repr=False)
    """In pixels, so that they hold under a corrected scale."""
    pixel_nm: Point
    """A pixel's width and height."""

    @classmethod
    def of(cls, particles: Iterable[Particle], pixel_nm: Point) -> "ScanParticles":
        rows = np.reshape([astuple(particle) for particle in particles], (-1, 5)) / _stretch(*pixel_nm)
        return cls(rows.astype(_STORED).tobytes(), pixel_nm)

    def near(self, contour: Contour) -> list[Particle]:
        """Those that reach into the box around a contour."""
        if not self.packed:
            return []
        rows, (left, top, right, bottom) = _unpacked(self)
        x_nm, y_nm = contour.xy_nm.T
        is_near = (right >= x_nm.min()) & (left <= x_nm.max()) & (bottom >= y_nm.min()) & (top <= y_nm.max())
        return [Particle(*row) for row in rows[is_near].tolist()]


@lru_cache(maxsize=4)
def _unpacked(particles: ScanParticles) -> tuple[Floats, Floats]:
    """Their fields (k, 5), and the bounds (4, k) of their feet. Each molecule of a scan asks in turn."""
    rows = np.frombuffer(particles.packed, _STORED).reshape(-1, 5) * _stretch(*particles.pixel_nm)
    centres, reach = rows[:, :2].T, _FOOT_RADII * rows[:, 2]
    return rows, np.vstack([centres - reach, centres + reach])


@dataclass(frozen=True)
class ParticleMarks:
    """Where a user overruled what was found."""

    added: tuple[Particle, ...] = ()
    removed: tuple[Point, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.added or self.removed)

    def __or__(self, other: "ParticleMarks") -> "ParticleMarks":
        added, removed = self.added + other.added, self.removed + other.removed
        return ParticleMarks(tuple(dict.fromkeys(added)), tuple(dict.fromkeys(removed)))

    def rescaled(self, x_factor: float, y_factor: float) -> "ParticleMarks":
        return ParticleMarks(
            tuple(particle.rescaled(x_factor, y_factor) for particle in self.added),
            tuple((x_nm * x_factor, y_nm * y_factor) for x_nm, y_nm in self.removed),
        )

    def standing(self, found: ScanParticles | None, contour: Contour) -> list[Particle]:
        """The particles on a contour: the user's own, and those found that the user left alone."""
        places = [*self.removed, *(particle.centre_nm for particle in self.added)]
        kept = [near for near in (found.near(contour) if found else ()) if not any(map(near.covers, places))]
        on_it = [particle for particle in kept if is_on(contour, particle)]
        return on_it + [particle for particle in self.added if is_within_reach(contour, particle)]


@dataclass(frozen=True, kw_only=True)
class BoundParticle:
    """A particle on a molecule. A value that does not apply is None."""

    particle: Particle
    arc_nm: float
    """From the contour's first point."""
    position_nm: float | None
    """From the nearer end. A ring has none."""
    position_fraction: float | None
    passes: int
    """How often the DNA runs through it or ends in it."""
    bend_deg: float | None = None
    """With its corner at the particle's centre; 0 for straight DNA. It takes one pass, and two arms."""
    tangent_bend_deg: float | None = None
    """Between the arms' own directions, which holds for a particle that sits beside the DNA too."""
    arms_nm: tuple[Point, Point] | None = None
    """The points that give the arms' directions from the centre."""
    is_added: bool = False
    height_nm: float | None = None
    volume_nm3: float | None = None
    relative_height: float | None = None
    """In strand heights."""
    hidden_length_nm: float | None = None


def bound_to(contour: Contour, on_it: Sequence[Particle]) -> list[BoundParticle]:
    """Measures the particles that are on a contour, and puts them in order along it."""
    bound = [
        _bound(contour, particle, [other for other in on_it if other is not particle]) for particle in on_it
    ]
    return sorted(bound, key=lambda each: each.arc_nm)


def is_on(contour: Contour, particle: Particle) -> bool:
    """Whether the contour runs through the particle, or ends at its foot."""
    ends_nm = () if contour.closed else contour.xy_nm[[0, -1]]
    return contour.nearest(particle.centre_nm)[1] <= particle.radius_nm or any(
        math.dist(end_nm, particle.centre_nm) <= _FOOT_RADII * particle.radius_nm for end_nm in ends_nm
    )


def is_within_reach(contour: Contour, particle: Particle) -> bool:
    """Whether a user may give the particle to this contour."""
    return contour.nearest(particle.centre_nm)[1] <= _BESIDE_RADII * particle.radius_nm


def _bound(contour: Contour, particle: Particle, others: Sequence[Particle]) -> BoundParticle:
    length_nm = contour.length_nm
    arcs_nm = np.linspace(0, length_nm, 2 + math.ceil(length_nm / (_STEP_RADII * particle.radius_nm)))
    radii = _radii_from(particle, contour.at(arcs_nm))
    if contour.closed:  # Start from the furthest point, so that no pass is cut in two.
        arcs_nm, radii = (np.roll(values[:-1], -int(np.argmax(radii))) for values in (arcs_nm, radii))
    under = np.flatnonzero(radii <= max(_FOOT_RADII, radii.min()))
    stretches = np.split(under, np.flatnonzero(np.diff(under) > 1) + 1)
    # A strand that only brushes the foot does not pass through.
    passes = [run for run in stretches if radii[run].min() <= max(1, radii.min())]
    arc_nm = min(
        (float(arcs_nm[run[np.argmin(radii[run])]]) for run in passes),
        key=lambda arc_nm: min(arc_nm, length_nm - arc_nm),
    )
    position_nm = None if contour.closed else min(arc_nm, length_nm - arc_nm)
    bound = BoundParticle(
        particle=particle,
        arc_nm=arc_nm,
        position_nm=position_nm,
        position_fraction=position_nm and position_nm / length_nm,
        passes=len(passes),
    )
    if len(passes) > 1:
        return bound
    points_nm = contour.at(arcs_nm)
    before = _arm(points_nm[: passes[0][0]][::-1], others)
    after = _arm(points_nm[passes[0][-1] + 1 :], others)
    if before is None or after is None:
        return bound
    directions = (np.polyfit(np.arange(len(arm)), arm, 1)[0] for arm in (before, after))
    bound = replace(bound, tangent_bend_deg=_bend_deg(*directions))
    if not is_on(contour, particle):  # Seen from a centre beside it, even straight DNA would seem bent.
        return bound
    near = _samples(_ARM_RADII)
    arms_nm = as_point(before[:near].mean(axis=0)), as_point(after[:near].mean(axis=0))
    return replace(bound, arms_nm=arms_nm, bend_deg=_bend_deg(*np.subtract(arms_nm, particle.centre_nm)))


def _bend_deg(first: Floats, second: Floats) -> float:
    """Between two arms whose directions (2,) both point away from the particle."""
    return abs(float(np.angle(-complex(*second) * complex(*first).conjugate(), deg=True)))


def _samples(radii: float) -> int:
    """How many points of an arm lie between the foot and this distance from the centre."""
    return round((radii - _FOOT_RADII) / _STEP_RADII)


def _radii_from(particle: Particle, points_nm: Floats) -> Floats:
    return np.hypot(*(points_nm - particle.centre_nm).T) / particle.radius_nm


def _arm(outward_nm: Floats, others: Sequence[Particle]) -> Floats | None:
    """The DNA (k, 2) just outside a particle. None if it soon ends, or runs under another particle."""
    arm_nm = outward_nm[: _samples(_TANGENT_RADII)]
    for other in others:
        arm_nm = arm_nm[np.logical_and.accumulate(_radii_from(other, arm_nm) > 1)]
    return arm_nm if len(arm_nm) >= _samples(_ARM_RADII) else None

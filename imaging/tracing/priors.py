"""What a route costs before the heights are seen, as negative log probabilities."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from imaging.filters import SD_PER_MAD, runs
from imaging.objects.inventory import ONE
from imaging.tracing.appearance import OWN_POINTS
from imaging.tracing.groups import Group
from imaging.tracing.polyline_kernel import gaps_to_others, values_at
from imaging.tracing.refine import MODEL_ERROR, PER_WIDTH, STEP_WIDTHS, Fitter, Polyline, Route, end_to_end
from imaging.tracing.rival_routes import overlaps
from imaging.tracing.segment import further_reach
from imaging.tracing.survey import OF_EXPECTED, PLASMID_WIDTHS, Consensus, Survey, alike, pooled

_TRACED_OVER_NOMINAL = 0.96
"""DNA dried on mica is usually a little shorter than 0.34 nm a base pair."""
_NOMINAL_SPREAD, _LEAST_SPREAD, _SPREAD_OF_ONE = 0.07, 0.012, 0.03
"""Of lengths about a nominal one; of the best traces; and of the usual length if one molecule gave it."""
_TAILS = 5
"""Lengths follow Student's distribution with this many degrees of freedom, less one."""
_FRAGMENT = 8.0
"""The most that being too short costs, since samples hold broken molecules."""
_PER_EXTRA_MOLECULE = 8.0
"""Being too long has no such excuse."""
_WRAPPED_NM, _WRAPPING = 60.0, 1.5
"""A particle may hide this much DNA, at this cost. A nucleosome holds 50 nm."""
_COMPLETE_SPREADS = 3.0

_LINEAR, _LINEAR_AMONG_RINGS = 12.0, 28.0
_RING, _RING_AMONG_RINGS = 6.0, 2.0
"""The cost of one more molecule. A ring has no ends to place."""
_RING_LIKE = 10.0
"""Unless the sample is known to be linear, a strand that could as well be a ring more likely is one."""
_ABUTTING_WIDTHS, _ABUTTING_SHARES = 1.3, (0.08, 0.2)
"""Its ends touch, or lie within the first share of its length. Beyond the second they tell nothing."""
_PER_FAINT_WIDTH, _FAINT_SDS = 3.0, (3, 6)
"""A crest this many times the noise below the usual one is dirt rather than DNA: barely, and fully."""
_PER_HIDDEN_WIDTH = 1.0
_PER_SHARED_WIDTH, _SHARED_WIDTHS, _CROSSING_WIDTHS = 6.0, 0.6, 1.5
"""Two molecules cross, but they do not lie along one another. Heights often cannot tell."""
_MEETING, _MEETING_WIDTHS = 12.0, 3.0
"""Two molecules seldom lie end to end by chance: more likely one has a faint stretch."""
_OVERLAP = 16.0
"""Nor do their ends overlap: more likely one molecule has a speck beside it, which two ends can cover."""
_ASKEW_RAD = (0.7, 1.9)
"""Unless the ends are askew: a little from the first angle, and wholly from the second."""
_FAINT_HEIGHT, _BARE_NOISE = 0.15, 0.08
"""A gap that holds this height is a faint stretch. One that holds none is bare, if the noise is no higher."""
_SEAMLESS_WIDTHS = (0.6, 1.2)
"""A complete molecule ends at any gap that shows. With none, it is more likely half of a dimer."""
_FAINT_MISFIT = 0.1
"""For each square width: what drawing a whole strand over a faint stretch is charged, and is given back."""


@dataclass(frozen=True)
class Lengths:
    """What whole molecules measure, in strand widths. The default holds before any is traced."""

    usual: float | None = None
    spread: float = _NOMINAL_SPREAD
    """As a share of `usual`."""
    wrapped: float = 0.0
    """The most that one particle hides."""
    vary: bool = False
    """Whether the molecules have been traced, and agree on no length."""

    def excess(self, widths: float, particles: int = 0) -> float:
        """As a share of the usual length: negative if DNA is missing that the particles cannot hold."""
        return self.with_wrapped(widths, particles) / self.usual - 1 if self.usual else 0.0

    def with_wrapped(self, widths: float, particles: int) -> float:
        return max(widths, min(widths + particles * self.wrapped, self.usual or 0))

    def is_complete(self, widths: float, particles: int = 0) -> bool:
        return bool(self.usual) and abs(self.excess(widths, particles)) < _COMPLETE_SPREADS * self.spread

    def cost(self, widths: float, particles: int = 0) -> float:
        excess = self.excess(widths, particles)
        cost = _TAILS / 2 * math.log1p((excess / self.spread) ** 2 / _TAILS)
        cost = cost + _PER_EXTRA_MOLECULE * excess if excess > 0 else min(cost, _FRAGMENT)
        return min(cost + _WRAPPING, self.cost(widths)) if particles else cost


@dataclass(frozen=True)
class Sample:
    """What is known of a scan's molecules as a whole."""

    assumed: Consensus
    lengths: Lengths
    expected_length_nm: float | None
    """None too if the molecules contradict it."""
    width_nm: float
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        survey: Survey,
        given: Consensus,
        expected_length_nm: float | None,
        width_nm: float,
        amount_nm: float | None,
    ) -> "Sample":
        """What is `given` for the condition holds. For the rest, the scan's own survey decides.

        `amount_nm` is the DNA in each patch, if they agree. It speaks for coils, which hide their length.
        """
        own, warnings, stated_nm = pooled([survey], expected_length_nm), [], expected_length_nm
        agreed_nm, spread = given.length_nm or own.length_nm, _NOMINAL_SPREAD
        measured_nm, (least, most) = (agreed_nm, OF_EXPECTED) if agreed_nm else (amount_nm, ONE)
        if stated_nm and measured_nm and not least < measured_nm / stated_nm < most:
            if amount_nm and abs(amount_nm - stated_nm) < abs(amount_nm - measured_nm):
                agreed_nm = None  # Among coils, only broken pieces lay open to be measured.
            else:
                expected_length_nm = None
                warnings.append(
                    f"The stated length is {stated_nm:.0f} nm, but the molecules measure about "
                    f"{measured_nm:.0f} nm. They are traced whole. Check the DNA's length and the scale."
                )
        if agreed_nm and len(lengths_nm := alike(survey.lengths_nm, agreed_nm)):
            scatter = SD_PER_MAD * float(np.median(np.abs(lengths_nm / agreed_nm - 1)))
            spread = math.hypot(scatter, _LEAST_SPREAD, _SPREAD_OF_ONE / math.sqrt(len(lengths_nm)))
        usual_nm = agreed_nm or (expected_length_nm and _TRACED_OVER_NOMINAL * expected_length_nm)
        return cls(
            replace(
                own, length_nm=agreed_nm, circular=own.circular if given.circular is None else given.circular
            ),
            Lengths(usual_nm and usual_nm / width_nm, spread, _WRAPPED_NM / width_nm, not usual_nm),
            expected_length_nm,
            width_nm,
            tuple(warnings),
        )


@dataclass(frozen=True)
class Prior:
    """For the routes of one group."""

    group: Group
    fitter: Fitter
    lengths: Lengths = Lengths()
    circular: bool | None = None

    def cost(self, route: Route) -> float:
        cost = sum(map(self._line_cost, route))
        return cost if len(route) == 1 else cost + self._sharing_cost(route) + self._meetings_cost(route)

    def _line_cost(self, line: Polyline) -> float:
        width = self.fitter.optics.width
        if line.closed:
            cost = _RING_AMONG_RINGS if self.circular else _RING
        else:
            cost = _LINEAR_AMONG_RINGS if self.circular else _LINEAR
            cost += _RING_LIKE * _ring_likeness(line, width) if self.circular is None else 0
        cost += self._faintness_cost(line)
        particles = 0
        if self.group.particles:
            cost += _PER_HIDDEN_WIDTH * STEP_WIDTHS * int(self.group.on_particle(line).sum())
            particles = len(self.group.particles_on(line))
        length_cost = self.lengths.cost(line.length / width, particles)
        may_go_on = self.lengths.excess(line.length / width) < 0 and self.group.is_cut(line, width)
        return cost if may_go_on else cost + length_cost

    def _sharing_cost(self, route: Route) -> float:
        reach = _SHARED_WIDTHS * self.fitter.optics.width
        points, lines = end_to_end(route)
        shared = gaps_to_others(points, lines, len(points), reach)[:, 1] < reach
        beyond = (STEP_WIDTHS * (last - first) - _CROSSING_WIDTHS for first, last in runs(shared).tolist())
        return _PER_SHARED_WIDTH / 2 * sum(max(widths, 0.0) for widths in beyond)

    def _faintness_cost(self, line: Polyline) -> float:
        noise = self.fitter.optics.noise + MODEL_ERROR / 2
        sds = (1 - values_at(self.fitter.heights, line.points[1:-1])) / noise
        faint = (1 - _ramp(value, _FAINT_SDS) for value in sds[sds > _FAINT_SDS[0]].tolist())
        return _PER_FAINT_WIDTH * STEP_WIDTHS * sum(faint)

    def _meetings_cost(self, route: Route) -> float:
        width = self.fitter.optics.width
        ends = [
            (line, complex(*way[0]), complex(*(way[0] - way[min(PER_WIDTH, len(way) - 1)])))
            for line in route
            if not line.closed
            for way in (line.points, line.points[::-1])
        ]
        grainy = min(further_reach(self.fitter.optics.ground), 1.0)  # then an end's heading means little
        touching = overlaps(route, width) if self.lengths.vary else ()
        meetings = {(route[a], route[b]): _OVERLAP for (a, _), (b, _) in touching}
        places = np.array([end for _, end, _ in ends])
        for first, second in np.argwhere(np.abs(places - places[:, None]) < _MEETING_WIDTHS * width).tolist():
            (line, end, heading), (neighbour, other, other_heading) = ends[first], ends[second]
            if first < second and line is not neighbour:
                cost = self._gap_cost(end, other, (line, neighbour))
                cost *= max(_facing(heading, other_heading), grainy)
                meetings[line, neighbour] = max(cost, meetings.get((line, neighbour), 0))
        return sum(meetings.values())

    def _gap_cost(self, end: complex, other: complex, lines: Route) -> float:
        optics, middle = self.fitter.optics, (end + other) / 2
        gap = abs(end - other) / optics.width
        height = values_at(self.fitter.heights, np.array([[middle.real, middle.imag]]))[0]
        beyond_the_ends = height - 0.5 ** (gap**2)
        faint = min(max((beyond_the_ends + optics.noise - _BARE_NOISE) / _FAINT_HEIGHT, 1 - gap, 0), 1)
        misfit = _FAINT_MISFIT * optics.weight * optics.width**2 * max(gap - 0.5, 0)
        if any(self.lengths.is_complete(line.length / optics.width) for line in lines):
            misfit, faint = 0.0, _ramp(gap, _SEAMLESS_WIDTHS)
        return float(faint * (_MEETING * (1 - gap / _MEETING_WIDTHS) + misfit))


def _ramp(value: float, bounds: tuple[float, float]) -> float:
    """1 up to the first bound, falling to 0 at the second."""
    return min(max((bounds[1] - value) / (bounds[1] - bounds[0]), 0.0), 1.0)


def _facing(heading: complex, other: complex) -> float:
    return _ramp(abs(cmath.phase(-heading * other.conjugate())), _ASKEW_RAD)


def _ring_likeness(line: Polyline, width: float) -> float:
    gap, touching = math.dist(line.points[0], line.points[-1]), _ABUTTING_WIDTHS * width
    has_no_free_end = line.length > PLASMID_WIDTHS * width and all(
        np.hypot(*(way[OWN_POINTS:] - way[0]).T).min(initial=np.inf) < touching
        for way in (line.points, line.points[::-1])
    )
    return 1.0 if gap < touching or has_no_free_end else _ramp(gap / line.length, _ABUTTING_SHARES)

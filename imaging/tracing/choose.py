"""Choosing among a group's routes by fitting each to the heights, then trying the winner's close rivals."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from imaging.tracing import rival_cuts, rival_routes
from imaging.tracing.appearance import Appearance, appearances
from imaging.tracing.groups import Group
from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.priors import Lengths, Prior
from imaging.tracing.refine import Fitter, Optics, Polyline, Route, RouteFit
from imaging.tracing.survey import PLASMID_WIDTHS

_SAME_NM, _SAME_WIDTHS, _SAME_SHARE = 11.0, (0.8, 1.6), 0.005
"""Routes are one if they never part by this much, kept within these widths, plus this share of length."""
_TRIED_STRICTNESS = 0.55
"""A rival this much nearer still to a fitted route is not worth fitting."""
_IDLE_ROUNDS = 3
"""So many rounds in a row that find nothing better end the search."""
_TANGLE_SHARE, _TANGLE_CONTACTS, _BLOB_SHARE = 0.6, 4, 0.35
"""With less lone strand than the first and so many contacts it is a tangle; with still less, a blob."""
_WORTH_EXPLORING = 9.0
"""The true route may be two changes away, by way of one that costs up to this much more."""
_EFFORT_WIDTHS, _LINE_WIDTHS = 1600, 20
"""Strand fitted in one round at most, and what each line adds: so a large network gets few tries."""
_RING_ROUTES = 4
_FEWEST_TRIES = 3
"""With fewer to spend, no rivals are tried."""
_FIRST_STEPS = 3
_IN_THE_RUNNING, _OUT_OF_SIGHT = 22.0, 45.0
"""A route this far behind after its first steps gets no more, and one so much further is not kept."""
MOST_ALTERNATIVES = 5
_BUMP, _COIL_WIDTHS = 0.12, (1.2, 6)
"""This height left over may be a coil too tight to show its hole, if so much DNA is missing."""
_ABOVE_COIL = 0.25
"""A dome that stands this much higher than a coil would is protein."""
_SPECK_IF_COMPLETE, _SPECK = 4.0, 0.5
"""How much likelier a speck is than the coil that fits as well: where no DNA is missing, and otherwise."""


@dataclass(frozen=True)
class _Effort:
    routes: int
    """From the skeleton."""
    rounds: int
    rivals: int
    """In each round, for each line."""
    steps: int
    """Of descent, after the first."""


_FULL, _FOR_TANGLE, _FOR_BLOB = _Effort(9, 6, 12, 14), _Effort(5, 1, 12, 8), _Effort(3, 1, 6, 6)
"""A tangle is seldom accepted and a blob never, so more effort would only polish a guess."""
_MUCH_MISSING = -0.35
"""Unless so much of the usual length is missing that the molecule would be taken for a scrap."""
_FOR_CUT = _Effort(2, 6, 12, 14)
"""A group at the scan's edge is explored only if it is long enough to hold a whole molecule too."""


class Search:
    """The routes tried for one group. `fits` are distinct, and the best is first."""

    def __init__(self, group: Group, optics: Optics, height: float) -> None:
        self.group, self.width = group, optics.width
        self.fitter = Fitter(group.heights / height, group.trust, optics)
        self.prior = Prior(group, self.fitter)
        self.fits: list[RouteFit] = []
        self._scores: dict[RouteFit, float] = {}
        self._appearances: dict[RouteFit, list[Appearance]] = {}
        self._rings = True
        self._tolerance = self.width * float(np.clip(_SAME_NM / optics.width_nm, *_SAME_WIDTHS))
        size = sum(line.length / optics.width + _LINE_WIDTHS for line in group.likeliest)
        self._tries = max(1, int(_EFFORT_WIDTHS / size))
        self._effort = _FULL
        self._consider([group.likeliest])
        self._effort = self._effort_for(self.appearances())
        self._consider(itertools.islice(group.routes(), 1, min(self._effort.routes, self._tries)))
        self.fitter.rest()

    def _effort_for(self, lines: list[Appearance]) -> _Effort:
        if all(line.cut for line in lines):
            return _FOR_CUT
        if len(lines) > 1 or lines[0].lone_share > _TANGLE_SHARE:
            return _FULL
        if lines[0].lone_share < _BLOB_SHARE:
            return _FOR_BLOB
        contacts = rival_routes.contacts(self.fits[0].route, self.width)
        return _FOR_TANGLE if len(contacts) >= _TANGLE_CONTACTS else _FULL

    def score(self, fit: RouteFit) -> float:
        """Minus the log of the route's posterior probability."""
        if fit not in self._scores:
            self._scores[fit] = fit.energy + self.prior.cost(fit.route)
        return self._scores[fit]

    def appearances(self) -> list[Appearance]:
        """Of the best route's lines."""
        best = self.fits[0]
        if best not in self._appearances:
            self._appearances[best] = appearances(best.route, self.group, self.fitter.heights, self.width)
        return self._appearances[best]

    def improve(self, lengths: Lengths, circular: bool | None) -> None:
        """Tries the rivals of the best routes, in the light of what is known of the sample."""
        self.prior = replace(self.prior, lengths=lengths, circular=circular)
        self._scores.clear()
        self.fits.sort(key=self.score)
        lines = self.appearances()
        if self._effort is _FOR_BLOB and lengths.excess(lines[0].widths) < _MUCH_MISSING:
            self._effort = _FULL
        # With nothing known, only a molecule that lies open can show that it is a ring.
        self._rings = any(line.lies_open for line in lines) if circular is None else circular
        if not self._rings:
            rings = [fit.route for fit in self.fits[:2] if _has_ring(fit.route)]
            self.fits = [fit for fit in self.fits if not _has_ring(fit.route)]
            self._consider(rival_cuts.with_rings_opened(route, self.fitter.heights) for route in rings)
        elif any(not line.line.closed and (circular or line.widths > PLASMID_WIDTHS) for line in lines):
            self._consider(
                itertools.islice(filter(_has_ring, self.group.rings()), min(self._tries, _RING_ROUTES))
            )
        if self._tries >= _FEWEST_TRIES and not all(
            line.cut and lengths.excess(line.widths) <= 0 for line in lines
        ):
            self._explore()
            self._doubt_filled_loops()

    def _explore(self) -> None:
        explored: list[Route] = []
        rounds, idle = self._effort.rounds + len(self.fits[0].route) - 1, 0
        while rounds and idle < _IDLE_ROUNDS:
            best = self.fits[0]
            simple = self._tries > self._effort.rivals and len(best.route) <= 2
            limit = self.score(best) + (_WORTH_EXPLORING if simple else 0)
            close = (fit.route for fit in self.fits if self.score(fit) <= limit)
            route = next((new for new in close if not any(self.same(new, old) for old in explored)), None)
            if route is None:
                break
            rivals = (
                rival
                for rival in self._rivals(route)
                if rival and (self._rings or not _has_ring(rival)) and not self._tried(rival)
            )
            self._consider(itertools.islice(rivals, min(self._tries, self._effort.rivals * len(route))))
            rounds -= 1
            if len(route) == 1 or next(rivals, None) is None:  # several lines have more than a round's worth
                explored.append(route)
            idle = idle + 1 if self.same(self.fits[0].route, best.route) else 0

    def _rivals(self, route: Route) -> Iterator[Route]:
        width, lengths = self.width, self.prior.lengths
        usual, missing = (lengths.usual or 0) * width, 0.0
        if usual and len(route) == 1 and not self.group.is_cut(route[0], width):
            missing = -usual * lengths.excess(route[0].length / width, len(self.group.particles_on(route[0])))
        residual = self.fitter.residual(route)
        excess = [values_at(residual, line.points) for line in route]
        contacts = rival_routes.contacts(route, width)
        yield from rival_routes.spliced(route, width)
        yield from rival_cuts.off_one_another(route, width)
        yield from rival_cuts.at_gaps(route, excess, width)
        yield from rival_cuts.to_length(route, excess, usual, width)
        yield from rival_cuts.without_stubs(route)
        yield from rival_routes.with_ends_joined(route, width, self.fitter.optics.noise)
        if self._rings:
            yield from rival_cuts.closed_up(route, contacts)
        yield from rival_routes.with_ends_moved(route, width, missing)
        yield from rival_routes.with_ends_extended(route, width, residual)
        peak = np.array(np.unravel_index(np.argmax(residual), residual.shape))
        if residual.max() > rival_routes.UNEXPLAINED and (
            across := rival_routes.contact_across(route, peak, width)
        ):
            yield from rival_routes.rewired(route, across)
        if _COIL_WIDTHS[0] < missing / width < _COIL_WIDTHS[1] and excess[0].max() > _BUMP:
            yield from rival_routes.with_coil(route[0], int(np.argmax(excess[0])), width)
        for contact in contacts:
            yield from rival_routes.rewired(route, contact)

    def _doubt_filled_loops(self) -> None:
        """A speck or a protein explains a dome as well as a coil does.

        Only the length can speak for the coil, and not even that if the dome is too high for one.
        """
        for _ in range(_FULL.rounds):
            best = self.fits[0]
            dome = next(rival_routes.domes(best.route, self.fitter.heights, self.width), None)
            if dome is None:
                return
            (number, first), (_, last) = dome
            centre = best.route[number].points[first:last].mean(axis=0, keepdims=True)
            is_protein = values_at(self.fitter.residual(best.route), centre)[0] > _ABOVE_COIL
            plain = self.fitter.fit(rival_routes.without_loop(best.route, dome), _FIRST_STEPS)
            complete = self.prior.lengths.is_complete(plain.route[number].length / self.width)
            plain = replace(plain, energy=best.energy - (_SPECK_IF_COMPLETE if complete else _SPECK))
            if is_protein:
                self._scores[plain] = min(self.score(plain), self.score(best) - _SPECK)
            others = [fit for fit in self.fits if not self.same(fit.route, plain.route)]
            self.fits = sorted([plain, *others], key=self.score)
            if self.fits[0] is best:
                return

    def _consider(self, routes: Iterable[Route]) -> None:
        hopeless = self.fits[0].energy + _OUT_OF_SIGHT if self.fits else math.inf
        rough = [self.fitter.fit(route, _FIRST_STEPS, hopeless=hopeless) for route in routes]
        for fit in sorted(rough, key=lambda fit: fit.energy):
            if fit.energy > hopeless and len(self.fits) > MOST_ALTERNATIVES:
                break
            behind = self.score(fit) - self.score(self.fits[0]) if self.fits else -math.inf
            if behind < _IN_THE_RUNNING:
                fit = self.fitter.fit(
                    fit.route, self._effort.steps, hopeless=fit.energy - behind + _WORTH_EXPLORING
                )
            twin = next((other for other in self.fits if self.same(other.route, fit.route)), None)
            if twin is None or self.score(fit) < self.score(twin):
                self.fits = [other for other in self.fits if other is not twin]
                bisect.insort(self.fits, fit, key=self.score)

    def _tried(self, route: Route) -> bool:
        length = sum(line.length for line in route)
        slack = self.width / 2 + _SAME_SHARE * length
        return any(
            abs(fit.length - length) < slack and self.same(route, fit.route, _TRIED_STRICTNESS)
            for fit in self.fits
        )

    def same(self, first: Route, other: Route, strictness: float = 1.0) -> bool:
        if len(first) != len(other):
            return False
        if len(first) == 1:  # by far the commonest case, and asked by the thousand
            return first[0].follows(other[0], strictness * (self._tolerance + _SAME_SHARE * first[0].length))
        return all(self.holds(other, line, strictness) for line in reversed(first))

    def holds(self, route: Route, line: Polyline, strictness: float = 1.0) -> bool:
        tolerance = strictness * (self._tolerance + _SAME_SHARE * line.length)
        return any(line.follows(other, tolerance) for other in route)


def _has_ring(route: Route) -> bool:
    return any(line.closed for line in route)

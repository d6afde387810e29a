"""Choosing among a group's routes by fitting each to the heights, then trying the winner's close rivals."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from imaging import moves
from imaging.grids import sample
from imaging.groups import Group
from imaging.lines import values_at
from imaging.population import Population
from imaging.refine import STEP_WIDTHS, Fit, Fitter, Line, Optics, Route

_MEETING_ENDS = 12.0
_GAP_WIDTHS = 3.0
_PER_HIDDEN_WIDTH = 1.0
_SAME_NM = 11.0
"""Routes that never part by this much, or by about a strand's width, are one route."""
_MIDDLE = np.array([[2], [3], [4]]) / 6
_ROUNDS = 6
_WORTH_EXPLORING = 9.0
_MOST_RIVALS = 12
_EFFORT_WIDTHS = 1600
"""Strand fitted in one round, at most: a large network gets few tries, so that time stays linear."""
_LINE_WIDTHS = 20
"""What handling one more line costs, in the same measure."""
_FIRST_STEPS, _MORE_STEPS = 3, 14
_IN_THE_RUNNING = 22.0


class Search:
    """The routes tried for one group. `fits` are distinct, and the best is first."""

    def __init__(self, group: Group, optics: Optics, height: float) -> None:
        self.group, self.width = group, optics.width
        self.fitter = Fitter(group.heights / height, group.trust, optics)
        self._tolerance = float(np.clip(_SAME_NM / optics.step_nm, 0.8 * optics.width, 1.6 * optics.width))
        self.population = Population()
        self.fits: list[Fit] = []
        self._scores: dict[Fit, float] = {}
        size = sum(line.length / optics.width + _LINE_WIDTHS for line in group.routes[0])
        self._tries = max(1, int(_EFFORT_WIDTHS / size))
        if all(group.is_cut(line, self.width) for line in group.routes[0]):
            self._tries = min(self._tries, 2)  # it will be rejected whichever way it runs
        self._consider(group.routes[: self._tries])

    def score(self, fit: Fit) -> float:
        """Minus the log of the route's posterior probability."""
        if fit not in self._scores:
            prior = sum(map(self._line_cost, fit.route)) + self._meetings_cost(fit.route)
            self._scores[fit] = fit.energy + prior
        return self._scores[fit]

    def _line_cost(self, line: Line) -> float:
        cost = self.population.ring_cost if line.closed else self.population.open_cost
        if not line.closed and math.dist(line.points[0], line.points[-1]) < 1.3 * self.width:
            cost += self.population.abutting_cost
        cost += _PER_HIDDEN_WIDTH * STEP_WIDTHS * self.group.on_particle(line).sum()
        if not self.group.is_cut(line, self.width):
            cost += self.population.length_cost(line.length)
        return float(cost)

    def _meetings_cost(self, route: Route) -> float:
        """Two molecules seldom lie end to end by chance: more likely one has a faint stretch."""
        if len(route) == 1:
            return 0.0
        ends = [
            (number, end)
            for number, line in enumerate(route)
            if not line.closed
            for end in (line.points[0], line.points[-1])
        ]
        places = np.array([complex(*end) for _, end in ends])
        pairs = np.argwhere(np.abs(places[:, None] - places) <= _GAP_WIDTHS * self.width).tolist()
        meetings = {a: (ends[a][1], ends[b][1]) for a, b in pairs if ends[a][0] < ends[b][0]}
        return sum(self._gap_cost(*meeting) for meeting in meetings.values())

    def _gap_cost(self, one: np.ndarray, other: np.ndarray) -> float:
        gap = math.dist(one, other) / self.width
        # Drawing a strand of full height across a faint stretch is charged as misfit, which this offsets.
        misfit = 0.1 * self.fitter.optics.weight * self.width**2 * max(gap - 0.5, 0)
        faint = min(max(values_at(self.fitter.heights, one + _MIDDLE * (other - one)).mean() / 0.2, 0), 1)
        return float(_MEETING_ENDS * (1 - gap / _GAP_WIDTHS) + misfit * faint)

    def improve(self, population: Population) -> None:
        """Tries the rivals of the best route, in the light of the scan's other molecules."""
        self.population = population
        self._scores.clear()
        self.fits.sort(key=self.score)
        explored: list[Route] = []
        for _ in range(self._rounds()):
            # The true route may be two changes away, by way of one that is a little worse.
            simple = self._tries > _MOST_RIVALS and len(self.fits[0].route) <= 2
            limit = self.score(self.fits[0]) + (_WORTH_EXPLORING if simple else 0)
            close = (fit.route for fit in self.fits if self.score(fit) <= limit)
            route = next((one for one in close if not any(self.same(one, old) for old in explored)), None)
            if route is None:
                break
            explored.append(route)
            rivals = (rival for rival in self._rivals(route) if not self._tried(rival))
            self._consider(list(itertools.islice(rivals, min(self._tries, _MOST_RIVALS))))
        self._doubt_filled_loops()

    def _rounds(self) -> int:
        """Strands that meet in an aggregate go to review whatever is found, so they get few."""
        route = self.fits[0].route
        if self._tries <= 2:
            return 0
        return 1 if sum(self.group.on_particle(line).any() for line in route) > 1 else _ROUNDS

    def _doubt_filled_loops(self) -> None:
        """A speck explains a bump as well as a loop does. Only the length can speak for the loop."""
        for _ in range(self._rounds()):
            best = self.fits[0]
            specks = [
                one for one in moves.contacts(best.route, self.width) if self._is_speck(best.route, one)
            ]
            if not specks:
                return
            route = self.fitter.fit(moves.without_loop(best.route, specks[0]), 3).route
            others = [fit for fit in self.fits if not self.same(fit.route, route)]
            complete = (
                self.population.length and self.population.length_cost(route[specks[0][0][0]].length) < 1
            )
            self.fits = sorted([Fit(route, best.energy - (4 if complete else 0.5)), *others], key=self.score)
            if self.fits[0] is best:
                return

    def _is_speck(self, route: Route, contact: tuple[moves.Place, moves.Place]) -> bool:
        (number, first), (_, last) = contact
        if len(route[number].points) < last - first + 8 or not moves.is_filled_loop(
            route, contact, self.fitter.heights
        ):
            return False
        points = route[number].points
        arriving, leaving = (
            points[first] - points[max(first - 4, 0)],
            points[min(last + 4, len(points) - 1)] - points[last],
        )
        if arriving @ leaving < -0.5 * np.hypot(*arriving) * np.hypot(*leaving):
            return False  # the tip of a hairpin
        loop = points[first:last]
        heights = sample(self.fitter.heights, np.concatenate([loop.mean(axis=0, keepdims=True), loop]))
        return bool(heights[0] > heights[1:].mean())

    def _consider(self, routes: list[Route]) -> None:
        rough = sorted((self.fitter.fit(route, _FIRST_STEPS) for route in routes), key=self.score)
        for fit in rough:
            if not self.fits or (self.score(fit) < self.score(self.fits[0]) + _IN_THE_RUNNING):
                fit = self.fitter.fit(fit.route, _MORE_STEPS)
            twin = next((other for other in self.fits if self.same(other.route, fit.route)), None)
            if twin is None or self.score(fit) < self.score(twin):
                self.fits = sorted(
                    [*(other for other in self.fits if other is not twin), fit], key=self.score
                )

    def _tried(self, route: Route) -> bool:
        length = sum(line.length for line in route)
        return any(
            abs(sum(line.length for line in fit.route) - length) < 0.5 * self.width + 0.005 * length
            and self.same(route, fit.route, 0.55)
            for fit in self.fits
        )

    def same(self, one: Route, other: Route, strictness: float = 1.0) -> bool:
        if len(one) != len(other):
            return False
        if len(one) > 2:  # a cheap test first, since matching many lines takes long
            lengths = (sorted(line.length for line in route) for route in (one, other))
            if any(abs(a - b) > 2 * self._tolerance + 0.01 * a for a, b in zip(*lengths, strict=True)):
                return False
        return all(self.holds(other, line, strictness) for line in one)

    def holds(self, route: Route, line: Line, strictness: float = 1.0) -> bool:
        return any(
            line.follows(other, strictness * (self._tolerance + 0.005 * line.length)) for other in route
        )

    def _rivals(self, route: Route) -> Iterator[Route]:
        missing = 0.0
        if self.population.length and len(route) == 1 and not self.group.is_cut(route[0], self.width):
            missing = self.population.length - route[0].length
        yield from moves.with_ends_joined(route, self.width)
        yield from moves.with_ends_moved(route, self.width, missing)
        places = [(number, at) for number, line in enumerate(route) for at in range(len(line.points))]
        residual = self.residual(route)
        yield from moves.with_ends_extended(route, self.width, residual)
        excess = sample(residual, np.concatenate([line.points for line in route]))
        peak = np.array(np.unravel_index(np.argmax(residual), residual.shape))
        if residual.max() > 0.25 and (across := moves.contact_across(route, peak, self.width)):
            yield from moves.rewired(route, across)
        if excess.max() > 0.12 and 1.2 * self.width < missing < 6 * self.width:
            yield from moves.with_curl(route, places[int(np.argmax(excess))], self.width)
        weakest = places[int(np.argmin(excess))]
        if excess.min() < (-0.3 if route[weakest[0]].closed else -0.55) and (
            parted := moves.cut(route, weakest)
        ):
            yield parted
        for contact in moves.contacts(route, self.width):
            yield from moves.rewired(route, contact)

    def residual(self, route: Route) -> np.ndarray:
        """The heights that a route leaves unexplained, smoothed to the strand's scale."""
        felt, extra = self.fitter.drawn(route)
        left = (self.fitter.heights - felt - self.fitter.optics.stacking * extra) * self.group.trust
        return ndimage.gaussian_filter(left, 0.35 * self.width, truncate=2.5)

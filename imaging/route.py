"""Ways to walk a skeleton graph as whole molecules, found by beam search and ranked by bending and cover.

Edge `e` is walked forward as step `2 e` and backward as `2 e + 1`. Costs are negative log probabilities,
rough ones: they only choose which routes are worth fitting to the heights.
"""

import cmath
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from imaging.segment import FINE_PX_PER_WIDTH
from imaging.skeleton import Edge

_END = 4.0
_HIDDEN_END = 2.0
_HAIRPIN = 4.0
_RING = 4.0
_ANOTHER = 3.0
_BENDING = 1.6
_COVER_PER_WIDTH = 5.0
_WITHIN = 11.0
_NETWORK_EDGES, _MOST_BEAM_EDGES = 25, 120
_BEAM_STEPS = 600
"""The beam's width times the number of edges, so that a large network costs no more per edge."""


class Walk(NamedTuple):
    steps: tuple[int, ...]
    closed: bool


_State = tuple[float, float, int, int, tuple[int, ...], tuple[Walk, ...]]
"""Rank; cost if it stopped now; bit sets of edges walked once and twice; the walk under way; those done."""


class Router:
    def __init__(self, edges: list[Edge], lone_height: float, lone_bulk: float) -> None:
        self.edges = edges
        self.leaving: dict[int, list[int]] = defaultdict(list)
        for step in range(2 * len(edges)):
            self.leaving[self._origin(step)].append(step)
        self.free = [len(self.leaving[self._origin(step)]) == 1 for step in range(2 * len(edges))]
        self.arms = [self._arm(step) for step in range(2 * len(edges))]
        self.turns = [
            {after: self._turn(step, after) for after in self.leaving[self._origin(step ^ 1)]}
            for step in range(2 * len(edges))
        ]
        self.worth = [_worth(edge, lone_height) for edge in edges]
        self.again = [
            0.5 + edge.length * min(max(6 * (1.3 - edge.bulk / lone_bulk), 1.1 - edge.in_sight), 3)
            for edge in edges
        ]
        # States are ranked as if free ends were already paid for, and covering an edge were a small gain.
        self.credit = [
            min(worth, 3 + _END * (self.free[2 * edge] + self.free[2 * edge + 1]))
            for edge, worth in enumerate(self.worth)
        ]
        self._credits: dict[int, float] = {}
        self.by_worth = sorted(range(len(edges)), key=lambda edge: -self.worth[edge])

    def routes(self, most: int) -> list[tuple[Walk, ...]]:
        """The cheapest distinct routes, in order."""
        straightest = [self._straightest()] if len(self.edges) > _NETWORK_EDGES else []
        searched = self._searched(most) if len(self.edges) <= _MOST_BEAM_EDGES else []
        return [walks for walks in searched[:1] + straightest + searched[1:] if walks]

    def _straightest(self) -> tuple[Walk, ...]:
        """Arms paired at each node by least bending alone, which suits a network of any size."""
        wanted = [
            worth > (_END if self.free[2 * edge] or self.free[2 * edge + 1] else -2)
            for edge, worth in enumerate(self.worth)
        ]
        turns = sorted(
            (cost + 2 * (self.edges[step >> 1].bridge + self.edges[after >> 1].bridge), step, after)
            for step, costs in enumerate(self.turns) for after, cost in costs.items()
            if after != step ^ 1 and wanted[step >> 1] and wanted[after >> 1]
        )  # fmt: skip
        following: dict[int, int] = {}
        for _, step, after in turns:
            if step not in following and after ^ 1 not in following:
                following[step], following[after ^ 1] = after, step ^ 1
        walks = []
        for step in sorted(range(2 * len(self.edges)), key=lambda step: step ^ 1 in following):
            steps: list[int] = []
            while step >= 0 and wanted[step >> 1]:
                wanted[step >> 1] = False
                steps.append(step)
                step = following.get(step, -1)
            if sum(self.worth[one >> 1] for one in steps) > 2 * _END:
                walks.append(Walk(tuple(steps), step == steps[0]))
        return tuple(walks)

    def _searched(self, most: int) -> list[tuple[Walk, ...]]:
        width = max(4, min(60, _BEAM_STEPS // len(self.edges)))
        found: dict[tuple[Walk, ...], float] = {}
        cheapest = math.inf
        beam = self._started((0.0, sum(self.worth), 0, 0, (), ()))
        while beam:
            following = [after for state in beam for after in self._continued(state)]
            limit = min(following)[0] + _WITHIN if following else math.inf
            for state in beam:
                may_go_on = state[0] + _END - 3 < limit
                if may_go_on or state[1] < cheapest + _WITHIN:
                    for ended in self._ended(state):
                        walks = tuple(sorted(ended[5]))
                        found[walks] = min(ended[1], found.get(walks, math.inf))
                        cheapest = min(cheapest, ended[1])
                        following += self._started(ended) if may_go_on else ()
            following.sort()
            beam = [
                state
                for state in following[:width]
                if state[0] < min(following[0][0], cheapest - self._credit(state[2])) + _WITHIN
            ]
        return [
            walks
            for walks in sorted(found, key=found.__getitem__)[:most]
            if found[walks] < cheapest + _WITHIN
        ]

    def _credit(self, once: int) -> float:
        """Added to a state's rank, this gives what it has spent: no route through it can cost less."""
        if once not in self._credits:
            self._credits[once] = sum(credit for edge, credit in enumerate(self.credit) if once >> edge & 1)
        return self._credits[once]

    def _origin(self, step: int) -> int:
        return self.edges[step >> 1].nodes[step & 1]

    def points(self, step: int) -> np.ndarray:
        return self.edges[step >> 1].points[:: -1 if step & 1 else 1]

    def _arm(self, step: int) -> tuple[complex, complex]:
        """A point just clear of the node, where thinning no longer bends the line, and the heading there."""
        points = self.points(step)
        near = min(round(0.5 * FINE_PX_PER_WIDTH), (len(points) - 1) // 3)
        far = min(near + round(1.2 * FINE_PX_PER_WIDTH), len(points) - 1)
        return complex(*points[near]), complex(*(points[far] - points[near])) or 1

    def _turn(self, step: int, after: int) -> float:
        if after == step ^ 1:
            return _HAIRPIN if self.free[after] else 2 * _HAIRPIN
        (start, back), (stop, onward) = self.arms[step ^ 1], self.arms[after]
        chord = stop - start + 0.5 * (onward / abs(onward) - back / abs(back)) or 1
        first, second = cmath.phase(chord / -back), cmath.phase(onward / chord)
        return _BENDING * min(first**2 + first * second + second**2, 4)

    def _end(self, step: int) -> float:
        """The cost of a molecule that begins with `step`."""
        return _END if self.free[step] else _END + _HIDDEN_END

    def _stepped(self, state: _State, step: int, extra: float) -> _State:
        rank, cost, once, twice, steps, done = state
        edge, bit = step >> 1, 1 << (step >> 1)
        if once & bit:
            extra += self.again[edge]
            return rank + extra, cost + extra, once, twice | bit, (*steps, step), done
        return (
            rank + extra - self.credit[edge],
            cost + extra - self.worth[edge],
            once | bit,
            twice,
            (*steps, step),
            done,
        )

    def _continued(self, state: _State) -> list[_State]:
        turns = self.turns[state[4][-1]]
        return [self._stepped(state, step, turns[step]) for step in turns if not state[3] >> (step >> 1) & 1]

    def _ended(self, state: _State) -> list[_State]:
        rank, cost, once, twice, steps, done = state
        back = tuple([step ^ 1 for step in steps[::-1]])
        endings = [(self._end(back[0]), Walk(min(steps, back), False))]
        if steps[0] in self.turns[steps[-1]] and steps[0] != back[0]:
            way = min(steps, back, key=min)
            first = way.index(min(way))
            ring = Walk(way[first:] + way[:first], True)
            endings.append((self.turns[steps[-1]][steps[0]] + _RING - self._end(steps[0]), ring))
        return [(rank + extra, cost + extra, once, twice, (), (*done, walk)) for extra, walk in endings]

    def _started(self, state: _State) -> list[_State]:
        """New molecules. Order is immaterial, so they begin at the longest loose tail if there is one."""
        left, another = [], _ANOTHER if state[5] else 0.0
        for edge in self.by_worth:
            if state[5] and self.worth[edge] < 2 * _END:
                break
            if not state[2] >> edge & 1:
                tails = [step for step in (2 * edge, 2 * edge + 1) if self.free[step]]
                if tails and self.edges[edge].length > 2.5 and self.again[edge] > 6:
                    return [self._stepped(state, tails[0], _END + another)]
                left += [2 * edge, 2 * edge + 1]
        if not state[5]:
            return [self._stepped(state, step, self._end(step)) for step in left]
        return [self._stepped(state, step, self._end(step) + another) for step in left[:8]]

    def drawn(self, walk: Walk, side: int) -> np.ndarray:
        """Fine pixels (n, 2) along a walk. Where it turns back on itself it keeps to one `side`, ±1."""
        parts = []
        for index, step in enumerate(walk.steps):
            points = self.points(step)
            inner = walk.closed or index > 0, walk.closed or index < len(walk.steps) - 1
            neighbours = walk.steps[index - 1], walk.steps[(index + 1) % len(walk.steps)]
            trim = min(2, (len(points) - 1) // 2)
            hairpin = [joined and other == step ^ 1 for joined, other in zip(inner, neighbours, strict=True)]
            if any(hairpin):
                heading = np.gradient(points, axis=0)
                heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
                points = points + side * 0.3 * FINE_PX_PER_WIDTH * heading[:, ::-1] * (1, -1)
            first, last = (trim * (joined and not back) for joined, back in zip(inner, hairpin, strict=True))
            parts.append(points[first : len(points) - last])
        return np.concatenate(parts)


def has_hairpin(walk: Walk) -> bool:
    steps = walk.steps + walk.steps[:1] if walk.closed else walk.steps
    return any(step == after ^ 1 for step, after in itertools.pairwise(steps))


def _worth(edge: Edge, lone_height: float) -> float:
    """What it costs to leave an edge out: negative for a gap with nothing in it."""
    seen = min(edge.height / lone_height, 1.0)
    if edge.bridge:
        return min(0.0, _COVER_PER_WIDTH * edge.length * (seen - 0.5))
    return _COVER_PER_WIDTH * edge.length * edge.in_sight * max(2 * seen - 0.8, 0.1)

"""Ways to walk a skeleton graph as whole molecules, found by beam search and ranked by bending and cover.

Edge `e` is walked forward as step `2 e` and backward as `2 e + 1`. Costs are negative log probabilities,
rough ones: they only choose which routes are worth fitting to the heights.
"""

import cmath
import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from imaging.segment import FINE_PX_PER_WIDTH
from imaging.skeleton import Edge

_END = 4.0
_HIDDEN_END = 2.0
_HAIRPIN = 4.0
_RING = 6.0
_BENDING = 2.0
_COVER_PER_WIDTH = 5.0
_BEAM_STEPS = 900
"""The beam's width times the number of edges, so that a large network costs no more per edge."""


class Walk(NamedTuple):
    steps: tuple[int, ...]
    closed: bool


class _State(NamedTuple):
    rank: float
    cost: float
    once: int
    twice: int
    """Bit sets of the edges walked at least once, and twice."""
    steps: tuple[int, ...]
    done: tuple[Walk, ...]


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
            0.5 + edge.length * float(np.clip(6 * (1.3 - edge.bulk / lone_bulk), 0.1, 3)) for edge in edges
        ]
        self.by_worth = sorted(range(len(edges)), key=lambda edge: -self.worth[edge])

    def routes(self, most: int) -> list[tuple[float, tuple[Walk, ...]]]:
        """The cheapest distinct routes, with their costs."""
        width = max(4, min(90, _BEAM_STEPS // len(self.edges)))
        found: dict[frozenset[Walk], float] = {}
        beam = self._started(_State(0.0, sum(self.worth), 0, 0, (), ()))
        while beam:
            following = []
            for state in beam:
                following += self._continued(state)
                for ended in self._ended(state):
                    key = frozenset(ended.done)
                    found[key] = min(ended.cost, found.get(key, np.inf))
                    following += self._started(ended)
            beam = heapq.nsmallest(width, following)
        best = heapq.nsmallest(most, found.items(), key=lambda item: item[1])
        return [(cost, tuple(sorted(walks))) for walks, cost in best]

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

    def _stepped(self, state: _State, step: int, cost: float) -> _State:
        edge, bit = step >> 1, 1 << (step >> 1)
        if state.once & bit:
            cost += self.again[edge]
            return _State(
                state.rank + cost,
                state.cost + cost,
                state.once,
                state.twice | bit,
                (*state.steps, step),
                state.done,
            )
        # States are ranked as if every edge were yet to be covered, and every free end paid for.
        credit = min(self.worth[edge], 3 + _END * (self.free[step] + self.free[step ^ 1]))
        return _State(
            state.rank + cost - credit, state.cost + cost - self.worth[edge], state.once | bit, state.twice,
            (*state.steps, step), state.done,
        )  # fmt: skip

    def _continued(self, state: _State) -> list[_State]:
        turns = self.turns[state.steps[-1]]
        return [
            self._stepped(state, step, turns[step]) for step in turns if not state.twice >> (step >> 1) & 1
        ]

    def _ended(self, state: _State) -> list[_State]:
        steps = state.steps
        back = tuple(step ^ 1 for step in reversed(steps))
        endings = [(self._end(back[0]), Walk(min(steps, back), False))]
        if steps[0] in self.turns[steps[-1]] and steps != back:
            cost = self.turns[steps[-1]][steps[0]] + _RING - self._end(steps[0])
            first = min(way[i:] + way[:i] for way in (steps, back) for i in range(len(steps)))
            endings.append((cost, Walk(first, True)))
        return [
            _State(state.rank + cost, state.cost + cost, state.once, state.twice, (), (*state.done, walk))
            for cost, walk in endings
        ]

    def _started(self, state: _State) -> list[_State]:
        """New molecules. Order is immaterial, so they begin at the longest loose tail if there is one."""
        left = []
        for edge in self.by_worth:
            if state.done and self.worth[edge] < 2 * _END:
                break
            if not state.once >> edge & 1:
                tails = [step for step in (2 * edge, 2 * edge + 1) if self.free[step]]
                if tails and self.edges[edge].length > 2.5 and self.again[edge] > 6:
                    return [self._stepped(state, tails[0], _END)]
                left += [2 * edge, 2 * edge + 1]
        if not state.done:
            return [self._stepped(state, step, self._end(step)) for step in left]
        return [self._stepped(state, step, self._end(step)) for step in left[:8]]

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
    return any(
        step == after ^ 1 for step, after in zip(walk.steps, walk.steps[1:] + walk.steps[: walk.closed])
    )


def _worth(edge: Edge, lone_height: float) -> float:
    """What it costs to leave an edge out: negative for a gap with nothing in it."""
    seen = min(edge.height / lone_height, 1.0)
    if edge.bridge:
        return min(0.0, _COVER_PER_WIDTH * edge.length * (seen - 0.5))
    return _COVER_PER_WIDTH * edge.length * max(2 * seen - 0.8, 0.1)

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

from imaging.filters import normals_of
from imaging.tracing.route_kernel import CLOSED, END, WITHIN, search
from imaging.tracing.segment import FINE_PX_PER_WIDTH
from imaging.tracing.skeleton import Edge

_HIDDEN_END, _END_OF_RING = 2.0, 25.0
_HAIRPIN, _HAIRPIN_WIDTHS = 4.0, 0.3
"""The cost of turning back at a free end, and how far to each side the two passes are drawn."""
_BENDING, _SHARPEST = 1.6, 4
"""For each square radian of a turn at a node, up to so many."""
_ARM_WIDTHS = (0.5, 1.2)
"""An arm's heading is taken from this far beyond the node, over this length."""
_BRIDGE = 2
_COVER_PER_WIDTH, _HALF_HEIGHT, _FAINT_HEIGHT, _LEAST_WORTH = 5.0, 0.5, 0.4, 0.1
"""What leaving out a full strand costs. A gap pays at the first height, and a strand at the second."""
_AGAIN, _AGAIN_PER_WIDTH, _AGAIN_PER_BULK, _DOUBLE_BULK = 0.5, (0.1, 3), 6, 1.3
"""Walking an edge twice costs less the nearer its bulk is to that of two strands together."""
_COVER_CREDIT = 3
_TAIL_WIDTHS, _TAIL_AGAIN = 2.5, 6
"""A loose edge this long and this dear to walk twice must be the end of a molecule."""
_WIDEST_BEAM, _LOOKED_AT = 150, 12
"""The second is for each route wanted, since the search finds most in several orders."""
_NETWORK_EDGES, _MOST_BEAM_EDGES = 25, 120
_BEAM_STEPS = 1500
"""The beam's width times the number of edges, so that a large network costs no more per edge."""


class Walk(NamedTuple):
    steps: tuple[int, ...]
    closed: bool


class Router:
    def __init__(self, edges: list[Edge], lone_height: float, lone_bulk: float) -> None:
        self.edges, self.lone_bulk = edges, lone_bulk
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

    def routes(self, most: int) -> list[tuple[Walk, ...]]:
        """The cheapest distinct routes, in order."""
        straightest = [self._straightest()] if len(self.edges) > _NETWORK_EDGES else []
        searched = self._searched(most) if len(self.edges) <= _MOST_BEAM_EDGES else []
        return [walks for walks in searched[:1] + straightest + searched[1:] if walks]

    def rings(self, most: int) -> list[tuple[Walk, ...]]:
        """The cheapest routes if free ends were dear, as they are in circular DNA."""
        return self._searched(most, _END_OF_RING) if len(self.edges) <= _MOST_BEAM_EDGES else []

    def _straightest(self) -> tuple[Walk, ...]:
        """Arms paired at each node by least bending alone, which suits a network of any size."""
        wanted = [
            worth > (END if self.free[2 * edge] or self.free[2 * edge + 1] else -_BRIDGE)
            for edge, worth in enumerate(self.worth)
        ]
        turns = sorted(
            (cost + _BRIDGE * (self.edges[step >> 1].bridge + self.edges[after >> 1].bridge), step, after)
            for step, costs in enumerate(self.turns)
            for after, cost in costs.items()
            if after != step ^ 1 and wanted[step >> 1] and wanted[after >> 1]
        )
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
            if sum(self.worth[step >> 1] for step in steps) > 2 * END:
                walks.append(Walk(tuple(steps), step == steps[0]))
        return tuple(walks)

    def _searched(self, most: int, end: float = END) -> list[tuple[Walk, ...]]:
        turns = np.full((len(self.turns),) * 2, math.inf)
        for step, costs in enumerate(self.turns):
            for after, cost in costs.items():
                turns[step, after] = cost
        table = np.array([self._costs(number) for number in range(len(self.edges))])
        tree, routes = search(
            turns,
            end + _HIDDEN_END * ~np.array(self.free),
            table,
            min(_WIDEST_BEAM, _BEAM_STEPS // len(self.edges)),
        )
        routes = routes[routes[:, 0] < routes[:, 0].min() + WITHIN]
        found: dict[tuple[Walk, ...], None] = {}
        links = tree[:, 2:].astype(int)
        for state, ending in (
            routes[np.argsort(routes[:, 0], kind="stable")[: _LOOKED_AT * most], 1:].astype(int).tolist()
        ):
            found[_walks(links, state, ending)] = None
            if len(found) == most:
                break
        return list(found)

    def _costs(self, number: int) -> tuple[float, float, float, float]:
        """An edge's row of the table that `search` takes."""
        edge, worth = self.edges[number], self.worth[number]
        thinness = _AGAIN_PER_BULK * (_DOUBLE_BULK - edge.bulk / self.lone_bulk)
        least, most = _AGAIN_PER_WIDTH
        again = _AGAIN + edge.length * min(max(thinness, least + 1 - edge.in_sight), most)
        tails = [step for step in (2 * number, 2 * number + 1) if self.free[step]]
        # States are ranked as if free ends were already paid for, and covering an edge were a small gain.
        credit = min(worth, _COVER_CREDIT + END * len(tails))
        return (
            worth,
            credit,
            again,
            tails[0] if tails and edge.length > _TAIL_WIDTHS and again > _TAIL_AGAIN else -1,
        )

    def _origin(self, step: int) -> int:
        return self.edges[step >> 1].nodes[step & 1]

    def points(self, step: int) -> np.ndarray:
        return self.edges[step >> 1].points[:: -1 if step & 1 else 1]

    def _arm(self, step: int) -> tuple[complex, complex]:
        """A point just clear of the node, where thinning no longer bends the line, and the heading there."""
        points = self.points(step)
        near = min(round(_ARM_WIDTHS[0] * FINE_PX_PER_WIDTH), (len(points) - 1) // 3)
        far = min(near + round(_ARM_WIDTHS[1] * FINE_PX_PER_WIDTH), len(points) - 1)
        return complex(*points[near]), complex(*(points[far] - points[near])) or 1

    def _turn(self, step: int, after: int) -> float:
        if after == step ^ 1:
            return _HAIRPIN if self.free[after] else 2 * _HAIRPIN
        (start, back), (stop, onward) = self.arms[step ^ 1], self.arms[after]
        chord = stop - start + 0.5 * (onward / abs(onward) - back / abs(back)) or 1
        first, second = cmath.phase(chord / -back), cmath.phase(onward / chord)
        return _BENDING * min(first**2 + first * second + second**2, _SHARPEST)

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
                points = points + side * _HAIRPIN_WIDTHS * FINE_PX_PER_WIDTH * normals_of(points)
            first, last = (trim * (joined and not back) for joined, back in zip(inner, hairpin, strict=True))
            parts.append(points[first : len(points) - last])
        return np.concatenate(parts)


def _walks(links: np.ndarray, state: int, ending: int) -> tuple[Walk, ...]:
    """The route that ends at a state of the search, in a form that is the same however it was walked."""
    walks, steps = [], []
    while state:
        state, before, step = links[state].tolist()
        steps.append(step)
        if before or not state:
            ways = tuple(steps[::-1]), tuple([step ^ 1 for step in steps])
            way = min(ways, key=min) if ending == CLOSED else min(ways)
            first = way.index(min(way)) if ending == CLOSED else 0
            walks.append(Walk(way[first:] + way[:first], ending == CLOSED))
            steps, ending = [], before
    return tuple(sorted(walks))


def has_hairpin(walk: Walk) -> bool:
    steps = walk.steps + walk.steps[:1] if walk.closed else walk.steps
    return any(step == after ^ 1 for step, after in itertools.pairwise(steps))


def _worth(edge: Edge, lone_height: float) -> float:
    """What it costs to leave an edge out: negative for a gap with nothing in it."""
    seen = min(edge.height / lone_height, 1.0)
    if edge.bridge:
        return min(0.0, _COVER_PER_WIDTH * edge.length * (seen - _HALF_HEIGHT))
    return _COVER_PER_WIDTH * edge.length * edge.in_sight * max(2 * (seen - _FAINT_HEIGHT), _LEAST_WORTH)

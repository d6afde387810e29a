"""The compiled beam search over a skeleton graph. Edge `e` is walked as step `2 e`, or back as `2 e + 1`."""

import numpy as np

from common.jit import compiled, inner

END, RING, ANOTHER = 4.0, 4.0, 3.0
"""The costs of a free end, of closing a ring, and of one more molecule."""
WITHIN = 11.0
"""Routes that cost this much more than the best are not kept."""
OPEN, CLOSED = 1, 2
"""How a walk ends. It is 0 where the walk goes on."""
_RANK, _COST, _PARENT, _ENDING, _STEP = range(5)
_MOST_STARTS = 8


@inner
def _starts(walked: np.ndarray, edges: np.ndarray, by_worth: np.ndarray, first: bool, out: np.ndarray) -> int:
    """Steps on which a new molecule may begin. Order is immaterial, so one loose tail serves for all."""
    count = 0
    for edge in by_worth:
        if not first and edges[edge, 0] < 2 * END:
            break
        if walked[edge] == 0:
            if edges[edge, 3] >= 0:
                out[0] = int(edges[edge, 3])
                return 1
            out[count], out[count + 1] = 2 * edge, 2 * edge + 1
            count += 2
    return count if first else min(count, _MOST_STARTS)


@inner
def _offer(
    offers: np.ndarray,
    count: int,
    state: np.ndarray,
    parent: int,
    ending: int,
    step: int,
    extra: float,
    edges: np.ndarray,
    walked: np.ndarray,
) -> int:
    edge = step >> 1
    again = walked[edge] > 0
    offers[count, _RANK] = state[_RANK] + extra + (edges[edge, 2] if again else -edges[edge, 1])
    offers[count, _COST] = state[_COST] + extra + (edges[edge, 2] if again else -edges[edge, 0])
    offers[count, _PARENT], offers[count, _ENDING], offers[count, _STEP] = parent, ending, step
    return count + 1


@compiled()
def _search(
    turns: np.ndarray,
    ends: np.ndarray,
    edges: np.ndarray,
    by_worth: np.ndarray,
    width: int,
    walked: np.ndarray,
    origin: np.ndarray,
    starts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    size, n = walked.shape
    tree, routes = np.zeros((size, 5)), np.zeros((2 * size, 3))
    credit = np.zeros((size, 1))
    offers = np.zeros((max(width, 2 * n) * (2 * n + 2 * _MOST_STARTS), 5))
    for edge in range(n):
        tree[0, _COST] += edges[edge, 0]
    count = found = root = 0
    for i in range(_starts(walked[0], edges, by_worth, True, starts)):
        count = _offer(offers, count, tree[0], root, root, starts[i], ends[starts[i]], edges, walked[0])
    states, cheapest, room = 1, np.inf, 2 * n
    while count:
        first, lowest = states, np.inf
        for _ in range(min(room, count)):
            best = 0
            for i in range(count):
                if offers[i, _RANK] < offers[best, _RANK]:
                    best = i
            rank, parent, step = offers[best, _RANK], int(offers[best, _PARENT]), int(offers[best, _STEP])
            lowest = min(lowest, rank)
            credit[states, 0] = credit[parent, 0] + (
                0.0 if walked[parent, step >> 1] else edges[step >> 1, 1]
            )
            if rank < min(lowest, cheapest - credit[states, 0]) + WITHIN:
                for column in range(5):
                    tree[states, column] = offers[best, column]
                for edge in range(n):
                    walked[states, edge] = walked[parent, edge] + (edge == step >> 1)
                origin[states] = step if parent == 0 or offers[best, _ENDING] else origin[parent]
                states += 1
            offers[best, _RANK] = np.inf
        count, room = root, width
        for at in range(first, states):
            state, last, start = tree[at], int(tree[at, _STEP]), origin[at]
            for step in range(2 * n):
                if turns[last, step] < np.inf and walked[at, step >> 1] < 2:
                    count = _offer(offers, count, state, at, root, step, turns[last, step], edges, walked[at])
            for ending in range(OPEN, CLOSED + 1):
                extra = ends[last ^ 1] if ending == OPEN else turns[last, start] + RING - ends[start]
                if extra == np.inf or (ending == CLOSED and start == last ^ 1):
                    continue
                routes[found, 0], routes[found, 1], routes[found, 2] = state[_COST] + extra, at, ending
                cheapest, found = min(cheapest, state[_COST] + extra), found + 1
                for i in range(_starts(walked[at], edges, by_worth, root != 0, starts)):
                    cost = extra + ends[starts[i]] + ANOTHER
                    count = _offer(offers, count, state, at, ending, starts[i], cost, edges, walked[at])
    return tree[:states], routes[:found]


def search(
    turns: np.ndarray, ends: np.ndarray, edges: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """States (rank, cost, parent, ending before the step, step), and routes (cost, last state, ending).

    `turns` (steps, steps) and `ends` (steps,) are costs. `edges` (n, 4) holds each one's worth, its credit in
    the rank, the cost of walking it again, and its step from a loose tail or -1.
    """
    size = 1 + 2 * len(edges) * (width + 1)
    # Made here, since Numba takes a while to compile each kind of array.
    work = (
        np.zeros((size, len(edges)), np.uint8),
        np.zeros(size, np.int64),
        np.zeros(2 * len(edges), np.int64),
    )
    return _search(turns, ends, edges, np.argsort(-edges[:, 0], kind="stable"), width, *work)

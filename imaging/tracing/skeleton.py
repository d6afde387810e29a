"""The skeleton as a graph. It says what is connected to what; the geometry is refined later."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from skimage.morphology import skeletonize

from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.segment import FINE_PX_PER_WIDTH, Patch, further_reach

Pixel = tuple[int, int]
Links = dict[Pixel, list[Pixel]]

_SPUR_WIDTHS = 0.7
_JUNCTION_WIDTHS = 1.0
_HEADING_WIDTHS = 1.5
"""An end's heading is taken over this much of it."""
_GAP_WIDTHS, _SIDE_GAP_WIDTHS = 3.0, 1.6
"""How far a strand may go unseen: to an end that it faces, and to another strand's side."""
_ASKEW_END, _ASKEW_SIDE = 1 / 1.5, 0.5
"""How much a gap counts as wider when an end does not head for it."""
_OWN_REACHES = 1.3
"""A strand's own stretch this near along it is no neighbour."""
_SIDE_GAP_HEIGHT = 0.4
_BARE_HEIGHT, _BARE_SDS = 0.22, 1.5
"""A gap that falls to this height, less so many times the noise, is bare ground and parts two molecules."""
_WIDE_GAP_WIDTHS, _WIDE_BARE_HEIGHT = 2, 0.12
"""A wide one is bare at this height too, unless the ground is grainy."""
_LONE_HEIGHTS, _LONE_FALL = (0.45, 1.6), 0.5


@dataclass(frozen=True, eq=False)
class Edge:
    """A stretch between two nodes. `points` (n, 2) are fine pixels, and `length` is in strand widths."""

    nodes: tuple[int, int]
    points: np.ndarray
    length: float
    height: float
    bulk: float
    """Area of its cross-section, which is larger where two strands lie together."""
    in_sight: float
    """The share of it that no particle hides."""
    clean: float
    """How much of its length looks like a lone strand."""
    bridge: bool


@dataclass(frozen=True, eq=False)
class Skeleton:
    patch: Patch
    pixels: np.ndarray
    """(n, 2) on the patch's fine grid, with spurs pruned."""
    parts: list[list[Edge]]
    """The edges of each connected part."""


def skeleton_of(patch: Patch) -> Skeleton:
    links = _linked(skeletonize(patch.mask))
    _prune(links)
    if not links:
        return Skeleton(patch, np.zeros((0, 2)), [])
    bridges = _bridges(links, patch.fine, patch.noise)
    stops = {pixel for pixel, others in links.items() if len(others) != 2}
    stops.update(pixel for bridge in bridges for pixel in bridge)
    chains = _chains(links, stops)
    nodes = _junctions(chains, links)
    edges = _edges(chains + [_straight(*bridge) for bridge in bridges], len(chains), nodes, patch)
    edges = [edge for edge in edges if edge.nodes[0] != edge.nodes[1] or edge.length > 2 * _JUNCTION_WIDTHS]
    return Skeleton(patch, np.array(list(links)), _connected(edges))


def painted(skeletons: list[Skeleton], shape: tuple[int, ...]) -> np.ndarray:
    """The masks and the skeletons (2, rows, cols) on the field's grid."""
    images = np.zeros((2, *shape), bool)
    for skeleton in skeletons:
        for image, fine_pixels in zip(
            images, (np.argwhere(skeleton.patch.mask), skeleton.pixels), strict=True
        ):
            pixels = np.rint(skeleton.patch.from_fine(fine_pixels)).astype(int) + skeleton.patch.corner
            image[tuple(np.clip(pixels, 0, np.subtract(shape, 1)).T)] = True
    return images


def _linked(skeleton: np.ndarray) -> Links:
    """Each pixel's neighbours. A diagonal link that only cuts a corner would make a false junction."""
    rows, cols = np.nonzero(skeleton)
    links: Links = {pixel: [] for pixel in zip(rows.tolist(), cols.tolist(), strict=True)}
    for (row, col), others in links.items():
        right, below = (row, col + 1), (row + 1, col)
        onward = [right, below] if below in links else [right, (row + 1, col + 1), (row + 1, col - 1)]
        for other in onward:
            if other in links and (other in (right, below) or (row, other[1]) not in links):
                others.append(other)
                links[other].append((row, col))
    return links


def _walk(
    links: Links, first: Pixel, second: Pixel, stops: set[Pixel], most: float = math.inf
) -> list[Pixel]:
    chain = [first, second]
    while len(links[chain[-1]]) == 2 and chain[-1] not in stops and len(chain) < most:
        neighbour, other = links[chain[-1]]
        chain.append(other if neighbour == chain[-2] else neighbour)
    return chain


def _prune(links: Links) -> None:
    most = _SPUR_WIDTHS * FINE_PX_PER_WIDTH
    ends = [pixel for pixel, others in links.items() if len(others) == 1]
    spurs = [_walk(links, end, links[end][0], set(), most + 1) for end in ends]
    for spur in sorted(spurs, key=len):
        if len(links[spur[-1]]) > 2 and math.dist(spur[0], spur[-1]) <= most:
            links[spur[-1]].remove(spur[-2])
            for pixel in spur[:-1]:
                del links[pixel]
    for pixel in [pixel for pixel, others in links.items() if not others]:
        del links[pixel]


def _bridges(links: Links, fine: np.ndarray, noise: float) -> list[tuple[Pixel, Pixel]]:
    """Gaps that a strand may cross unseen: from a free end to one that it faces, or to a strand's side."""
    tails = {
        end: _walk(links, end, others[0], set(), _HEADING_WIDTHS * FINE_PX_PER_WIDTH)
        for end, others in links.items()
        if len(others) == 1
    }
    if not tails:
        return []
    pixels, ends, reach = list(links), list(tails), _GAP_WIDTHS + further_reach(noise)
    side_reach = _SIDE_GAP_WIDTHS + further_reach(noise) / 2
    side_height = _SIDE_GAP_HEIGHT - further_reach(noise) / 2
    pixel_places, end_places = (np.array([complex(*pixel) for pixel in each]) for each in (pixels, ends))
    found = set()
    for end, tail in tails.items():
        sides, tips = (
            (np.abs(places - complex(*end)) <= widths * FINE_PX_PER_WIDTH).nonzero()[0].tolist()
            for places, widths in ((pixel_places, side_reach), (end_places, reach))
        )
        own = set(_walk(links, end, tail[1], set(), _OWN_REACHES * reach * FINE_PX_PER_WIDTH))
        facing = [
            (_gap_cost(tail, ends[i], tails[ends[i]], reach), ends[i]) for i in tips if ends[i] not in own
        ]
        beside = [
            (_gap_cost(tail, pixels[i], None, side_reach), pixels[i]) for i in sides if pixels[i] not in own
        ]
        if facing and (best := min(facing))[0] < 1 and not _is_bare(fine, noise, end, best[1]):
            found.add((min(end, best[1]), max(end, best[1])))
        elif beside and (best := min(beside))[0] < 1 and _lowest(fine, end, best[1]) > side_height:
            found.add((end, best[1]))
    return sorted(found)


def _lowest(fine: np.ndarray, first: Pixel, last: Pixel) -> float:
    return float(values_at(fine, np.linspace(first, last, int(math.dist(first, last)) + 2)).min())


def _is_bare(fine: np.ndarray, noise: float, first: Pixel, last: Pixel) -> bool:
    wide = math.dist(first, last) > _WIDE_GAP_WIDTHS * FINE_PX_PER_WIDTH and not further_reach(noise)
    return _lowest(fine, first, last) < max(
        _BARE_HEIGHT - _BARE_SDS * noise, _WIDE_BARE_HEIGHT if wide else -math.inf
    )


def _gap_cost(tail: list[Pixel], target: Pixel, target_tail: list[Pixel] | None, reach: float) -> float:
    """Below 1 for a gap worth trying."""
    gap = math.dist(tail[0], target) / FINE_PX_PER_WIDTH
    if target_tail is None:
        return gap / reach + _ASKEW_SIDE * (1 - _facing(tail, target))
    return gap / reach * (1 + _ASKEW_END * (2 - _facing(tail, target) - _facing(target_tail, tail[0])))


def _facing(tail: list[Pixel], target: Pixel) -> float:
    """The cosine between a free end's heading and the way to `target`."""
    heading, way = complex(*tail[0]) - complex(*tail[-1]), complex(*target) - complex(*tail[0])
    return (heading * way.conjugate()).real / max(abs(heading * way), 1e-9)


def _straight(first: Pixel, last: Pixel) -> list[Pixel]:
    points = np.rint(np.linspace(first, last, int(math.dist(first, last)) + 2)).astype(int)
    return [(row, col) for row, col in points.tolist()]


def _chains(links: Links, stops: set[Pixel]) -> list[list[Pixel]]:
    chains, walked, seen = [], set(), set()
    for pixel in [*sorted(stops), *links]:
        if pixel in stops or pixel not in seen:
            stops.add(pixel)  # a plain ring has no junction, so it gets one anywhere
            for other in links[pixel]:
                if (pixel, other) not in walked:
                    chain = _walk(links, pixel, other, stops)
                    walked.update([(pixel, other), (chain[-1], chain[-2])])
                    seen.update(chain)
                    chains.append(chain)
    return chains


def _junctions(chains: list[list[Pixel]], links: Links) -> dict[Pixel, int]:
    """Node numbers. Thinning splits a crossing into several junctions, so close ones are one node."""
    members = {chain[end]: [chain[end]] for chain in chains for end in (0, -1)}
    for chain in sorted(chains, key=len):
        cluster, other = members[chain[0]], members[chain[-1]]
        inner = len(links[chain[0]]) > 2 and len(links[chain[-1]]) > 2
        if inner and cluster is not other and len(chain) <= _JUNCTION_WIDTHS * FINE_PX_PER_WIDTH + 1:
            extent = max(math.dist(a, b) for a in cluster for b in other)
            if extent < 2 * _JUNCTION_WIDTHS * FINE_PX_PER_WIDTH:
                cluster.extend(other)
                members.update(dict.fromkeys(other, cluster))
    numbers: dict[Pixel, int] = {}
    return {pixel: numbers.setdefault(group[0], len(numbers)) for pixel, group in members.items()}


def _edges(chains: list[list[Pixel]], first_bridge: int, nodes: dict[Pixel, int], patch: Patch) -> list[Edge]:
    """All chains are measured at once, laid end to end."""
    pixels = np.array([pixel for chain in chains for pixel in chain])
    sizes = np.array([len(chain) for chain in chains])
    stops = np.cumsum(sizes)
    starts = stops - sizes
    points = pixels.astype(float)
    points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
    points[starts], points[stops - 1] = pixels[starts], pixels[stops - 1]
    steps = np.diff(points, axis=0, append=points[-1:])
    steps[stops - 1] = 0
    lengths = np.hypot(*steps.T)
    normals = steps[:, ::-1] * (1, -1) / np.maximum(lengths, 1e-9)[:, None]
    across = np.array([-1, -0.5, 0, 0.5, 1])[:, None, None] * FINE_PX_PER_WIDTH
    sections = values_at(patch.fine, (points + steps / 2 + across * normals).reshape(-1, 2)).reshape(
        len(across), -1
    )
    crest, in_sight = sections[2], ~patch.fine_hidden[tuple(pixels.T)]
    clean = looks_lone(*sections[::2]) & in_sight
    along = np.array([np.ones(len(crest)), crest, sections[1:4].sum(axis=0), in_sight, clean]) * lengths
    totals = np.add.reduceat(along / FINE_PX_PER_WIDTH, starts, axis=1).T.tolist()
    return [
        Edge(
            (nodes[chain[0]], nodes[chain[-1]]),
            points[starts[i] : stops[i]],
            length,
            height / length,
            bulk / length,
            seen / length,
            lone,
            bridge=i >= first_bridge,
        )
        for i, (chain, (length, height, bulk, seen, lone)) in enumerate(zip(chains, totals, strict=True))
    ]


def looks_lone(left: np.ndarray, crest: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Where a crest has about a strand's height, and has fallen away one width to either side."""
    return (
        (np.maximum(left, right) < _LONE_FALL * crest)
        & (crest > _LONE_HEIGHTS[0])
        & (crest < _LONE_HEIGHTS[1])
    )


def _connected(edges: list[Edge]) -> list[list[Edge]]:
    parts = DisjointSet(node for edge in edges for node in edge.nodes)
    for edge in edges:
        parts.merge(*edge.nodes)
    grouped: dict[int, list[Edge]] = {}
    for edge in edges:
        grouped.setdefault(parts[edge.nodes[0]], []).append(edge)
    return list(grouped.values())

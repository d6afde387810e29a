"""Connected groups of strands."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from operator import itemgetter

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from imaging.filters import Image, Mask
from imaging.tracing.field import Field
from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.refine import Polyline, Route
from imaging.tracing.route import Router, Walk, has_hairpin
from imaging.tracing.segment import FINE_PX_PER_WIDTH, Patch, further_reach
from imaging.tracing.skeleton import Edge, Skeleton

_MOST_ROUTES = 9
_INTO_RADII = 1.2
_EDGE_WIDTHS, _END_EDGE_WIDTHS = 0.6, 1.0
"""A strand, or an end, this near to the scan's edge may go on beyond it."""
_SKELETON_SHARE, _SHORTEST_WIDTHS = 0.7, 2
"""A skeleton is shorter than its molecule, so it need only be this share of the shortest one."""
_LONE_WIDTHS, _LONE_SHARE = (2.2, 4), 0.45
"""A strand looks lone for this share of its length, within these bounds."""
_LOOP_WIDTHS, _LOOP_HEIGHTS = 3, (0.6, 1.6)
_TANGLE_WIDTHS = 12
_LONE_QUANTILE = 0.4
"""Below the median, since strands that lie together are higher and bulkier."""
_FOOT_HEIGHT, _OWNED_WIDTHS = 0.2, 1.5
_MOST_POOLED_EDGES = 100
_MARGIN_WIDTHS = 2.5


@dataclass(frozen=True, eq=False)
class Disc:
    """A particle out to half its height, in a group's pixels."""

    centre: np.ndarray
    radius: float


@dataclass(frozen=True, eq=False)
class Group:
    """Strands that touch. `corner` is the first pixel of `heights` in the field."""

    corner: np.ndarray
    heights: Image
    trust: Image
    particles: tuple[Disc, ...]
    hidden: Image
    """1 under the particles, down to their feet."""
    clearance: Image | None
    """Distance to the edge of the scan or to missing data. None if there is none near."""
    routes: Callable[[], Iterator[Route]]
    """Unrefined, the likeliest first. Each is drawn only when it is asked for."""
    rings: Callable[[], Iterator[Route]]
    """Likewise, for DNA that is circular."""

    @cached_property
    def likeliest(self) -> Route:
        return next(self.routes(), ())

    def on_particle(self, line: Polyline) -> Mask:
        """For each point of the line, whether a particle hides it."""
        if not self.particles:
            return np.zeros(len(line.points), bool)
        return values_at(self.hidden, line.points) > 0.5

    def particles_on(self, line: Polyline) -> list[Disc]:
        """Those that the line runs into, and does not only graze, in its order."""
        if not self.particles:
            return []
        gaps = cdist(self._centres, line.points)
        met = zip(gaps.min(axis=1).tolist(), gaps.argmin(axis=1).tolist(), self.particles, strict=True)
        return [disc for gap, _, disc in sorted(met, key=itemgetter(1)) if gap < _INTO_RADII * disc.radius]

    @cached_property
    def _centres(self) -> np.ndarray:
        return np.array([disc.centre for disc in self.particles])

    def near(self, disc: Disc, points: np.ndarray, width: float) -> Mask:
        """Which points (n, 2) lie under this particle or at its foot."""
        gaps = np.hypot(*(points - disc.centre).T) - disc.radius
        return (gaps < width) | ((gaps < disc.radius + 2 * width) & (values_at(self.hidden, points) > 0))

    def is_cut(self, line: Polyline, width: float) -> bool:
        """Whether the molecule may go on beyond the edge of the scan."""
        if self.clearance is None:
            return False
        clearance = values_at(self.clearance, line.points)
        return bool(
            clearance.min() < _EDGE_WIDTHS * width + 0.5
            or (not line.closed and min(clearance[0], clearance[-1]) < _END_EDGE_WIDTHS * width + 0.5)
        )


def route_groups(field: Field, skeletons: list[Skeleton], *, min_length_nm: float) -> list[Group]:
    """Each connected part that could be DNA, with its likeliest routes."""
    shortest = max(_SKELETON_SHARE * min_length_nm / field.step_nm / field.width, _SHORTEST_WIDTHS)
    graphs: list[tuple[Patch, list[Edge]]] = []
    for skeleton in skeletons:
        parts = [edges for edges in skeleton.parts if _could_be_dna(edges, shortest)]
        # On a grainy ground the parts of one strand may have no bridge, so the search must see them together.
        if len(parts) > 1 and further_reach(field.noise) and sum(map(len, parts)) < _MOST_POOLED_EDGES:
            parts = [[edge for edges in parts for edge in edges]]
        graphs += zip(_shared_out(skeleton.patch, parts), parts, strict=True)
    edges = [edge for _, part in graphs for edge in part]
    if not edges:
        return []
    lengths = [edge.clean**2 + 1e-6 for edge in edges]
    height, bulk = np.quantile(
        [(edge.height, edge.bulk) for edge in edges],
        _LONE_QUANTILE,
        axis=0,
        weights=lengths,
        method="inverted_cdf",
    )
    groups = [_group(field, patch, part, height, bulk) for patch, part in graphs]
    return [group for group in groups if group.likeliest]


def _could_be_dna(edges: list[Edge], shortest: float) -> bool:
    """Debris thins to a skeleton too, but one with no stretch that looks like a strand."""
    seen = sum(edge.length * edge.in_sight for edge in edges if not edge.bridge)
    clean = sum(edge.clean for edge in edges if not edge.bridge)
    # A small loop has no such stretch either, its far side being too near; but it has a hole.
    holed = len(edges) >= len({node for edge in edges for node in edge.nodes})
    height = max(edges, key=lambda edge: edge.length).height
    small_loop = holed and seen > _LOOP_WIDTHS and _LOOP_HEIGHTS[0] < height < _LOOP_HEIGHTS[1]
    return seen >= shortest and (
        clean >= np.clip(_LONE_SHARE * seen, *_LONE_WIDTHS) or small_loop or seen > _TANGLE_WIDTHS
    )


def _shared_out(patch: Patch, parts: list[list[Edge]]) -> list[Patch]:
    """The patch as each part sees it: blind to the others' strands, onto which its own fit would slide."""
    if len(parts) < 2:
        return [patch] * len(parts)
    points = [patch.from_fine(np.concatenate([edge.points for edge in part])) for part in parts]
    pixels = np.argwhere(patch.heights > _FOOT_HEIGHT)
    gaps, nearest = KDTree(np.concatenate(points)).query(pixels)
    owners = np.repeat(np.arange(len(parts)), [len(each) for each in points])[nearest]
    owner = np.full(patch.heights.shape, -1)
    owner[tuple(pixels.T)] = np.where(gaps < _OWNED_WIDTHS * FINE_PX_PER_WIDTH / patch.zoom, owners, -1)
    return [replace(patch, trust=patch.trust * ((owner < 0) | (owner == part))) for part in range(len(parts))]


def _group(field: Field, patch: Patch, edges: list[Edge], lone_height: float, lone_bulk: float) -> Group:
    points = patch.from_fine(np.concatenate([edge.points for edge in edges]))
    low = np.maximum(points.min(axis=0) - _MARGIN_WIDTHS * field.width, 0).astype(int)
    high = (points.max(axis=0) + _MARGIN_WIDTHS * field.width + 2).astype(int)
    box = slice(low[0], high[0]), slice(low[1], high[1])
    router = Router(edges, lone_height, lone_bulk)

    @cache
    def line(walk: Walk, side: int) -> Polyline:
        points = patch.from_fine(router.drawn(walk, side)) - low
        if len(points) > 4:
            points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
        return Polyline(points, walk.closed)

    def drawn(found: Callable[[int], list[tuple[Walk, ...]]]) -> Iterator[Route]:
        ways = (
            (walks, side)
            for walks in found(_MOST_ROUTES)
            for side in ((1, -1) if any(map(has_hairpin, walks)) else (1,))
        )
        for walks, side in itertools.islice(ways, _MOST_ROUTES):
            yield tuple(line(walk, side) for walk in walks)

    corner, heights = patch.corner + low, patch.heights[box]
    rows, cols = (slice(first, first + size) for first, size in zip(corner, heights.shape, strict=True))
    clearance, hidden = _clearance(field, rows, cols), field.hidden[rows, cols]
    return Group(
        corner,
        heights,
        patch.trust[box],
        _discs(field, corner, hidden.shape) if hidden.any() else (),
        hidden.astype(np.float32),
        clearance if clearance.min() < field.width + 1 else None,
        partial(drawn, cache(router.routes)),
        partial(drawn, router.rings),
    )


def _discs(field: Field, corner: np.ndarray, shape: tuple[int, ...]) -> tuple[Disc, ...]:
    places = field.particle_places
    centres, radii = places[:, :2] - 0.5 - corner, places[:, 2:]
    inside = ((centres > -2 * radii) & (centres < np.add(shape, 2 * radii))).all(axis=1)
    return tuple(map(Disc, centres[inside], radii[inside, 0].tolist()))


def _clearance(field: Field, rows: slice, cols: slice) -> Image:
    down, along = (
        np.minimum(np.arange(span.start, span.stop) + 0.5, size - 0.5 - np.arange(span.start, span.stop))
        for span, size in zip((rows, cols), field.valid.shape, strict=True)
    )
    clearance = np.minimum(down[:, None], along)
    valid = field.valid[rows, cols]
    return (
        clearance if valid.all() else np.minimum(clearance, ndimage.distance_transform_edt(valid))
    ).astype(np.float32)

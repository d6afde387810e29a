"""Connected groups of strands, and the optics that all the groups of one scan share."""

import dataclasses
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from imaging.grids import Image, Mask, sample
from imaging.lines import values_at
from imaging.refine import Fitter, Line, Optics, Route
from imaging.route import Router, Walk, has_hairpin
from imaging.segment import Field, Patch, patches
from imaging.skeleton import Edge, skeleton_graphs

_USUAL_STACKING, _LEAST_STACKING = 0.35, 0.08
_MOST_ROUTES = 9
_TANGLE_WIDTHS = 12
_CALIBRATION_GROUPS = 40


@dataclass(frozen=True, eq=False)
class Group:
    """Strands that touch. `corner` is the first pixel of `heights` in the field."""

    corner: np.ndarray
    heights: Image
    trust: Image
    particles: Image | None
    clearance: Image | None
    """Distance to the edge of the scan or to missing data. None, like `particles`, if there is none near."""
    routes: list[Route]
    """Unrefined, the likeliest first."""

    def on_particle(self, line: Line) -> Mask:
        """For each point of the line, whether a particle hides it."""
        if self.particles is None:
            return np.zeros(len(line.points), bool)
        return values_at(self.particles, line.points) > 0.5

    def in_sight(self, line: Line) -> Line:
        """An end that runs under a particle stops at the particle's rim: the rest is not known."""
        seen = np.flatnonzero(~self.on_particle(line))
        return line if line.closed or len(seen) < 2 else Line(line.points[max(seen[0] - 1, 0) : seen[-1] + 2])

    def is_cut(self, line: Line, width: float) -> bool:
        """Whether the molecule may go on beyond the edge of the scan."""
        if self.clearance is None:
            return False
        clearance = values_at(self.clearance, line.points)
        return bool(
            clearance.min() < 0.6 * width + 0.5
            or (not line.closed and min(clearance[0], clearance[-1]) < width + 0.5)
        )


def find_groups(
    field: Field, *, threshold: float, min_length_nm: float
) -> tuple[list[Group], np.ndarray, np.ndarray]:
    """The groups, and the mask and skeleton on the field's grid."""
    mask, skeleton = np.zeros((2, *field.heights.shape), bool)
    graphs = []
    for patch in patches(field, threshold=threshold, min_length_nm=min_length_nm):
        pixels, parts = skeleton_graphs(patch)
        _paint(mask, patch, np.argwhere(patch.mask))
        _paint(skeleton, patch, pixels)
        shortest = max(0.7 * min_length_nm / field.step_nm / field.width, 2)
        graphs += [(patch, edges) for edges in parts if _could_be_dna(edges, shortest)]
    edges = [edge for _, part in graphs for edge in part]
    if not edges:
        return [], mask, skeleton
    lengths = [edge.clean**2 + 1e-6 for edge in edges]
    height, bulk = np.quantile(
        [(edge.height, edge.bulk) for edge in edges], 0.4, axis=0, weights=lengths, method="inverted_cdf"
    )
    groups = [_group(field, patch, part, height, bulk) for patch, part in graphs]
    return [group for group in groups if group.routes], mask, skeleton


def _could_be_dna(edges: list[Edge], shortest: float) -> bool:
    """Debris thins to a skeleton too, but one with no stretch that looks like a strand."""
    seen = sum(edge.length * edge.in_sight for edge in edges if not edge.bridge)
    clean = sum(edge.clean for edge in edges if not edge.bridge)
    # A small loop has no such stretch either, its far side being too near; but it has a hole.
    holed = len(edges) >= len({node for edge in edges for node in edge.nodes})
    small_loop = holed and seen > 3 and 0.6 < max(edges, key=lambda edge: edge.length).height < 1.6
    return seen >= shortest and (
        clean >= max(2.2, min(0.45 * seen, 4)) or small_loop or seen > _TANGLE_WIDTHS
    )


def _paint(image: np.ndarray, patch: Patch, fine_pixels: np.ndarray) -> None:
    pixels = np.clip(
        np.rint(patch.from_fine(fine_pixels)).astype(int) + patch.corner, 0, np.subtract(image.shape, 1)
    )
    image[tuple(pixels.T)] = True


def _group(field: Field, patch: Patch, edges: list[Edge], lone_height: float, lone_bulk: float) -> Group:
    points = patch.from_fine(np.concatenate([edge.points for edge in edges]))
    low = np.maximum(points.min(axis=0) - 2.5 * field.width, 0).astype(int)
    high = (points.max(axis=0) + 2.5 * field.width + 2).astype(int)
    box = slice(low[0], high[0]), slice(low[1], high[1])
    router = Router(edges, lone_height, lone_bulk)

    @cache
    def line(walk: Walk, side: int) -> Line:
        points = patch.from_fine(router.drawn(walk, side)) - low
        if len(points) > 4:
            points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
        return Line(points, walk.closed)

    ways = [
        (walks, side)
        for walks in router.routes(_MOST_ROUTES)
        for side in ((1, -1) if any(map(has_hairpin, walks)) else (1,))
    ]
    routes = [tuple(line(walk, side) for walk in walks) for walks, side in ways[:_MOST_ROUTES]]
    corner, heights = patch.corner + low, patch.heights[box]
    rows, cols = (slice(first, first + size) for first, size in zip(corner, heights.shape, strict=True))
    clearance, particles = _clearance(field, rows, cols), field.particles[rows, cols]
    return Group(
        corner, heights, patch.trust[box], particles.astype(np.float32) if particles.any() else None,
        clearance if clearance.min() < field.width + 1 else None, routes,
    )  # fmt: skip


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


def calibrate(field: Field, groups: list[Group]) -> tuple[Optics, float]:
    """The optics and the strand's height in the field, by regressing heights on the likeliest routes."""
    optics = Optics(field.step_nm, field.width, _weight(field, field.noise), _USUAL_STACKING)
    longest = sorted(groups, key=lambda group: -sum(line.length for line in group.routes[0]))
    terms, heights, crests = [], [], []
    for group in longest[:_CALIBRATION_GROUPS]:
        fitter = Fitter(group.heights, group.trust, optics)
        route = fitter.fit(group.routes[0], 4).route
        felt, extra = fitter.drawn(route)
        near = (felt > 0.1) & (group.trust > 0)
        terms.append(np.column_stack([felt[near], -felt[near] * np.log(felt[near]), extra[near]]))
        heights.append(group.heights[near])
        points = np.concatenate([line.points for line in route])
        crest = sample(field.smooth, points + group.corner)[sample(extra, points) < 0.2]
        crests.append(crest - np.median(crest) if len(crest) else crest)
    height, widening, stacked = _regressed(np.concatenate(terms), np.concatenate(heights))
    wobble = np.concatenate([*crests, [0.0]])
    noise = max(field.noise, 1.48 * float(np.median(np.abs(wobble))))
    height = float(np.clip(height, 0.6, 1.6))
    return dataclasses.replace(
        optics,
        width=field.width * float(np.clip(1 + widening / height / 2, 0.8, 1.25)),
        weight=_weight(field, noise / height),
        stacking=float(np.clip(stacked / height, _LEAST_STACKING, 0.9)),
    ), height


def _weight(field: Field, smoothed_noise: float) -> float:
    """As for white noise that would be as strong at the strand's scale. No model is good to under 4%."""
    return 1 / (4 * np.pi * field.smoothing**2 * (smoothed_noise**2 + 0.04**2))


def _regressed(terms: np.ndarray, heights: np.ndarray) -> np.ndarray:
    prior = np.array([1, 0, _USUAL_STACKING])
    values = prior
    for _ in range(3):
        weighted = terms.T / (1 + ((heights - terms @ values) / 0.3) ** 2)
        values = np.linalg.solve(weighted @ terms + 2 * np.eye(3), weighted @ heights + 2 * prior)
    return values

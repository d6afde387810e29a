"""Recognises scans of one area by the pattern of their molecules, and pairs the molecules that they share.

As astronomers match star fields: each molecule and two of its neighbours make a triangle, described in a way
that no shift, turn, mirror or scale changes. Alike triangles propose how one scan lies on another, and the
rest of the molecules confirm or refute it. So the work grows with the molecules, not with the pairs of scans.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from contours.contour import Contour, Floats

Indices = NDArray[np.intp]

_NEIGHBOURS = 4
_ALIKE_TRIANGLES, _MOST_ALIKE = 0.22, 8
"""The furthest that two descriptions of one triangle lie apart, and how many are tried for each."""
_MOST_TRIES = 6
"""For one pair of scans."""
_NEAR_WIDTHS, _DRIFT = 2.0, 0.05
"""A molecule may lie so many strand widths from its expected place, plus this share of its distance from
the molecules already paired."""
_STIFFNESS_NM = 100.0
"""Molecules must be spread over more than this before they change a proposed turn or stretch."""
_SAME_SHAPE_WIDTHS = 0.3
"""The mean distance between two traces of one molecule."""
_TELLING_LENGTH_NM = 200.0
"""A molecule's place is one unit of evidence, and each such length of its shape is another."""
_ENOUGH_EVIDENCE, _ENOUGH_IF_TURNED = 5.8, 10.0
"""Chance has far more ways to match scans that may be turned or scaled, and not only shifted or flipped."""
_ENOUGH_IN_PLACE = 3
"""Molecules, however short, where one scan lies squarely on the other."""
_PLAIN = 0.1
"""How far a map's coefficients may be from those of a shift or flip."""
_LEAST_AGREEMENT = 0.5
"""Of the molecules that lie where both scans looked, the share that must be paired."""
_SAME_STRAND = 0.5
"""Traces are one molecule if this share of the shorter lies on the longer."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """A scan's molecules. `spreads` (n, 2, 2) are the square roots of their points' covariances."""

    size_nm: Floats
    width_nm: float
    points_nm: list[NDArray[np.float32]]
    centres_nm: Floats
    spreads_nm: Floats
    lengths_nm: Floats

    @classmethod
    def of(cls, contours: Sequence[Contour], size_nm: tuple[float, float], width_nm: float) -> "Pattern":
        """`width_nm` is the strand's. There must be at least one contour."""
        lengths_nm = np.array([contour.length_nm for contour in contours])
        counts = np.maximum(8, 2 * lengths_nm / width_nm).astype(int)
        points = [
            contour.at((np.arange(count) + 0.5) / count * contour.length_nm).astype(np.float32)
            for contour, count in zip(contours, counts, strict=True)
        ]
        centres = np.array([line.mean(axis=0) for line in points], float)
        offsets = (line - centre for line, centre in zip(points, centres, strict=True))
        variances, axes = np.linalg.eigh([offset.T @ offset / len(offset) for offset in offsets])
        spreads = axes * np.sqrt(variances.clip(1e-6))[:, None] @ axes.transpose(0, 2, 1)
        return cls(np.array(size_nm), width_nm, points, centres, spreads, lengths_nm)

    @property
    def radii_nm(self) -> Floats:
        return np.linalg.norm(self.spreads_nm, axis=(1, 2))


@dataclass(frozen=True, eq=False)
class _Map:
    """From the second scan's coordinates to the first's, by the molecules `first` and `second` (n,)."""

    matrix: Floats
    shift_nm: Floats
    first: Indices
    second: Indices

    def __call__(self, points_nm: NDArray[np.floating]) -> Floats:
        return points_nm @ self.matrix.T + self.shift_nm


def shared_molecules(
    patterns: Sequence[Pattern], namesakes: Collection[tuple[int, int]] = ()
) -> dict[tuple[int, int], list[tuple[int, int]]]:
    """For each pair of patterns that show one area, the pairs of their molecules that are the same.

    `namesakes` are pairs whose files are likely to be copies. For them, one molecule is evidence enough.
    """
    found: dict[tuple[int, int], list[tuple[int, int]]] = {}
    tries = Counter[tuple[int, int]]()
    for pair, proposed in (*_in_place(patterns, namesakes), *_proposals(patterns)):
        if pair in found or tries[pair] >= _MOST_TRIES + _MOST_TRIES * (pair in namesakes):
            continue
        tries[pair] += 1
        first, second = patterns[pair[0]], patterns[pair[1]]
        if confirmed := _confirmed(first, second, proposed, is_likely=pair in namesakes):
            found[pair] = _same_molecules(first, second, confirmed)
    return found


def _in_place(
    patterns: Sequence[Pattern], pairs: Collection[tuple[int, int]]
) -> Iterator[tuple[tuple[int, int], _Map]]:
    """One frame laid on the other, either way up. Programs differ in which line they store first."""
    for pair in sorted(pairs):
        size_nm, nothing = patterns[pair[0]].size_nm, np.zeros(0, np.intp)
        stretch = size_nm / patterns[pair[1]].size_nm
        for scale in dict.fromkeys([(1, 1), tuple(stretch.round(3))]):
            yield pair, _Map(np.diag(scale).astype(float), np.zeros(2), nothing, nothing)
            yield pair, _Map(np.diag(scale) * (1.0, -1.0), size_nm * (0, 1), nothing, nothing)


def _proposals(patterns: Sequence[Pattern]) -> Iterator[tuple[tuple[int, int], _Map]]:
    """From alike triangles, and then from alike molecules that are long enough to tell alone. Best first."""
    for describe in (_triangles, _long_molecules):
        described = [describe(pattern) for pattern in patterns]
        owners = np.repeat(np.arange(len(patterns)), [len(part[0]) for part in described])
        if not len(owners):
            continue
        descriptions, members, axes = (np.concatenate(part) for part in zip(*described, strict=True))
        distances, alike = KDTree(descriptions).query(
            descriptions, _MOST_ALIKE, distance_upper_bound=_ALIKE_TRIANGLES
        )
        rows, columns = np.nonzero(np.isfinite(distances))
        order = np.argsort(distances[rows, columns], kind="stable")
        candidates = np.sort(np.column_stack([rows, alike[rows, columns]])[order])
        for this, that in dict.fromkeys(map(tuple, candidates[np.diff(owners[candidates])[:, 0] != 0])):
            pair = int(owners[this]), int(owners[that])
            matrix = axes[this] @ np.linalg.inv(axes[that])
            yield pair, _fitted(patterns[pair[0]], patterns[pair[1]], members[this], members[that], matrix)


def _triangles(pattern: Pattern) -> tuple[Floats, Indices, Floats]:
    """Descriptions (n, 12), molecules (n, 3), and each triangle's own axes (n, 2, 2), as columns in nm."""
    centres, count = pattern.centres_nm, len(pattern.centres_nm)
    nearest = KDTree(centres).query(centres, _NEIGHBOURS + 1)[1]
    corners = [(0, *others) for others in combinations(range(1, min(count, _NEIGHBOURS + 1)), 2)]
    members = nearest[:, np.array(corners, np.intp).reshape(-1, 3)].reshape(-1, 3)
    near, far = (centres[members[:, corner]] - centres[members[:, 0]] for corner in (1, 2))
    base_nm = np.linalg.norm(far, axis=1, keepdims=True).clip(1e-6)
    across = far[:, ::-1] * (-1, 1)
    across *= np.where((across * near).sum(axis=1, keepdims=True) < 0, -1, 1)
    turn = np.stack([far, across], axis=2) / base_nm[..., None]
    radius_nm = pattern.radii_nm[members].mean(axis=1, keepdims=True)
    spreads = turn.transpose(0, 2, 1)[:, None] @ pattern.spreads_nm[members] @ turn[:, None]
    shapes = spreads[..., (0, 0, 1), (0, 1, 1)].reshape(-1, 9) / radius_nm
    apex = np.einsum("ni,nij->nj", near, turn) / base_nm
    described = np.hstack([np.log(base_nm / radius_nm), 2 * apex, shapes])
    is_apart = base_nm[:, 0] > pattern.width_nm
    return described[is_apart], members[is_apart], (turn * base_nm[..., None])[is_apart]


def _long_molecules(pattern: Pattern) -> tuple[Floats, Indices, Floats]:
    """Like `_triangles`, for scans that share only one or two molecules and are merely shifted."""
    long = np.flatnonzero(2 * (1 + pattern.lengths_nm / _TELLING_LENGTH_NM) >= _ENOUGH_EVIDENCE)
    radii_nm = pattern.radii_nm[long, None]
    shapes = pattern.spreads_nm[long][:, (0, 0, 1), (0, 1, 1)] / radii_nm
    sizes = np.log(np.hstack([radii_nm, pattern.lengths_nm[long, None]]))
    return 4 * np.hstack([shapes, sizes]), long[:, None], np.tile(np.eye(2), (len(long), 1, 1))


def _fitted(first: Pattern, second: Pattern, these: Indices, those: Indices, matrix: Floats) -> _Map:
    """By least squares, held towards `matrix`. Drift shears and stretches a scan."""
    here, there = first.centres_nm[these], second.centres_nm[those]
    here_mean, there_mean = here.mean(axis=0), there.mean(axis=0)
    here, there, hold = here - here_mean, there - there_mean, _STIFFNESS_NM**2
    matrix = np.linalg.solve(there.T @ there + hold * np.eye(2), there.T @ here + hold * matrix.T).T
    return _Map(matrix, here_mean - matrix @ there_mean, these, those)


def _confirmed(first: Pattern, second: Pattern, found: _Map, *, is_likely: bool) -> _Map | None:
    """The map, refitted to all the molecules that it pairs, unless chance could have paired them."""
    width_nm = max(first.width_nm, second.width_nm * abs(np.linalg.det(found.matrix)) ** 0.5)
    if not all(
        _is_same_shape(first, second, *pair, found, width_nm)
        for pair in zip(found.first, found.second, strict=True)
    ):
        return None
    while True:
        expected = _drifted(first, second, found)
        gaps_nm = np.linalg.norm(expected[:, None] - first.centres_nm, axis=2)
        nearest, paired = gaps_nm.argmin(axis=1), first.centres_nm[found.first]
        beyond_nm = (
            np.linalg.norm(expected[:, None] - paired, axis=2).min(axis=1)
            if len(paired)
            else width_nm / _DRIFT
        )
        is_near = gaps_nm.min(axis=1) < _NEAR_WIDTHS * width_nm + _DRIFT * beyond_nm
        new = [
            that
            for that in np.setdiff1d(np.flatnonzero(is_near), found.second)
            if nearest[that] not in found.first
            and _is_same_shape(first, second, nearest[that], that, found, width_nm)
        ]
        if not new:
            break
        found = _fitted(
            first, second, np.append(found.first, nearest[new]), np.append(found.second, new), found.matrix
        )
    in_both = min(
        _count_inside(expected, first),
        _count_inside(np.linalg.solve(found.matrix, (first.centres_nm - found.shift_nm).T).T, second),
    )
    evidence = (1 + first.lengths_nm[found.first] / _TELLING_LENGTH_NM).sum()
    is_plain = np.abs(np.abs(found.matrix) - np.eye(2)).max() < _PLAIN
    is_in_place = np.abs(found(second.size_nm / 2) / first.size_nm - 0.5).max() < _DRIFT
    is_enough = evidence >= (1 if is_likely else _ENOUGH_EVIDENCE if is_plain else _ENOUGH_IF_TURNED) or (
        is_plain and is_in_place and len(found.first) >= _ENOUGH_IN_PLACE
    )
    return found if is_enough and len(found.first) >= _LEAST_AGREEMENT * in_both else None


def _count_inside(centres_nm: NDArray[np.floating], pattern: Pattern) -> int:
    """Those far enough from the scan's edge for a molecule to be whole."""
    margin_nm = np.median(pattern.radii_nm)
    return int(((centres_nm > margin_nm) & (centres_nm < pattern.size_nm - margin_nm)).all(axis=1).sum())


def _drifted(first: Pattern, second: Pattern, found: _Map) -> Floats:
    """Where the second's molecules should lie in the first. Uneven drift follows the nearest paired ones."""
    centres_nm = found(second.centres_nm)
    if not len(found.first):
        return centres_nm
    misses_nm = first.centres_nm[found.first] - centres_nm[found.second]
    weights = 1 / (np.square(centres_nm[:, None] - centres_nm[found.second]).sum(axis=2) + 1) ** 2
    return centres_nm + weights @ misses_nm / weights.sum(axis=1, keepdims=True)


def _is_same_shape(
    first: Pattern, second: Pattern, this: int, that: int, found: _Map, width_nm: float
) -> bool:
    here = first.points_nm[this] - first.centres_nm[this]
    there = (second.points_nm[that] - second.centres_nm[that]) @ found.matrix.T
    gaps_nm = np.linalg.norm(here[:, None] - there, axis=2)
    allowed_nm = _SAME_SHAPE_WIDTHS * width_nm + _DRIFT / 2 * np.linalg.norm(first.spreads_nm[this])
    return bool(max(gaps_nm.min(axis=0).mean(), gaps_nm.min(axis=1).mean()) < allowed_nm)


def _same_molecules(first: Pattern, second: Pattern, found: _Map) -> list[tuple[int, int]]:
    """Those that gave the map, those traced otherwise or in pieces, and those that have moved a little."""
    pairs = set(zip(found.first.tolist(), found.second.tolist(), strict=True))
    expected = _drifted(first, second, found)
    tree, sizes = KDTree(np.vstack(first.points_nm)), np.array([len(line) for line in first.points_nm])
    owners = np.repeat(np.arange(len(sizes)), sizes)
    scale = abs(np.linalg.det(found.matrix)) ** 0.5
    for that, line in enumerate(second.points_nm):
        gaps_nm, nearest = tree.query((line - second.centres_nm[that]) @ found.matrix.T + expected[that])
        shares = np.bincount(owners[nearest[gaps_nm < first.width_nm]], minlength=len(sizes)) / len(line)
        length_nm = scale * second.lengths_nm[that]
        is_on = shares * length_nm > _SAME_STRAND * np.minimum(length_nm, first.lengths_nm)
        pairs |= {(int(this), that) for this in np.flatnonzero(is_on)}
    alone = np.setdiff1d(np.arange(len(sizes)), [this for this, _ in pairs])
    for that in np.setdiff1d(np.arange(len(expected)), [that for _, that in pairs]):
        is_near = np.linalg.norm(first.centres_nm[alone] - expected[that], axis=1) < first.radii_nm[alone]
        pairs |= {(int(this), int(that)) for this in alone[is_near][:1]}
    return sorted(pairs)

"""How a fitted line looks in the heights, point by point, and what a scan's lines say of its sample."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from imaging.filters import Mask, normals_of
from imaging.tracing.groups import Group
from imaging.tracing.polyline_kernel import gaps_to_others, values_at
from imaging.tracing.refine import PER_WIDTH, Optics, Polyline, Route, end_to_end
from imaging.tracing.skeleton import looks_lone
from imaging.tracing.survey import PLASMID_WIDTHS, Survey

CLEAR_WIDTHS = 2.5
"""Strands this far apart have nothing to do with each other."""
TOUCHING_WIDTHS = 1.15
OWN_POINTS = 4 * PER_WIDTH
"""A strand's own next stretch is no neighbour."""
OPEN_SHARE = 0.4
"""A molecule with this share of lone strand lies open enough to show its length and topology."""
_SHORTEST_VOTER_WIDTHS = 6
_UNEVENNESS = 0.24
"""Beyond the noise, in strand heights. Crossings account for most of it."""
FAINTEST = 0.5
"""A line that is lower than this is no strand at all."""
_LONG_PATH_SDS, _SHORT_PATH_SDS = 2.0, 6.0
"""A random ground's highest path averages the first, plus the second over the root of its length."""
_SCRAP_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Appearance:
    """Each array has a value for each of the line's points. Gaps are in widths, up to `CLEAR_WIDTHS`."""

    line: Polyline
    widths: float
    """Its length."""
    cut: bool
    """Whether it may go on beyond the scan."""
    crest: np.ndarray
    lone: Mask
    hidden: Mask
    """Under a particle."""
    own_gap: np.ndarray
    other_gap: np.ndarray

    @property
    def lone_share(self) -> float:
        """Of what is in sight."""
        return float((self.lone & ~self.hidden).sum() / max((~self.hidden).sum(), 1))

    @property
    def lies_open(self) -> bool:
        return self.lone_share >= OPEN_SHARE

    def grain(self, ground: float) -> float:
        """The height that a ground of this roughness can reach along so long a path, over the line's own."""
        reach = ground * (_LONG_PATH_SDS + _SHORT_PATH_SDS / math.sqrt(self.widths))
        return reach / max(float(self.crest[~self.hidden | self.hidden.all()].mean()), FAINTEST)

    def is_even(self, noise: float) -> bool:
        """Whether it has a strand's height all along, as no row of specks has."""
        unevenness = np.sqrt(np.mean((self.crest - 1) ** 2))
        return not self.hidden.any() and bool(unevenness < math.hypot(_UNEVENNESS, noise))

    @property
    def free_ends(self) -> int:
        clear = (np.minimum(self.own_gap, self.other_gap) > CLEAR_WIDTHS - 1e-9) & ~self.hidden
        return 0 if self.line.closed else int(clear[[0, -1]].sum())


def appearances(route: Route, group: Group, heights: np.ndarray, width: float) -> list[Appearance]:
    gaps = gaps_to_others(*end_to_end(route), OWN_POINTS, CLEAR_WIDTHS * width)
    found, first = [], 0
    for line in route:
        across = width * normals_of(line.points)
        left, crest, right = (values_at(heights, line.points + side * across) for side in (-1, 0, 1))
        own_gap, other_gap = gaps[first : first + len(crest)].T / width
        lone, hidden = looks_lone(left, crest, right), group.on_particle(line)
        cut = group.is_cut(line, width)
        found.append(Appearance(line, line.length / width, cut, crest, lone, hidden, own_gap, other_gap))
        first += len(crest)
    return found


def typical_length(lengths: Iterable[float]) -> float:
    """The median by amount of DNA, which scraps cannot pull down."""
    ordered = np.sort(list(lengths))
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]) if len(ordered) else 0.0


def surveyed(lines: Iterable[Appearance], optics: Optics) -> Survey:
    """Tangles abstain where they show nothing: a blob of linear DNA has no more ends to see than a ring."""
    strands = [
        line for line in lines if line.widths > _SHORTEST_VOTER_WIDTHS and line.grain(optics.ground) < 1
    ]
    shortest = _SCRAP_SHARE * typical_length(line.widths for line in strands if line.lies_open)
    whole = [line for line in strands if not line.cut and line.widths > shortest]
    lying_open = [line for line in whole if line.lies_open]
    rings = [line.widths for line in lying_open if line.line.closed]
    return Survey(
        lengths_nm=tuple(line.widths * optics.width_nm for line in lying_open if line.is_even(optics.noise)),
        linear=sum(line.free_ends > 0 for line in whole),
        rings=sum(min(widths / PLASMID_WIDTHS, 1.0) for widths in rings),
        strand_width_nm=optics.width_nm if whole else None,
    )

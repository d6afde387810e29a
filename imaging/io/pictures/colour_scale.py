"""Recovers the colour scale that a false-colour picture was drawn with, from its colours alone."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csgraph
from scipy.spatial import KDTree, distance

from contours.contour import Floats

LUMA = np.array([0.299, 0.587, 0.114])
"""JPEG's brightness, which it keeps sharp while it blurs the hue."""

_NAMED = (
    "viridis plasma inferno magma cividis afmhot hot gist_heat copper bone pink gray jet turbo rainbow "
    "gist_rainbow nipy_spectral gist_earth terrain ocean cubehelix gnuplot gnuplot2 CMRmap gist_ncar "
    "coolwarm "
    "bwr seismic RdBu RdYlBu RdYlGn Spectral BrBG PuOr YlOrBr YlOrRd YlGnBu Blues Oranges cool spring summer "
    "autumn winter hsv"
)
_COMMON_RAINBOWS = ("jet", "turbo", "rainbow", "terrain", "coolwarm", "RdBu", "Spectral")
_STEPS = 256
BLURRED_MISFIT = 4
MOST_COLOURS_OF_A_SCALE = 4000
"""A picture with more has been compressed or resized."""


@dataclass(frozen=True, eq=False)
class ColourScale:
    """`colours` (k, 3) run from one end to the other, at `levels` (k,) from 0 to 255."""

    colours: Floats
    levels: Floats
    misfit: float = 0.0
    """Typical distance of the picture's colours from the scale, in 8-bit RGB."""

    @property
    def brightens(self) -> bool:
        """Whether brightness alone tells the level."""
        luma = self.colours @ LUMA
        return bool((np.maximum.accumulate(luma) - luma).max() < 1 and luma[-1] - luma[0] > 40)

    def nearest(self, colours: NDArray) -> tuple[Floats, Floats]:
        """For colours (n, 3): the distance to the scale, and the level of its nearest point."""
        distances, index = KDTree(self.colours).query(colours)
        return distances, self.levels[index]

    def level_when_blurred(self, colours: NDArray) -> Floats:
        """As `nearest`, but trusting brightness over hue."""
        weighted = np.column_stack([np.eye(3), 5 * LUMA])
        return self.levels[KDTree(self.colours @ weighted).query(colours @ weighted)[1]]

    def level_at_brightness(self, luma: NDArray) -> Floats:
        return np.interp(luma, np.maximum.accumulate(self.colours @ LUMA), self.levels)


def find_colour_scale(colours: NDArray[np.uint8], counts: NDArray) -> ColourScale:
    """The simplest scale that explains distinct colours (n, 3) seen `counts` (n,) times."""
    cells, weights = _pooled(colours, counts, cell=6, most=3000)

    def scored(scale: ColourScale) -> ColourScale:
        # Far-off colours are annotations; the cap keeps them from deciding.
        misfit = np.average(np.minimum(scale.nearest(cells)[0], 40), weights=np.sqrt(weights))
        return ColourScale(scale.colours, scale.levels, float(misfit))

    def strain(scale: ColourScale) -> float:
        """Counts far-off colours heavily: by brightness, a rainbow's red peaks pass for its blue ground."""
        return float(np.average(scale.nearest(cells)[0] ** 3, weights=np.sqrt(weights)) ** (1 / 3))

    coarse, coarse_weights = _pooled(colours, counts, cell=20, most=400)
    tree = _shortest_tree(coarse)
    family = csgraph.connected_components(tree, directed=False)[1]
    joined = family[KDTree(coarse).query(colours)[1]] == family[0]
    by_brightness = scored(_by_brightness(colours[joined], counts[joined]))
    if by_brightness.misfit > BLURRED_MISFIT and len(colours) > MOST_COLOURS_OF_A_SCALE:
        # Blurred hues scatter too widely to chain, or to tell any but the commonest scales apart.
        rainbow = min(map(_named, _COMMON_RAINBOWS), key=strain)
        return scored(rainbow) if strain(rainbow) < 1.2 * strain(by_brightness) else by_brightness
    named = min((scored(_named(name)) for name in _NAMED.split()), key=lambda scale: scale.misfit)
    chained = scored(_chained(coarse, coarse_weights, tree))
    if named.misfit <= min(1.15 * by_brightness.misfit, 2 * chained.misfit) + 0.5:
        return named
    return chained if by_brightness.misfit > 1.6 * chained.misfit + 1 else by_brightness


def _pooled(colours: NDArray[np.uint8], counts: NDArray, *, cell: int, most: int) -> tuple[Floats, Floats]:
    """Mean colour and pixel count of the fullest cubes of RGB space."""
    _, cube = np.unique((colours // cell) @ np.array([65536, 256, 1]), return_inverse=True)
    weights = np.bincount(cube, counts).astype(float)
    means = np.stack([np.bincount(cube, counts * band) for band in colours.T], axis=1) / weights[:, None]
    fullest = np.argsort(-weights, kind="stable")[:most]
    return means[fullest], weights[fullest]


@cache
def _named(name: str) -> ColourScale:
    from matplotlib import colormaps

    colours = colormaps[name](np.linspace(0, 1, _STEPS), bytes=True)[:, :3].astype(float)
    return _through(colours, np.arange(_STEPS, dtype=float))


def _through(colours: Floats, levels: Floats) -> ColourScale:
    """A finely stepped scale through these colours, with its darker end first."""
    if colours[0] @ LUMA > colours[-1] @ LUMA:
        colours, levels = colours[::-1], 255 - levels[::-1]
    steps = np.linspace(levels[0], levels[-1], 2 * _STEPS - 1)
    return ColourScale(np.stack([np.interp(steps, levels, band) for band in colours.T], axis=1), steps)


def _by_brightness(colours: NDArray[np.uint8], counts: NDArray) -> ColourScale:
    """Most scales brighten steadily. This takes the middle colour at each brightness."""
    step = (colours @ LUMA // 3).astype(int)
    middles = []
    for chosen in (np.flatnonzero(step == level) for level in np.unique(step)):
        middles.append(
            np.quantile(colours[chosen], 0.5, axis=0, weights=counts[chosen], method="inverted_cdf")
        )
    # Where an annotation outnumbers the scale at its own brightness, the neighbours outvote it.
    stops = ndimage.median_filter(
        np.array(middles, float), size=(min(9, len(middles) | 1), 1), mode="nearest"
    )
    stops = stops[np.argsort(stops @ LUMA)]
    return _through(stops, stops @ LUMA)


def _shortest_tree(cells: Floats) -> Floats:
    """Edge lengths (k, k) of the tree that joins the colours, but for the wide gap to an annotation's."""
    tree = csgraph.minimum_spanning_tree(distance.squareform(distance.pdist(cells))).toarray()
    if len(cells) > 2:
        tree[tree > max(45, 3 * np.median(tree[tree > 0]))] = 0
    return tree


def _chained(cells: Floats, weights: Floats, tree: Floats) -> ColourScale:
    """Any scale is a curve in RGB: the fullest path through the tree of its colours."""
    fullness = np.log1p(weights)
    tree = (tree > 0) * (fullness + fullness[:, None])
    end = 0
    for _ in range(2):
        reach, previous = csgraph.dijkstra(tree, directed=False, indices=end, return_predecessors=True)
        end = int(np.argmax(np.where(np.isfinite(reach), reach, -1)))
    path = [end]
    while previous[path[-1]] >= 0:
        path.append(previous[path[-1]])
    stops = cells[path]
    if len(stops) > 1:  # The end cubes' colours reach beyond their means.
        stops = np.vstack([1.5 * stops[0] - 0.5 * stops[1], stops, 1.5 * stops[-1] - 0.5 * stops[-2]])
    arc = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(stops, axis=0), axis=1))])
    return _through(stops, 255 * arc / max(arc[-1], 1))

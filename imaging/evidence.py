"""What the heights say for and against each traced molecule."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from contours.contour import Contour
from imaging import moves
from imaging.grids import normals_of, sample
from imaging.refine import STEP_WIDTHS, Line, Route
from imaging.search import Search
from imaging.skeleton import looks_lone

_MOST_ALTERNATIVES = 5
_FAINTEST = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """One molecule. Lengths are in strand widths and heights in strand heights."""

    contour: Contour
    alternatives: tuple[Contour, ...]
    margin: float | None
    length: float
    cut: bool
    hidden: bool
    """Whether it runs under a particle."""
    crest: float
    """Its mean height."""
    lone: float
    """How much of it looks like a strand on its own."""
    bump: float
    dip: float
    roughness: float
    """The highest, the lowest and the root mean square of the heights that the route leaves unexplained."""
    contacts: int
    filled_loop: bool
    surprise: float | None
    """How far its length is from the usual one, if there is one, in standard deviations."""


def gather_evidence(search: Search, *, min_length_nm: float) -> list[Evidence]:
    """For each molecule of a group's best route."""
    group, best, width = search.group, search.fits[0], search.width
    heights, usual = search.fitter.heights, search.population
    shortest = max(min_length_nm / search.fitter.optics.step_nm, 1.5 * width)
    residual = search.residual(best.route)
    found = []
    for line, polished in zip(best.route, search.fitter.polished(best.route), strict=True):
        hidden = group.on_particle(line)
        left, crest, right = _cross_sections(heights, line, width)
        if polished.length * (1 - hidden.mean()) < shortest or crest.mean() < _FAINTEST:
            continue
        rivals = [fit for fit in search.fits[1:] if not search.holds(fit.route, line)][:_MOST_ALTERNATIVES]
        excess = sample(residual, line.points)
        contacts = moves.contacts((line,), width)
        evidence = Evidence(
            contour=_contour(search, polished),
            alternatives=tuple(_contour(search, _counterpart(line, fit.route)) for fit in rivals),
            margin=float(search.score(rivals[0]) - search.score(best)) if rivals else None,
            length=line.length / width,
            cut=group.is_cut(line, width),
            hidden=bool(hidden.any()),
            crest=float(crest.mean()),
            lone=STEP_WIDTHS * float(looks_lone(left, crest, right).sum()),
            bump=float(excess.max()),
            dip=float(excess.min()),
            roughness=float(np.sqrt(np.mean(excess**2))),
            contacts=len(contacts),
            filled_loop=any(moves.is_filled_loop((line,), contact, heights) for contact in contacts),
            surprise=abs(line.length / usual.length - 1) / usual.spread if usual.length else None,
        )
        found.append(evidence)
    return found


def _contour(search: Search, line: Line) -> Contour:
    points = search.group.in_sight(line).points + search.group.corner
    return Contour((points + 0.5)[:, ::-1] * search.fitter.optics.step_nm, line.closed)


def _counterpart(line: Line, route: Route) -> Line:
    """The line of another route that shares most with this one."""
    if len(route) == 1:
        return route[0]
    return min(route, key=lambda other: KDTree(other.points).query(line.points[::4])[0].mean())


def _cross_sections(heights: np.ndarray, line: Line, width: float) -> np.ndarray:
    """Heights (3, n) one width to the left, on the line, and one width to the right."""
    return sample(
        heights, line.points + np.array([-width, 0, width])[:, None, None] * normals_of(line.points)
    )

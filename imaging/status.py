"""Whether a traced molecule can be trusted, and if not, why."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from contours.contour import Contour
from imaging.grids import sample
from imaging.refine import Line
from imaging.search import Search
from imaging.traces import Trace

_CLEAR_MARGIN = 4.0
_MOST_ALTERNATIVES = 5
_FAINTEST = 0.5


def traces(
    search: Search, *, step_nm: float, min_length_nm: float, expected_length_nm: float | None
) -> list[Trace]:
    """The molecules of a group's best route."""
    group, best = search.group, search.fits[0]

    def contour(line: Line) -> Contour:
        return Contour((line.points + group.corner + 0.5)[:, ::-1] * step_nm, line.closed)

    lines = [line for line in best.route if _is_strand(search, line, min_length_nm / step_nm)]
    residual = search.residual(best.route)
    found = []
    for line in lines:
        rivals = [fit for fit in search.fits[1:] if not search.holds(fit.route, line)]
        margin = search.score(rivals[0]) - search.score(best) if rivals else None
        others = [other for other in lines if other is not line]
        ratio = expected_length_nm and line.length * step_nm / expected_length_nm
        status, reason = _verdict(search, line, others, residual, margin, ratio)
        alternatives = [contour(_counterpart(line, fit.route)) for fit in rivals[:_MOST_ALTERNATIVES]]
        found.append(
            Trace(
                contour=contour(line), status=status, reason=reason, alternatives=tuple(alternatives),
                route_margin=margin,
            )
        )  # fmt: skip
    return found


def _is_strand(search: Search, line: Line, min_length: float) -> bool:
    seen = sample(search.group.particles.astype(np.float32), line.points) < 0.5
    heights = sample(search.fitter.heights, line.points)
    return line.length * seen.mean() >= max(min_length, 1.5 * search.width) and heights.mean() > _FAINTEST


def _counterpart(line: Line, route: tuple[Line, ...]) -> Line:
    """The line of another route that shares most with this one."""
    return min(route, key=lambda other: KDTree(other.points).query(line.points)[0].mean())


def _verdict(
    search: Search,
    line: Line,
    others: list[Line],
    residual: np.ndarray,
    margin: float | None,
    ratio: float | None,
) -> tuple[str, str]:
    group, width = search.group, search.width
    if group.is_cut(line, width):
        return "rejected", "edge"
    on_particle = sample(group.particles.astype(np.float32), line.points) > 0.1
    if on_particle.any():
        return "review", "aggregate"
    if (
        others
        and KDTree(np.concatenate([other.points for other in others])).query(line.points)[0].min()
        < 1.2 * width
    ):
        return "review", "touching another"
    if ratio and not 0.75 < ratio < 1.2:
        return "review", "wrong length"
    if margin is not None and margin < _CLEAR_MARGIN:
        return "review", "ambiguous route"
    return "accepted", ""

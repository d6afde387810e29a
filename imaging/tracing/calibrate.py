"""The optics that all the groups of one scan share."""

import numpy as np

from imaging.filters import SD_PER_MAD
from imaging.tracing.field import Field
from imaging.tracing.groups import Group
from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.refine import Fitter, Optics

_USUAL_STACKING, _STACKINGS = 0.35, (0.08, 0.9)
_HEIGHTS, _WIDTHS = (0.6, 1.6), (0.8, 1.25)
"""How far the first measure of the strand can be out."""
_GROUPS, _STEPS = 40, 4
_DRAWN, _OVERLAPPED = 0.1, 0.2
"""Pixels count where a strand is drawn this high, and a crest is lone where overlaps add less than this."""
_OUTLIER, _PRIOR_PIXELS, _ROUNDS = 0.3, 2, 3


def calibrate(field: Field, groups: list[Group]) -> tuple[Optics, float]:
    """The optics and the strand's height in the field, by regressing heights on the likeliest routes."""
    first = Optics(field.step_nm, field.width, field.noise, field.noise, _USUAL_STACKING)
    longest = sorted(groups, key=lambda group: -sum(line.length for line in group.likeliest))
    terms, wobbles = [np.zeros((0, 3))], [np.zeros(1)]
    heights: list[np.ndarray] = [np.zeros(0)]
    for group in longest[:_GROUPS]:
        fitter = Fitter(group.heights, group.trust, first)
        route = fitter.fit(group.likeliest, _STEPS).route
        felt, extra = fitter.drawn(route)
        near = (felt > _DRAWN) & (group.trust > 0)
        terms.append(np.column_stack([felt[near], -felt[near] * np.log(felt[near]), extra[near]]))
        heights.append(group.heights[near])
        points = np.concatenate([line.points for line in route])
        crest = values_at(field.smooth, points + group.corner)
        crest = crest[values_at(extra.astype(np.float32), points) < _OVERLAPPED]
        wobbles.append(crest - np.median(crest) if len(crest) else crest)
    height, widening, stacked = _regressed(np.concatenate(terms), np.concatenate(heights))
    noise = max(field.noise, SD_PER_MAD * float(np.median(np.abs(np.concatenate(wobbles)))))
    height = float(np.clip(height, *_HEIGHTS))
    width = field.width * float(np.clip(1 + widening / height / 2, *_WIDTHS))
    stacking = float(np.clip(stacked / height, *_STACKINGS))
    return Optics(field.step_nm, width, field.noise / height, noise / height, stacking), height


def _regressed(terms: np.ndarray, heights: np.ndarray) -> np.ndarray:
    prior = np.array([1, 0, _USUAL_STACKING])
    values = prior
    for _ in range(_ROUNDS):
        weighted = terms.T / (1 + ((heights - terms @ values) / _OUTLIER) ** 2)
        values = np.linalg.solve(
            weighted @ terms + _PRIOR_PIXELS * np.eye(3), weighted @ heights + _PRIOR_PIXELS * prior
        )
    return values

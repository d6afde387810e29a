"""Where each molecule's number goes: by one of its ends, clear of traces, other numbers and the edge."""

from collections.abc import Sequence

import numpy as np

from contours.contour import Floats

_CELL = 3.0
_HALF_HEIGHT = 8.0
_HALF_LETTER = 4.6
_GAP = 4.0
_LABEL_COST = 5.0
_TURNS_RAD = np.radians([0, 45, -45, 90, -90, 135, -135])


def label_places(
    lines_px: Sequence[Floats], labels: Sequence[str], size_px: tuple[int, int], unit: float
) -> list[Floats]:
    """The centre (2,) of each label. `unit` is the size of one pixel of a 1024 px picture."""
    cell_px = _CELL * unit
    taken = np.zeros([int(side / cell_px) + 1 for side in size_px])
    for line_px in lines_px:
        taken[tuple(np.clip(line_px / cell_px, 0, np.array(taken.shape) - 1).astype(int).T)] = 1
    places = []
    for line_px, label in zip(lines_px, labels, strict=True):
        half_px = np.array([_HALF_LETTER * len(label) + 1, _HALF_HEIGHT]) * unit
        wanted = _candidates(line_px, half_px + _GAP * unit)
        inside = np.clip(wanted, half_px, np.maximum(size_px - half_px, half_px))
        lows, highs = ((inside + side * half_px) // cell_px for side in (-1, 1))
        boxes = [
            np.s_[int(x) : int(to_x) + 1, int(y) : int(to_y) + 1]
            for (x, y), (to_x, to_y) in zip(lows, highs, strict=True)
        ]
        best = int(np.argmin([taken[box].sum() for box in boxes]))
        taken[boxes[best]] += _LABEL_COST
        places.append(inside[best])
    return places


def _candidates(line_px: Floats, reach_px: Floats) -> Floats:
    """Places (k, 2) around both ends, those that point away from the molecule first."""
    ends = line_px[[0, -1]]
    outward = ends - line_px.mean(axis=0)
    order = np.argsort(-np.hypot(*outward.T), kind="stable")
    angles = np.arctan2(outward[order, 1], outward[order, 0]) + _TURNS_RAD[:, None]
    steps = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return (ends[order] + steps / np.abs(steps).max(axis=-1, keepdims=True) * reach_px).reshape(-1, 2)

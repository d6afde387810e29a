"""Choosing among a group's routes by fitting each to the heights."""

import numpy as np

from imaging.groups import Group
from imaging.refine import Fit, Fitter, Optics

_MOLECULE = 12.0


def score(fit: Fit) -> float:
    return fit.energy + _MOLECULE * len(fit.route)


def ranked_fits(group: Group, optics: Optics, height: float) -> list[Fit]:
    fitter = Fitter(group.heights / height, group.trust, optics)
    size = sum(line.length for line in group.routes[0][1]) / optics.width
    most = int(np.clip(1500 / size, 1, 16))
    fits = sorted((fitter.fit(route, 6) for _, route in group.routes[:most]), key=score)
    return sorted((fitter.fit(fit.route, 10) for fit in fits[:4]), key=score)

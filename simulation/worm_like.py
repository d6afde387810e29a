"""A plain worm-like chain, equilibrated in two dimensions."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from common.jit import compiled
from contours.contour import Floats
from simulation.kernel.rng import THERMAL, molecule_key, normal_phase, normal_radius
from simulation.model import FREE_STIFFNESS, Free, Indices, Model, site_count
from simulation.thread_pool import StopFlag


@dataclass(frozen=True, kw_only=True)
class WormLikeChain(Model):
    """DNA that only heat bends: the mean cosine between two tangents is exp(−s / L_P)."""

    key = "worm-like-chain"
    title = "a worm-like chain"
    free: ClassVar[dict[str, Free]] = {"model_lp_nm": FREE_STIFFNESS}

    def lines(self, seed: int, indices: Indices, lengths_nm: Floats, stop: StopFlag) -> Floats:
        xy_nm = np.zeros((len(indices), site_count(lengths_nm[0], self.spacing_nm) + 2, 2))
        _walk(seed, indices, lengths_nm, self.model_lp_nm, xy_nm)
        return xy_nm


@compiled()
def _walk(seed: int, indices: Indices, lengths_nm: Floats, lp_nm: float, xy_nm: Floats) -> None:
    sites = xy_nm.shape[1] - 2
    for row in range(len(indices)):
        key, spacing_nm, heading = molecule_key(seed, indices[row]), lengths_nm[row] / sites, 0.0
        spread_rad = math.sqrt(2 * spacing_nm / lp_nm)
        for site in range(sites + 1):
            step_nm = spacing_nm if 0 < site < sites else spacing_nm / 2
            xy_nm[row, site + 1, 0] = xy_nm[row, site, 0] + step_nm * math.cos(heading)
            xy_nm[row, site + 1, 1] = xy_nm[row, site, 1] + step_nm * math.sin(heading)
            heading += (
                spread_rad * normal_radius(key, THERMAL, site) * math.cos(normal_phase(key, THERMAL, site))
            )

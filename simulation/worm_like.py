"""A plain worm-like chain, equilibrated in two dimensions."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from contours.contour import Floats
from simulation.model import FREE_STIFFNESS, Free, Indices, Model, site_count
from simulation.thread_pool import StopFlag


@dataclass(frozen=True, kw_only=True)
class WormLikeChain(Model):
    """DNA that only heat bends: the mean cosine between two tangents is exp(−s / L_P)."""

    key = "worm-like-chain"
    title = "a worm-like chain"
    free: ClassVar[dict[str, Free]] = {"model_lp_nm": FREE_STIFFNESS}

    def lines(self, seed: int, indices: Indices, lengths_nm: Floats, stop: StopFlag) -> Floats:
        return thermal_lines(self, seed, indices, lengths_nm)


def thermal_lines(
    model: Model, seed: int, indices: Indices, lengths_nm: Floats, kinks: int = 0, kink_rad: float = 0.0
) -> Floats:
    """As `Model.lines`, with so many kinks on each."""
    from simulation.kernel.thermal import kink_many

    xy_nm = np.zeros((len(indices), site_count(lengths_nm[0], model.spacing_nm) + 2, 2))
    kink_many(seed, indices, lengths_nm, float(model.model_lp_nm), kinks, float(kink_rad), xy_nm)
    return xy_nm

"""Thermal chains, of which a share is held where it touches itself."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from common.settings import setting
from contours.contour import Floats
from simulation.model import FREE_STIFFNESS, Free, Indices, Model, site_count
from simulation.thread_pool import StopFlag

_USUAL_DRAWS = 15


@dataclass(frozen=True, kw_only=True)
class LoopCapture(Model):
    """DNA that an agent does not bend, but holds once heat has looped it."""

    key = "loop-capture"
    title = "a worm-like chain whose thermal loops are captured"
    free: ClassVar[dict[str, Free]] = {
        "captured_share": Free(low=0, high=1, noun="shares captured", offset=1.0, decimals=2),
        "model_lp_nm": FREE_STIFFNESS,
    }

    captured_share: float = setting(
        0.5,
        label="Share captured",
        low=0,
        high=1,
        help="These molecules are thermal chains that touch themselves. The others are any thermal chain.",
    )

    def lines(self, seed: int, indices: Indices, lengths_nm: Floats, stop: StopFlag) -> Floats:
        from simulation.kernel.thermal import capture_many

        sites = site_count(lengths_nm[0], self.spacing_nm)
        modes = math.sqrt(2 / sites) * np.sin(np.pi * np.outer([1, 2], (np.arange(sites) + 0.5) / sites))
        xy_nm = np.zeros((len(indices), sites + 2, 2))
        capture_many(
            seed, indices, lengths_nm, float(self.model_lp_nm), float(self.captured_share), modes, xy_nm
        )
        return xy_nm

    def seconds_each(self, length_nm: float | None = None) -> float:
        return super().seconds_each(length_nm) * (1 + _USUAL_DRAWS * self.captured_share)

"""A worm-like chain with sharp kinks, each to a random side."""

from dataclasses import dataclass
from typing import ClassVar

from common.settings import setting
from contours.contour import Floats
from simulation.model import FREE_STIFFNESS, Free, Indices, Model
from simulation.thread_pool import StopFlag
from simulation.worm_like import thermal_lines


@dataclass(frozen=True, kw_only=True)
class KinkedChain(Model):
    """DNA that an agent softens by kinking it anywhere, with no preferred side."""

    key = "kinks"
    title = "a worm-like chain with kinks to random sides"
    free: ClassVar[dict[str, Free]] = {
        "kinks": Free(low=0, high=120, noun="numbers of kinks", offset=6.0, decimals=0),
        "model_lp_nm": FREE_STIFFNESS,
    }
    load = "kinks"

    kinks: int = setting(10, label="Kinks", low=0, high=10_000, help="On each molecule, at random sites.")
    kink_rad: float = setting(
        1.0, label="Kink angle", unit="rad", low=0, high=3, help="It adds to the site's thermal bend."
    )

    def lines(self, seed: int, indices: Indices, lengths_nm: Floats, stop: StopFlag) -> Floats:
        return thermal_lines(self, seed, indices, lengths_nm, self.kinks, self.kink_rad)

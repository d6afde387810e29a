"""What the kernel works on: the parameters as plain numbers, and one molecule's arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.contour import Floats
from simulation.kernel.simd import WIDTH
from simulation.parameters import PHOSPHATE_RADIUS_NM, Parameters

Singles = NDArray[np.float32]
_CACHE_LINE_BYTES = 64


class Model(NamedTuple):
    """`Parameters` for compiled code. Charges are already multiplied by q_agent, whose energy they set."""

    lp_nm: float
    bend_rad: float
    bend_spread_rad: float
    reverse_probability: float
    half_load_probability: float
    bare_share: float
    stop_at_first_crossing: bool
    backbone_charge_per_nm: float
    bound_charge: float
    own_site_charge_per_nm: float
    closest_nm: float

    @classmethod
    def of(cls, p: Parameters) -> "Model":
        return cls(
            lp_nm=p.model_lp_nm,
            bend_rad=p.bend_rad,
            bend_spread_rad=p.bend_spread_rad,
            reverse_probability=p.reverse_probability,
            half_load_probability=p.half_load_probability,
            bare_share=p.bare_share,
            stop_at_first_crossing=p.stop_at_first_crossing,
            backbone_charge_per_nm=-p.agent_charge_e * p.p_dna * p.dna_charge_e_per_nm,
            bound_charge=p.agent_charge_e * p.p_agent * p.agent_charge_e,
            own_site_charge_per_nm=-p.agent_charge_e * p.p_site * p.dna_charge_e_per_nm,
            closest_nm=PHOSPHATE_RADIUS_NM + p.agent_radius_nm,
        )


class Contacts(NamedTuple):
    """The attraction between strands. Given None in its place, Numba compiles none of its code."""

    energy_kt: float
    range_nm: float
    sites_apart: int

    @classmethod
    def of(cls, p: Parameters) -> "Contacts | None":
        return (
            cls(p.contact_energy_kt, p.contact_range_nm, p.contact_sites_apart)
            if p.contact_energy_kt
            else None
        )


class Chain(NamedTuple):
    """Room for one molecule, reused for the next. Rows are padded, and site i is vertex i + 1."""

    sites: int
    x_nm: Floats
    y_nm: Floats
    thermal_rad: Floats
    """The angles drawn, before smoothing."""
    angles_rad: Floats
    """The angles after smoothing. A free site's never changes."""
    field: Floats
    """Energy of an agent at each site due to all the others; prohibitive where it cannot bind."""
    local: Floats
    """Energy of bending the site and sitting in it."""
    turn_cos: Floats
    turn_sin: Floats
    bends_rad: Floats
    """The signed bend of each agent, in order of binding."""
    bound_sites: NDArray[np.int64]
    charge: Singles
    weights: Singles
    running: Singles
    """Running sums of the weights."""
    long_x_nm: Singles
    """This row and the rest are scratch for the two arms during one binding."""
    long_y_nm: Singles
    long_change: Singles
    old_x_nm: Singles
    old_y_nm: Singles
    new_x_nm: Singles
    new_y_nm: Singles

    @classmethod
    def empty(cls, sites: int) -> "Chain":
        size = (sites // WIDTH + 3) * WIDTH
        doubles, singles = _aligned_rows(9, size, np.float64), _aligned_rows(10, size, np.float32)
        return cls(sites, *doubles, np.zeros(size, np.int64), *singles)  # type: ignore[call-arg]


def _aligned_rows(rows: int, size: int, dtype: type) -> NDArray:
    memory: NDArray = np.zeros(rows * size + _CACHE_LINE_BYTES, dtype)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // memory.itemsize
    return memory[start : start + rows * size].reshape(rows, size)

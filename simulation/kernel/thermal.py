"""Thermal chains: plain, kinked, or held where they touch themselves."""

import math

import numpy as np
from numpy.typing import NDArray

from common.jit import compiled
from contours.contour import Floats
from simulation.kernel.rng import (
    LOAD,
    REVERSAL,
    SITE,
    SPREAD,
    THERMAL,
    molecule_key,
    normal_phase,
    normal_radius,
    uniform,
)
from simulation.kernel.simd_math import inlined

_SHORTEST_LOOP_SITES = 6
_LOOP_KT, _GAP_SITES, _SLACK_KT = 7.0, 1.65, 0.8
"""A teardrop costs the first × L_P / L_C, and a few sites' worth less as its ends need not quite meet. 99% of
the chains that touch themselves have that much, less the slack, in their two longest bending modes. Drawing
only such chains makes a loop quick to find, however stiff the DNA."""
_MOST_DRAWS = 5000


@inlined
def _draw_normals(key: np.uint64, first: int, spread: float, values: Floats) -> None:
    """Fills `values` (n,) with the molecule's normal numbers from number `first` on."""
    for place in range(len(values)):
        radius, phase = normal_radius(key, THERMAL, first + place), normal_phase(key, THERMAL, first + place)
        values[place] = spread * radius * math.cos(phase)


@inlined
def _walk(turns_rad: Floats, spacing_nm: float, xy_nm: Floats) -> None:
    """Fills `xy_nm` (n + 2, 2), from its first vertex on, with the chain that turns so (n,) at its sites."""
    sites, heading = len(turns_rad), 0.0
    for site in range(sites + 1):
        step_nm = spacing_nm if 0 < site < sites else spacing_nm / 2
        xy_nm[site + 1, 0] = xy_nm[site, 0] + step_nm * math.cos(heading)
        xy_nm[site + 1, 1] = xy_nm[site, 1] + step_nm * math.sin(heading)
        heading += turns_rad[min(site, sites - 1)]


@compiled()
def kink_many(
    seed: int,
    indices: NDArray[np.int64],
    lengths_nm: Floats,
    lp_nm: float,
    kinks: int,
    kink_rad: float,
    xy_nm: Floats,
) -> None:
    """Fills `xy_nm` (m, n + 2, 2)."""
    sites = xy_nm.shape[1] - 2
    turns_rad = np.empty(sites)
    for row in range(len(indices)):
        key, spacing_nm, left = molecule_key(seed, indices[row]), lengths_nm[row] / sites, kinks
        _draw_normals(key, 0, math.sqrt(2 * spacing_nm / lp_nm), turns_rad)
        for site in range(sites):
            if uniform(key, SITE, site) * (sites - site) < left:
                turns_rad[site] += kink_rad if uniform(key, REVERSAL, site) < 0.5 else -kink_rad
                left -= 1
        _walk(turns_rad, spacing_nm, xy_nm[row])


@inlined
def _touches(xy_nm: Floats, reach_nm: float) -> bool:
    """Vertices are at most `reach_nm` apart, so those far from one another are skipped in strides."""
    for first in range(len(xy_nm)):
        second = first + _SHORTEST_LOOP_SITES
        while second < len(xy_nm):
            gap_nm = math.sqrt(
                (xy_nm[first, 0] - xy_nm[second, 0]) ** 2 + (xy_nm[first, 1] - xy_nm[second, 1]) ** 2
            )
            if gap_nm < reach_nm:
                return True
            second += max(1, int(gap_nm / reach_nm - 1))
    return False


@compiled()
def capture_many(
    seed: int,
    indices: NDArray[np.int64],
    lengths_nm: Floats,
    lp_nm: float,
    share: float,
    modes: Floats,
    xy_nm: Floats,
) -> None:
    """Fills `xy_nm` (m, n + 2, 2). `modes` (2, n) are the unit vectors of turns of the two longest modes."""
    sites = xy_nm.shape[1] - 2
    turns_rad = np.empty(sites)
    for row in range(len(indices)):
        key, spacing_nm = molecule_key(seed, indices[row]), lengths_nm[row] / sites
        spread_rad, is_held = math.sqrt(2 * spacing_nm / lp_nm), uniform(key, LOAD, 0) < share
        teardrop_kt = _LOOP_KT * (1 - _GAP_SITES / sites) * lp_nm / lengths_nm[row]
        least_kt = max(0.0, teardrop_kt - _SLACK_KT) if is_held else 0.0
        for draw in range(_MOST_DRAWS):
            _draw_normals(key, draw * sites, spread_rad, turns_rad)
            # The energy of two modes is exponential, so its tail is the whole of it, shifted.
            radius = spread_rad * math.sqrt(2 * (least_kt - math.log(uniform(key, SPREAD, draw))))
            for mode in range(2):
                change = radius * math.cos(math.tau * (uniform(key, SITE, draw) - mode / 4))
                for site in range(sites):
                    change -= turns_rad[site] * modes[mode, site]
                for site in range(sites):
                    turns_rad[site] += change * modes[mode, site]
            _walk(turns_rad, spacing_nm, xy_nm[row])
            if not is_held or _touches(xy_nm[row], spacing_nm):
                break

"""Whole molecules, from the thermal shape to the last agent."""

import math

import numpy as np
from numpy.typing import NDArray

from common.jit import compiled, inner
from contours.contour import Floats
from contours.crossings import count_and_sense
from contours.kernel.spline import factor, smooth
from contours.smoothing import LAMBDA_NM3
from simulation.kernel.binding import set_local_energies, site_at, start_field, update_field, weigh_sites
from simulation.kernel.chain_geometry import (
    draw_thermal_angles,
    read_vertices,
    set_turns,
    turn_beyond,
    walk,
    write_vertices,
)
from simulation.kernel.contacts import add_contact_energies
from simulation.kernel.rng import (
    HALF_LOAD,
    LOAD,
    ORIENTATION,
    REVERSAL,
    SITE,
    SPREAD,
    molecule_key,
    normal_phase,
    normal_radius,
    uniform,
)
from simulation.kernel.simd_math import inlined
from simulation.kernel.state import Chain, Contacts, Model
from simulation.thread_pool import StopFlag

_SHARPEST_BEND_RAD = 3.0


@inner
def smoothing_bands(sites: int, spacing_nm: float) -> Floats:
    arc_nm, stiffness = np.empty(sites + 2), np.empty(sites + 2)
    for vertex in range(sites + 2):
        arc_nm[vertex] = spacing_nm * min(max(vertex - 0.5, 0.0), float(sites))
        stiffness[vertex] = LAMBDA_NM3
    return factor(arc_nm, stiffness)


@inlined
def _agents(chain: Chain, model: Model, load_thresholds: Floats, key: np.uint64) -> int:
    luck, agents = uniform(key, LOAD, 0), 0
    for threshold in load_thresholds:
        agents += threshold < luck
    if uniform(key, HALF_LOAD, 0) < model.half_load_probability:
        agents = (agents + 1) // 2
    return 0 if uniform(key, HALF_LOAD, 1) < model.bare_share else min(agents, chain.sites)


@inlined
def _bend_of(model: Model, key: np.uint64, agent: int) -> float:
    """One agent's threshold angle: normal about the model's, folded at zero, and negative if reversed."""
    bend_rad = model.bend_rad
    if model.bend_spread_rad > 0:
        normal = normal_radius(key, SPREAD, agent) * math.cos(normal_phase(key, SPREAD, agent))
        bend_rad = min(abs(bend_rad + model.bend_spread_rad * normal), _SHARPEST_BEND_RAD)
    return -bend_rad if uniform(key, REVERSAL, agent) < model.reverse_probability else bend_rad


@compiled(inline="always")
def _bind_agents(
    chain: Chain,
    model: Model,
    contacts: Contacts | None,
    spacing_nm: float,
    agents: int,
    key: np.uint64,
    xy_nm: Floats,
    stop: StopFlag,
) -> int:
    """Takes `xy_nm` from the smoothed shape to the final one. Returns how many agents bound."""
    crossings, orientation = count_and_sense(xy_nm)
    if orientation == 0:
        orientation = 1 if uniform(key, ORIENTATION, 0) < 0.5 else -1
    read_vertices(chain, xy_nm)
    start_field(chain, model, spacing_nm)
    bound, last_bend_rad = 0, math.nan
    while bound < agents and not stop[0] and not (model.stop_at_first_crossing and crossings > 0):
        bend_rad = orientation * _bend_of(model, key, bound)
        if bend_rad != last_bend_rad or contacts is not None:
            set_local_energies(chain, model, spacing_nm, abs(bend_rad))
            set_turns(chain, bend_rad)
            if contacts is not None:
                add_contact_energies(chain, contacts)
        site = site_at(chain, uniform(key, SITE, bound) * weigh_sites(chain))
        chain.bound_sites[bound], chain.bends_rad[bound], last_bend_rad = site, bend_rad, bend_rad
        bound += 1
        if bound < agents:
            update_field(chain, model, spacing_nm, site)
        turn_beyond(chain, site)
        if model.stop_at_first_crossing:
            write_vertices(chain, xy_nm)
            crossings, _ = count_and_sense(xy_nm)
    write_vertices(chain, xy_nm)
    return bound


@compiled()
def grow_many(
    chain: Chain,
    model: Model,
    contacts: Contacts | None,
    load_thresholds: Floats,
    seed: int,
    indices: NDArray[np.int64],
    lengths_nm: Floats,
    xy_nm: Floats,
    stop: StopFlag,
) -> int:
    """Fills `xy_nm` (m, n + 2, 2). `chain` is left with the last molecule, whose agents are counted."""
    bands, bound = smoothing_bands(chain.sites, lengths_nm[0] / chain.sites), 0
    for m in range(len(indices)):
        if stop[0]:
            break
        key, spacing_nm, vertices = molecule_key(seed, indices[m]), lengths_nm[m] / chain.sites, xy_nm[m]
        if m > 0 and lengths_nm[m] != lengths_nm[m - 1]:
            bands = smoothing_bands(chain.sites, spacing_nm)
        draw_thermal_angles(chain, key, math.sqrt(2 * spacing_nm / model.lp_nm))
        walk(chain, spacing_nm, vertices)
        smooth(bands, vertices)
        agents = _agents(chain, model, load_thresholds, key)
        bound = _bind_agents(chain, model, contacts, spacing_nm, agents, key, vertices, stop) if agents else 0
    return bound

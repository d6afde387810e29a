"""The energies of `simulation.energies`, kept up to date from one binding to the next.

Pair terms are single precision, taken relative to a nearby site and summed into double-precision totals.
"""

import math

import numpy as np

from simulation.energies import (
    GROOVE_HALF_WIDTH_NM,
    HELIX_RADIUS_NM,
    SATURATION_PER_NM,
    VACUUM_BJERRUM_NM,
    WATER_DIELECTRIC,
)
from simulation.kernel.chain import Chain, Model
from simulation.kernel.functions import exp, inlined, smaller
from simulation.kernel.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    double,
    first_lanes,
    least,
    load,
    single,
    sqrt,
    store,
    total,
    where,
)
from simulation.kernel.shape import turn_beyond, turn_of

_BULK_BJERRUM_NM = VACUUM_BJERRUM_NM / WATER_DIELECTRIC
_BULK_BEYOND_NM = 5.0
"""Further than this, K(r) is that of bulk water to 3 parts in a million."""
_PROHIBITIVE = 1e30
_NOWHERE_NM = 1e12
"""Where the unused lanes of a block are put."""


@inlined
def _relative_dielectric(x: Lanes, decay: Lanes) -> Lanes:
    return 1 - (WATER_DIELECTRIC - 1) / (2 * WATER_DIELECTRIC) * ((x + 2) * x + 2) * decay


@inlined
def _screened_distance(squared_nm2: Lanes, floor_nm: float) -> Lanes:
    """r K(r) / K(∞), with r at least `floor_nm`. Few blocks hold a pair near enough to need K."""
    r_nm = sqrt(squared_nm2)
    if any_lane(squared_nm2 < max(_BULK_BEYOND_NM, floor_nm) ** 2):
        r_nm = where(r_nm < floor_nm, floor_nm, r_nm)
        x = SATURATION_PER_NM * r_nm
        r_nm = r_nm * _relative_dielectric(x, exp(0 - x))
    return r_nm


@inlined
def _offsets(chain: Chain, first_site: int, from_site: int) -> tuple[Lanes, Lanes]:
    """Where a block of sites lies, seen from another site."""
    x_nm = load(chain.x_nm, first_site + 1) - chain.x_nm[from_site + 1]
    y_nm = load(chain.y_nm, first_site + 1) - chain.y_nm[from_site + 1]
    return single(x_nm), single(y_nm)


@inlined
def start_field(chain: Chain, model: Model, spacing_nm: float) -> None:
    """The field of bare DNA. Each site's own charge is included: it adds the same to all."""
    charge = _BULK_BJERRUM_NM * model.backbone_charge_per_nm * spacing_nm
    chain.charge[:] = charge
    chain.field[:] = _PROHIBITIVE
    for block in range(0, chain.sites, WIDTH):
        summed = single(0)
        for other in range(chain.sites):
            x, y = _offsets(chain, block, other)
            summed = summed + 1 / _screened_distance(x * x + y * y, spacing_nm / 2)
        field = where(first_lanes(chain.sites - block), double(summed) * charge, _PROHIBITIVE)
        store(chain.field, block, field)


@inlined
def _own_site_energy(model: Model, spacing_nm: float, final_rad: float) -> float:
    r_nm = max(model.closest_nm, GROOVE_HALF_WIDTH_NM - HELIX_RADIUS_NM * final_rad / 2)
    x = SATURATION_PER_NM * r_nm
    coulomb = _BULK_BJERRUM_NM / (r_nm * _relative_dielectric(x, math.exp(-x)))
    electrostatic = model.own_site_charge_per_nm * spacing_nm * coulomb
    return electrostatic + math.log(-electrostatic) / 2


@inlined
def set_local_energies(chain: Chain, model: Model, spacing_nm: float, bend_rad: float) -> None:
    """For an agent that bends its site to at least `bend_rad`, relative to a site bent exactly so far."""
    stiffness = model.lp_nm / (4 * spacing_nm)
    for block in range(0, chain.sites, WIDTH):
        angles = load(chain.angles_rad, block)
        elastic = stiffness * (bend_rad**2 - smaller(angles * angles, bend_rad**2))
        store(chain.local, block, where(first_lanes(chain.sites - block), elastic, 0.0))
    if GROOVE_HALF_WIDTH_NM - HELIX_RADIUS_NM * bend_rad / 2 > model.closest_nm + 1e-12:
        usual = _own_site_energy(model, spacing_nm, bend_rad)
        for site in range(chain.sites):
            if abs(chain.angles_rad[site]) > bend_rad:
                chain.local[site] += _own_site_energy(model, spacing_nm, abs(chain.angles_rad[site])) - usual


@inlined
def weigh_sites(chain: Chain) -> float:
    """Sets each site's Boltzmann weight, and returns their sum."""
    lowest = double(_PROHIBITIVE)
    for block in range(0, chain.sites, WIDTH):
        lowest = smaller(load(chain.field, block) + load(chain.local, block), lowest)
    ground = least(lowest)
    summed = single(0)
    for block in range(0, chain.sites, WIDTH):
        weights = exp(single(ground - (load(chain.field, block) + load(chain.local, block))))
        store(chain.weights, block, weights)
        summed = summed + weights
    return total(summed)


@inlined
def site_at(chain: Chain, cumulative_weight: float) -> int:
    """The site at which the running sum of weights passes this value."""
    for site in range(chain.sites):
        cumulative_weight -= chain.weights[site]
        if cumulative_weight < 0:
            return site
    return int(np.argmax(chain.weights[: chain.sites]))  # Rounding left the sum a hair short.


@inlined
def bind(chain: Chain, model: Model, spacing_nm: float, site: int, bend_rad: float) -> None:
    """One agent takes the site and bends it. Only pairs across the site change their distance."""
    cos, sin = turn_of(chain, site, bend_rad)
    beyond = chain.sites - site - 1
    if site < beyond:
        _swing(chain, site, (0, site), (site + 1, chain.sites), cos, -sin, spacing_nm / 2)
    else:
        _swing(chain, site, (site + 1, chain.sites), (0, site), cos, sin, spacing_nm / 2)

    added = _BULK_BJERRUM_NM * model.bound_charge
    for block in range(0, chain.sites, WIDTH):
        x, y = _offsets(chain, block, site)
        repulsion = added / _screened_distance(x * x + y * y, spacing_nm / 2)
        store(chain.field, block, load(chain.field, block) + double(repulsion))
    chain.charge[site] += added
    chain.field[site] = _PROHIBITIVE
    turn_beyond(chain, site, cos, sin)


@inlined
def _swing(
    chain: Chain,
    pivot: int,
    short: tuple[int, int],
    long: tuple[int, int],
    cos: float,
    sin: float,
    floor_nm: float,
) -> None:
    """Changes the field on both arms (ranges of sites) as the short one turns against the long one."""
    start, count = long[0], long[1] - long[0]
    for block in range(0, count, WIDTH):
        x, y = _offsets(chain, start + block, pivot)
        store(chain.arm_x_nm, block, where(first_lanes(count - block), x, _NOWHERE_NM))
        store(chain.arm_y_nm, block, y)
        store(chain.arm_change, block, 0)

    for site in range(short[0], short[1]):
        old_x, old_y = (
            chain.x_nm[site + 1] - chain.x_nm[pivot + 1],
            chain.y_nm[site + 1] - chain.y_nm[pivot + 1],
        )
        new_x, new_y = cos * old_x - sin * old_y, sin * old_x + cos * old_y
        felt, charge = single(0), chain.charge[site]
        for block in range(0, count, WIDTH):
            x, y = load(chain.arm_x_nm, block), load(chain.arm_y_nm, block)
            old = _screened_distance((x - old_x) * (x - old_x) + (y - old_y) * (y - old_y), floor_nm)
            new = _screened_distance((x - new_x) * (x - new_x) + (y - new_y) * (y - new_y), floor_nm)
            change = (old - new) / (old * new)
            felt = felt + change * load(chain.charge, start + block)
            store(chain.arm_change, block, load(chain.arm_change, block) + change * charge)
        chain.field[site] += total(felt)

    for block in range(0, count, WIDTH):
        store(
            chain.field,
            start + block,
            load(chain.field, start + block) + double(load(chain.arm_change, block)),
        )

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
from simulation.kernel.simd import (
    WIDTH,
    Lanes,
    count,
    double,
    first_lanes,
    least,
    load,
    running_sum,
    single,
    sqrt,
    store,
    total,
    where,
)
from simulation.kernel.simd_math import exp, inlined, smaller
from simulation.kernel.state import Chain, Model

Arm = tuple[int, int]
"""The first site and the number of sites."""

_BULK_BJERRUM_NM = VACUUM_BJERRUM_NM / WATER_DIELECTRIC
_BULK_BEYOND_NM = 5.0
"""Further than this, K(r) is that of bulk water to 3 parts in a million."""
PROHIBITIVE = 1e30
_NOWHERE_NM = 1e12
"""Where the unused lanes of a block are put."""


@inlined
def _relative_dielectric(x: Lanes, decay: Lanes) -> Lanes:
    return 1 - (WATER_DIELECTRIC - 1) / (2 * WATER_DIELECTRIC) * ((x + 2) * x + 2) * decay


@inlined
def _any_near(squared_nm2: Lanes, floor_nm: float) -> bool:
    return count(squared_nm2 < max(_BULK_BEYOND_NM, floor_nm) ** 2) > 0


@inlined
def _screened(r_nm: Lanes, floor_nm: float) -> Lanes:
    """r K(r) / K(∞), with r at least `floor_nm`."""
    r_nm = where(r_nm < floor_nm, floor_nm, r_nm)
    x = SATURATION_PER_NM * r_nm
    return r_nm * _relative_dielectric(x, exp(-SATURATION_PER_NM * r_nm))


@inlined
def _screened_distance(squared_nm2: Lanes, floor_nm: float) -> Lanes:
    r_nm = sqrt(squared_nm2)
    return _screened(r_nm, floor_nm) if _any_near(squared_nm2, floor_nm) else r_nm


@inlined
def offsets(chain: Chain, first_site: int, from_site: int) -> tuple[Lanes, Lanes]:
    """Where a block of sites lies, seen from another site."""
    x_nm = load(chain.x_nm, first_site + 1) - chain.x_nm[from_site + 1]
    y_nm = load(chain.y_nm, first_site + 1) - chain.y_nm[from_site + 1]
    return single(x_nm), single(y_nm)


@inlined
def start_field(chain: Chain, model: Model, spacing_nm: float) -> None:
    """The field of bare DNA. Each site's own charge is included: it adds the same to all."""
    charge = _BULK_BJERRUM_NM * model.backbone_charge_per_nm * spacing_nm
    for block in range(0, chain.sites, WIDTH):
        summed = single(0)
        for other in range(chain.sites):
            x, y = offsets(chain, block, other)
            summed = summed + 1 / _screened_distance(x * x + y * y, spacing_nm / 2)
        field = where(first_lanes(chain.sites - block), double(summed) * charge, PROHIBITIVE)
        store(chain.field, block, field)
        store(chain.charge, block, charge)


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
    """Sets each site's Boltzmann weight and their running sums, and returns the whole sum."""
    lowest = double(PROHIBITIVE)
    for block in range(0, chain.sites, WIDTH):
        lowest = smaller(load(chain.field, block) + load(chain.local, block), lowest)
    ground = least(lowest)
    summed = 0.0
    for block in range(0, chain.sites, WIDTH):
        weights = exp(single(ground - (load(chain.field, block) + load(chain.local, block))))
        store(chain.weights, block, weights)
        store(chain.running, block, running_sum(weights) + summed)
        summed = chain.running[block + WIDTH - 1]
    return summed


@inlined
def site_at(chain: Chain, running_weight: float) -> int:
    """The site at which the running sum of weights passes this value."""
    site = 0
    for block in range(0, chain.sites, WIDTH):
        site += count(load(chain.running, block) < running_weight)
    site = min(site, chain.sites - 1)
    while chain.weights[site] == 0:  # Only rounding leads to a site with no weight.
        site = (site + 1) % chain.sites
    return site


@inlined
def update_field(chain: Chain, model: Model, spacing_nm: float, site: int) -> None:
    """For an agent that takes the site, before the turn. Only pairs across the site change their distance."""
    before, beyond = (0, site), (site + 1, chain.sites - site - 1)
    short, long, sense = (before, beyond, -1) if before[1] < beyond[1] else (beyond, before, 1)
    _lay_out_arms(chain, site, short, long, chain.turn_cos[site], sense * chain.turn_sin[site])
    _swing(chain, short, long, spacing_nm / 2)

    added = _BULK_BJERRUM_NM * model.bound_charge
    for block in range(0, chain.sites, WIDTH):
        x, y = offsets(chain, block, site)
        repulsion = added / _screened_distance(x * x + y * y, spacing_nm / 2)
        store(chain.field, block, load(chain.field, block) + double(repulsion))
    chain.charge[site] += added
    chain.field[site] = PROHIBITIVE


@inlined
def _lay_out_arms(chain: Chain, pivot: int, short: Arm, long: Arm, cos: float, sin: float) -> None:
    """Both arms as seen from the pivot: the long one held still, the short one before and after its turn."""
    for block in range(0, long[1], WIDTH):
        x, y = offsets(chain, long[0] + block, pivot)
        store(chain.long_x_nm, block, where(first_lanes(long[1] - block), x, _NOWHERE_NM))
        store(chain.long_y_nm, block, y)
        store(chain.long_change, block, 0)
    for block in range(0, short[1], WIDTH):
        x, y = offsets(chain, short[0] + block, pivot)
        store(chain.old_x_nm, block, x)
        store(chain.old_y_nm, block, y)
        store(chain.new_x_nm, block, cos * x - sin * y)
        store(chain.new_y_nm, block, sin * x + cos * y)


@inlined
def _swing(chain: Chain, short: Arm, long: Arm, floor_nm: float) -> None:
    """Changes the field on both arms, pair by pair. This loop is half of the simulator's time."""
    for place in range(short[1]):
        site = np.uintp(short[0] + place)
        old_x, old_y, new_x, new_y = (
            chain.old_x_nm[place],
            chain.old_y_nm[place],
            chain.new_x_nm[place],
            chain.new_y_nm[place],
        )
        felt, charge = single(0), chain.charge[site]
        for block in range(0, long[1], WIDTH):
            x, y = load(chain.long_x_nm, block), load(chain.long_y_nm, block)
            old2 = (x - old_x) * (x - old_x) + (y - old_y) * (y - old_y)
            new2 = (x - new_x) * (x - new_x) + (y - new_y) * (y - new_y)
            old, new = sqrt(old2), sqrt(new2)
            if _any_near(smaller(old2, new2), floor_nm):
                old, new = _screened(old, floor_nm), _screened(new, floor_nm)
            change = (old - new) / (old * new)
            felt = felt + change * load(chain.charge, long[0] + block)
            store(chain.long_change, block, load(chain.long_change, block) + change * charge)
        chain.field[site] += total(felt)

    for block in range(0, long[1], WIDTH):
        change = double(load(chain.long_change, block))
        store(chain.field, long[0] + block, load(chain.field, long[0] + block) + change)

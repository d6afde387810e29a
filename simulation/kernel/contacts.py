"""`simulation.reference_model.contact_changes`: tries each free site's turn, and sums its contacts."""

from common.jit import compiled
from simulation.kernel.binding import PROHIBITIVE, offsets
from simulation.kernel.simd import WIDTH, Lanes, first_lanes, single, store, total, where
from simulation.kernel.simd_math import inlined, smaller
from simulation.kernel.state import Chain, Contacts

_NOWHERE = 1e9
"""Where the unused lanes of a block are put."""


@inlined
def _closeness(x: Lanes, y: Lanes) -> Lanes:
    """Of offsets in units of the range."""
    return 1 - smaller(x * x + y * y, 1.0)


@inlined
def _closeness_to(chain: Chain, site: int, first: int, stop: int, per_nm: float) -> float:
    """Of one site to those from `first` up to `stop`, as they lie now."""
    summed = single(0)
    for block in range(first, stop, WIDTH):
        x, y = offsets(chain, block, site)
        summed = summed + where(first_lanes(stop - block), _closeness(x * per_nm, y * per_nm), 0.0)
    return total(summed)


@inlined
def _closeness_after_turn(chain: Chain, pivot: int, apart: int, per_nm: float) -> float:
    """Of all pairs across the pivot."""
    for block in range(0, pivot, WIDTH):
        x, y = offsets(chain, block, pivot)
        store(chain.old_x_nm, block, x * per_nm)
        store(chain.old_y_nm, block, y * per_nm)
    cos, sin, summed = chain.turn_cos[pivot] * per_nm, chain.turn_sin[pivot] * per_nm, single(0)
    for block in range(pivot + 1, chain.sites, WIDTH):
        x, y = offsets(chain, block, pivot)
        x, y = where(first_lanes(chain.sites - block), cos * x - sin * y, _NOWHERE), sin * x + cos * y
        far_from_all = max(0, min(pivot, block - apart + 1))
        for other in range(far_from_all):
            summed = summed + _closeness(x - chain.old_x_nm[other], y - chain.old_y_nm[other])
        for other in range(far_from_all, pivot):
            closeness = _closeness(x - chain.old_x_nm[other], y - chain.old_y_nm[other])
            summed = summed + where(first_lanes(other + apart - block), 0.0, closeness)
    return total(summed)


@compiled(_nrt=False, no_cpython_wrapper=True)
def add_contact_energies(chain: Chain, contacts: Contacts) -> None:
    """To the local energies, for the turns that are set. Only pairs across a site change their distance."""
    apart, per_nm, across = contacts.sites_apart, 1 / contacts.range_nm, 0.0
    for site in range(chain.sites):
        across -= _closeness_to(chain, site, 0, site - apart + 1, per_nm)
        if chain.field[site] < PROHIBITIVE / 2:
            gained = _closeness_after_turn(chain, site, apart, per_nm) - across
            chain.local[site] -= contacts.energy_kt * gained
        across += _closeness_to(chain, site, site + apart, chain.sites, per_nm)

"""The kernel one step at a time, for a molecule's history."""

from common.jit import compiled
from contours.contour import Floats
from contours.kernel.spline import smooth
from simulation.kernel.binding import set_local_energies, start_field, update_field, weigh_sites
from simulation.kernel.chain_geometry import read_vertices, set_turns, turn_beyond, walk, write_vertices
from simulation.kernel.contacts import add_contact_energies
from simulation.kernel.molecule import smoothing_bands
from simulation.kernel.state import Chain, Contacts, Model


@compiled()
def begin(chain: Chain, model: Model, spacing_nm: float, xy_nm: Floats) -> None:
    """From the chain's thermal angles to bare smoothed DNA, whose vertices go into `xy_nm` (n + 2, 2)."""
    walk(chain, spacing_nm, xy_nm)
    smooth(smoothing_bands(chain.sites, spacing_nm), xy_nm)
    read_vertices(chain, xy_nm)
    start_field(chain, model, spacing_nm)


@compiled()
def next_weights(
    chain: Chain, model: Model, contacts: Contacts | None, spacing_nm: float, bend_rad: float
) -> None:
    set_local_energies(chain, model, spacing_nm, abs(bend_rad))
    if contacts is not None:
        set_turns(chain, bend_rad)
        add_contact_energies(chain, contacts)
    weigh_sites(chain)


@compiled()
def advance(chain: Chain, model: Model, spacing_nm: float, site: int, bend_rad: float, xy_nm: Floats) -> None:
    set_turns(chain, bend_rad)
    update_field(chain, model, spacing_nm, site)
    turn_beyond(chain, site)
    write_vertices(chain, xy_nm)

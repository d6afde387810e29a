"""The binding energies in plain NumPy: the statement that the fast kernel is tested against.

Lengths are in nm, charges in e, and energies in kT at 300 K.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contours.contour import Floats
from simulation.parameters import PHOSPHATE_RADIUS_NM, Parameters

VACUUM_BJERRUM_NM = 55.700334998
"""e² / 4πε₀kT"""
WATER_DIELECTRIC = 80.0
SATURATION_PER_NM = 2.674 / 0.75
GROOVE_HALF_WIDTH_NM = 1.0
HELIX_RADIUS_NM = 1.0


def dielectric(r_nm: Floats) -> Floats:
    """K(r), which rises from 1 at contact to that of bulk water."""
    x = SATURATION_PER_NM * r_nm
    return WATER_DIELECTRIC - (WATER_DIELECTRIC - 1) / 2 * (x**2 + 2 * x + 2) * np.exp(-x)


def coulomb(r_nm: Floats) -> Floats:
    """f(r): the energy of two unit charges."""
    return VACUUM_BJERRUM_NM / (r_nm * dielectric(r_nm))


def site_energies(
    parameters: Parameters, sites_nm: Floats, angles_rad: Floats, bound: NDArray[np.bool_], bend_rad: float
) -> Floats:
    """U (n,) of one more agent at each site, from their places (n, 2), angles (n,) and occupancy (n,)."""
    p = parameters
    spacing_nm = p.length_nm / p.sites
    site_charge = -p.dna_charge_e_per_nm * spacing_nm

    x_nm, y_nm = sites_nm.T
    distances_nm = np.sqrt((x_nm[:, None] - x_nm) ** 2 + (y_nm[:, None] - y_nm) ** 2)
    pairs = coulomb(np.maximum(spacing_nm / 2, distances_nm))
    np.fill_diagonal(pairs, 0)
    charges = p.p_dna * site_charge + p.p_agent * p.agent_charge_e * bound
    other_sites = p.agent_charge_e * (pairs @ charges)

    final_rad = np.maximum(np.abs(angles_rad), bend_rad)
    elastic = p.model_lp_nm * (final_rad**2 - angles_rad**2) / (4 * spacing_nm)

    closest_nm = PHOSPHATE_RADIUS_NM + p.agent_radius_nm
    separation_nm = np.maximum(closest_nm, GROOVE_HALF_WIDTH_NM - HELIX_RADIUS_NM * final_rad / 2)
    own_site = p.p_site * site_charge * p.agent_charge_e * coulomb(separation_nm)
    localisation = np.log(-own_site) / 2

    return other_sites + elastic + own_site + localisation


def contact_energy(parameters: Parameters, sites_nm: Floats) -> float:
    """Beyond the paper, and not validated: the attraction between the strands of a shape (n, 2)."""
    p = parameters
    first, second = np.triu_indices(len(sites_nm), p.contact_sites_apart)
    squared_nm2 = ((sites_nm[first] - sites_nm[second]) ** 2).sum(axis=1)
    return -p.contact_energy_kt * float(np.maximum(0, 1 - squared_nm2 / p.contact_range_nm**2).sum())


def binding_probabilities(energies: Floats, bound: ArrayLike) -> Floats:
    """Boltzmann's distribution (n,) over the free sites."""
    energies = np.where(bound, np.inf, energies)
    weights = np.exp(energies.min() - energies)
    return weights / weights.sum()

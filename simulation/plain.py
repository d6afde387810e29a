"""The paper's model in plain NumPy, one molecule at a time: the kernel's check, and the measure of its speed."""

import math
from functools import cache

import numpy as np
from scipy.interpolate import make_smoothing_spline

from contours.contour import Floats
from contours.crossings import count_and_sense
from contours.smoothing import LAMBDA_NM3
from simulation.energies import binding_probabilities, site_energies
from simulation.parameters import Parameters


def vertex_arcs_nm(length_nm: float, sites: int) -> Floats:
    """(n + 2,): 0, L/2, 3L/2, … L_C."""
    return np.concatenate([[0], (np.arange(sites) + 0.5) * length_nm / sites, [length_nm]])


@cache
def smoothing_matrix(length_nm: float, sites: int) -> Floats:
    """(n + 2, n + 2): smoothing is linear, so SciPy's spline is solved once for each unit vector."""
    arc_nm = vertex_arcs_nm(length_nm, sites)
    return np.array(
        [make_smoothing_spline(arc_nm, one, lam=LAMBDA_NM3)(arc_nm) for one in np.eye(sites + 2)]
    ).T


def smoothed_shape(parameters: Parameters, thermal_angles_rad: Floats) -> Floats:
    """Vertices (n + 2, 2) of the chain that turns by these angles (n,), smoothed."""
    lengths_nm = np.diff(vertex_arcs_nm(parameters.length_nm, parameters.sites))
    headings_rad = np.concatenate([[0], np.cumsum(thermal_angles_rad)])
    segments_nm = lengths_nm[:, None] * np.column_stack([np.cos(headings_rad), np.sin(headings_rad)])
    vertices_nm = np.vstack([[0, 0], np.cumsum(segments_nm, axis=0)])
    return smoothing_matrix(parameters.length_nm, parameters.sites) @ vertices_nm


def site_angles_rad(xy_nm: Floats) -> Floats:
    """(n,): the turn at each inner vertex, counter-clockwise."""
    segments = np.diff(xy_nm[:, 0] + 1j * xy_nm[:, 1])
    return np.angle(segments[1:] / segments[:-1])


def bent(xy_nm: Floats, site: int, angle_rad: float, bend_rad: float) -> Floats:
    """The vertices after an agent of signed bend `bend_rad` binds a site whose angle is `angle_rad`."""
    turn_rad = bend_rad - min(max(angle_rad, -abs(bend_rad)), abs(bend_rad))
    cos, sin = math.cos(turn_rad), math.sin(turn_rad)
    pivot, turned = xy_nm[site + 1], xy_nm.copy()
    turned[site + 2 :] = pivot + (xy_nm[site + 2 :] - pivot) @ np.array([[cos, sin], [-sin, cos]])
    return turned


def molecule(parameters: Parameters, random: np.random.Generator) -> Floats:
    """Final vertices (n + 2, 2). Stopping early and the extensions beyond the paper are not stated here."""
    p = parameters
    deviation_rad = math.sqrt(2 * p.length_nm / p.sites / p.model_lp_nm)
    xy_nm = smoothed_shape(p, random.normal(0, deviation_rad, p.sites))
    angles_rad = site_angles_rad(xy_nm)
    agents = math.ceil(p.agents / 2) if random.random() < p.half_load_probability else p.agents
    orientation = count_and_sense(xy_nm)[1] or random.choice([-1, 1])
    bound = np.zeros(p.sites, bool)
    for _ in range(agents):
        energies = site_energies(p, xy_nm[1:-1], angles_rad, bound, p.bend_rad)
        site = random.choice(p.sites, p=binding_probabilities(energies, bound))
        xy_nm = bent(xy_nm, site, angles_rad[site], orientation * p.bend_rad)
        bound[site] = True
    return xy_nm

"""The paper's model in plain NumPy, one molecule at a time: the kernel's check and speed baseline."""

import math
from functools import cache

import numpy as np
from scipy.interpolate import make_smoothing_spline

from contours.contour import Floats
from contours.loop_rule import LoopRule
from contours.smoothing import LAMBDA_NM3
from simulation.energies import binding_probabilities, contact_energy, site_energies
from simulation.parameters import Parameters


def vertex_arcs_nm(length_nm: float, sites: int) -> Floats:
    """(n + 2,): 0, L/2, 3L/2, … L_C."""
    return np.concatenate([[0], (np.arange(sites) + 0.5) * length_nm / sites, [length_nm]])


@cache
def smoothing_matrix(length_nm: float, sites: int) -> Floats:
    """(n + 2, n + 2): smoothing is linear, so SciPy's spline is solved once for each unit vector."""
    arc_nm = vertex_arcs_nm(length_nm, sites)
    return np.array(
        [make_smoothing_spline(arc_nm, unit, lam=LAMBDA_NM3)(arc_nm) for unit in np.eye(sites + 2)]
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


def contact_changes(parameters: Parameters, xy_nm: Floats, angles_rad: Floats, bend_rad: float) -> Floats:
    """(n,): by how much an agent of this signed bend would change the contact energy, at each site."""
    shapes = (bent(xy_nm, site, angle_rad, bend_rad) for site, angle_rad in enumerate(angles_rad))
    after = np.array([contact_energy(parameters, shape[1:-1]) for shape in shapes])
    return after - contact_energy(parameters, xy_nm[1:-1])


def crossing_places(xy_nm: Floats) -> Floats:
    """(k, 2): both passes of each crossing, as a segment's number plus the share of it that is behind."""
    points = xy_nm[:, 0] + 1j * xy_nm[:, 1]
    steps = np.diff(points)
    sides = (steps.conj()[:, None] * (points - points[:-1, None])).imag
    straddles = sides[:, :-1] * sides[:, 1:] < 0
    first, second = np.nonzero(np.triu(straddles & straddles.T, 2))
    return np.column_stack(
        [
            own + sides[by, own] / (sides[by, own] - sides[by, own + 1])
            for own, by in ((first, second), (second, first))
        ]
    )


def loop_sense(xy_nm: Floats) -> int:
    """The turning sense of the loop, +1 for counter-clockwise, or 0 unless there is exactly one crossing."""
    places = crossing_places(xy_nm)
    if len(places) != 1:
        return 0
    first, second = places[0].astype(int)
    return int(np.sign(site_angles_rad(xy_nm)[first:second].sum()))


def outcome(xy_nm: Floats, rule: LoopRule) -> tuple[int, float, float]:
    """The number of crossings, then a single loop's start site and circumference in nm, or NaN."""
    arc_nm = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy_nm, axis=0).T))])
    contacts = places = crossing_places(xy_nm)
    if len(places) == 0:
        gaps_nm = np.hypot(xy_nm[:, 0, None] - xy_nm[:, 0], xy_nm[:, 1, None] - xy_nm[:, 1])
        gaps_nm[arc_nm - arc_nm[:, None] <= rule.min_arc_nm] = np.inf
        if gaps_nm.min() < rule.closing_gap_nm:
            contacts = np.array([np.unravel_index(gaps_nm.argmin(), gaps_nm.shape)], float)
    if len(contacts) != 1:
        return len(places), math.nan, math.nan
    first_nm, second_nm = np.interp(contacts[0], np.arange(len(arc_nm)), arc_nm)
    return len(places), min(first_nm, arc_nm[-1] - second_nm), second_nm - first_nm


def molecule(parameters: Parameters, random: np.random.Generator) -> Floats:
    """Final vertices (n + 2, 2). Stopping early, and agents that differ or vary in number, are left out."""
    p = parameters
    deviation_rad = math.sqrt(2 * p.length_nm / p.sites / p.model_lp_nm)
    xy_nm = smoothed_shape(p, random.normal(0, deviation_rad, p.sites))
    angles_rad = site_angles_rad(xy_nm)
    agents = math.ceil(p.agents / 2) if random.random() < p.half_load_probability else p.agents
    orientation = loop_sense(xy_nm) or random.choice([-1, 1])
    bound = np.zeros(p.sites, bool)
    for _ in range(agents):
        energies = site_energies(p, xy_nm[1:-1], angles_rad, bound, p.bend_rad)
        if p.contact_energy_kt:
            energies += contact_changes(p, xy_nm, angles_rad, orientation * p.bend_rad)
        site = random.choice(p.sites, p=binding_probabilities(energies, bound))
        xy_nm = bent(xy_nm, site, angles_rad[site], orientation * p.bend_rad)
        bound[site] = True
    return xy_nm

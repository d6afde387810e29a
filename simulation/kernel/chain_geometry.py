"""A chain's geometry: its thermal shape, its angles, and the turn of one arm."""

import numpy as np

from contours.contour import Floats
from simulation.kernel.rng import THERMAL, normal_phase, normal_radius
from simulation.kernel.simd import WIDTH, load, store, where
from simulation.kernel.simd_math import angle, cos_sin, inlined, smaller
from simulation.kernel.state import Chain


@inlined
def draw_thermal_angles(chain: Chain, key: np.uint64, deviation_rad: float) -> None:
    """Each block of radii and phases gives two blocks of normal angles."""
    angles = chain.thermal_rad
    for block in range(0, chain.sites, 2 * WIDTH):
        for lane in range(WIDTH):
            angles[block + lane] = deviation_rad * normal_radius(key, THERMAL, block + lane)
            angles[block + WIDTH + lane] = normal_phase(key, THERMAL, block + lane)
    for block in range(0, chain.sites, 2 * WIDTH):
        radius = load(angles, block)
        cos, sin = cos_sin(load(angles, block + WIDTH))
        store(angles, block, radius * cos)
        store(angles, block + WIDTH, radius * sin)


@inlined
def walk(chain: Chain, spacing_nm: float, xy_nm: Floats) -> None:
    """Fills `xy_nm` (n + 2, 2) from the origin along +x, turning at each site by its thermal angle."""
    along_x, along_y = chain.x_nm, chain.y_nm
    heading_rad = 0.0
    for site in range(chain.sites):
        heading_rad += chain.thermal_rad[site]
        along_x[site] = heading_rad
    for block in range(0, chain.sites, WIDTH):
        cos, sin = cos_sin(load(along_x, block))
        store(along_x, block, cos * spacing_nm)
        store(along_y, block, sin * spacing_nm)
    along_x[chain.sites - 1] /= 2
    along_y[chain.sites - 1] /= 2

    x_nm, y_nm = spacing_nm / 2, 0.0
    xy_nm[0, 0], xy_nm[0, 1], xy_nm[1, 0], xy_nm[1, 1] = 0.0, 0.0, x_nm, y_nm
    for site in range(chain.sites):
        x_nm += along_x[site]
        y_nm += along_y[site]
        xy_nm[site + 2, 0], xy_nm[site + 2, 1] = x_nm, y_nm


@inlined
def read_vertices(chain: Chain, xy_nm: Floats) -> None:
    """Takes the vertices (n + 2, 2), and finds the angle at each site."""
    x, y = chain.x_nm, chain.y_nm
    for vertex in range(chain.sites + 2):
        x[vertex], y[vertex] = xy_nm[vertex, 0], xy_nm[vertex, 1]
    for block in range(0, chain.sites, WIDTH):
        in_x, in_y = load(x, block + 1) - load(x, block), load(y, block + 1) - load(y, block)
        out_x, out_y = load(x, block + 2) - load(x, block + 1), load(y, block + 2) - load(y, block + 1)
        store(chain.angles_rad, block, angle(in_x * out_y - in_y * out_x, in_x * out_x + in_y * out_y))


@inlined
def write_vertices(chain: Chain, xy_nm: Floats) -> None:
    for vertex in range(chain.sites + 2):
        xy_nm[vertex, 0], xy_nm[vertex, 1] = chain.x_nm[vertex], chain.y_nm[vertex]


@inlined
def set_turns(chain: Chain, bend_rad: float) -> None:
    """The turn that an agent of this signed bend would add at each site."""
    for block in range(0, chain.sites, WIDTH):
        clipped = smaller(load(chain.angles_rad, block), abs(bend_rad))
        cos, sin = cos_sin(bend_rad - where(clipped < -abs(bend_rad), -abs(bend_rad), clipped))
        store(chain.turn_cos, block, cos)
        store(chain.turn_sin, block, sin)


@inlined
def turn_beyond(chain: Chain, site: int) -> None:
    cos, sin = chain.turn_cos[site], chain.turn_sin[site]
    pivot_x, pivot_y = chain.x_nm[site + 1], chain.y_nm[site + 1]
    for block in range(site + 2, chain.sites + 2, WIDTH):
        x, y = load(chain.x_nm, block) - pivot_x, load(chain.y_nm, block) - pivot_y
        store(chain.x_nm, block, pivot_x + (cos * x - sin * y))
        store(chain.y_nm, block, pivot_y + (sin * x + cos * y))

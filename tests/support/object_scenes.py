"""Synthetic scans of molecules among pairs, spots and condensates, under any tip and at any pixel size."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from contours.contour import Contour
from imaging import Scan
from simulation import Parameters
from simulation.runs import molecule_contours
from tests.support.other_microscopes import PIXEL_NM, RENDERERS, strand_mass

STRAND_NM = 0.55


@dataclass(frozen=True)
class Thing:
    form: str
    xy_nm: np.ndarray
    """(n, 2): points that lie on it."""
    longest_nm: float | None = None
    """At 30% of its height, as the tip shows it."""


def chain(length_nm, random, persistence_nm=50):
    """A worm-like chain in the plane, as (n, 2)."""
    path = np.cumsum(
        2 * np.exp(1j * np.cumsum(random.normal(0, (2 / persistence_nm) ** 0.5, int(length_nm / 2))))
    )
    return np.column_stack([path.real, path.imag])


def folded(count, agents, random, length_nm=217):
    parameters = Parameters(agents=agents, length_nm=length_nm)
    return [
        line.xy_nm
        for line in molecule_contours(parameters, range(count), seed=int(random.integers(2**40)), jobs=1)
    ]


def _lump(form, x_nm, y_nm, random):
    """Heights in nm about the origin."""
    height, stretch = random.uniform(3, 12), random.uniform(1, 1.2)
    if form == "dirt":
        height, sigma = STRAND_NM * random.uniform(0.7, 2.6), random.uniform(8, 22)
        away = np.hypot(x_nm / random.uniform(1, 1.7), y_nm) / sigma
        return height * (np.exp(-(away**2) / 2) if random.random() < 0.7 else np.clip(1 - away**2 / 4, 0, 1))
    if form == "toroid":
        radius = random.uniform(22, 65)
        away = (np.hypot(x_nm / stretch, y_nm) - radius) / random.uniform(8, min(0.5 * radius, 22))
        height *= 1 + random.uniform(0, 0.25) * x_nm / np.maximum(np.hypot(x_nm, y_nm), 1)
    elif form == "rod":
        radius = random.uniform(9, 20)
        away = np.hypot(np.maximum(np.abs(x_nm) - random.uniform(2.5 * radius, 90), 0), y_nm) / radius
    else:
        away = np.hypot(x_nm / stretch, y_nm) / random.uniform(22, 50)
    return height * (np.sqrt(np.clip(1 - away**2, 0, 1)) if random.random() < 0.5 else 0.5 ** (1.5 * away**2))


def scene(
    lines,
    lumps=(),
    *,
    seed,
    renderer="parabolic",
    width_nm=11,
    pixel_nm=PIXEL_NM,
    side_nm=1600,
    noise=0.12,
    gap_nm=35,
) -> tuple[Scan, list[Thing]]:
    """`lines` are molecules (n, 2), and `lumps` the forms of the rest. With no `gap_nm`, they may touch."""
    random, side, zoom = np.random.default_rng(seed), round(side_nm / pixel_nm), PIXEL_NM / pixel_nm
    things, taken, heights = [], np.empty((0, 2)), np.zeros((side, side))

    def placed(xy_nm):
        for _ in range(200):
            shift = random.uniform(40 - xy_nm.min(axis=0), side_nm - 40 - xy_nm.max(axis=0))
            if not gap_nm or KDTree(taken).query(xy_nm + shift)[0].min() > gap_nm:
                return np.rint(shift / pixel_nm).astype(int)
        return None

    steps = np.arange(-int(130 / pixel_nm), int(130 / pixel_nm) + 1)
    grid_nm = pixel_nm * (steps + 1j * steps[:, None])
    for form in lumps:
        turned = grid_nm * np.exp(2j * np.pi * random.random())
        lump = ndimage.gaussian_filter(_lump(form, turned.real, turned.imag, random), width_nm / 4 / pixel_nm)
        foot, body = (
            pixel_nm * steps[np.argwhere(lump > share * lump.max())[:, ::-1]] for share in (0.03, 0.3)
        )
        if (shift := placed(foot)) is not None:
            rows, cols = ((steps + at) % side for at in shift[::-1])
            heights[np.ix_(rows, cols)] += lump
            taken = np.vstack([taken, foot + shift * pixel_nm])
            longest_nm = np.ptp(body @ [np.cos(np.arange(32) / 10), np.sin(np.arange(32) / 10)], axis=0).max()
            things.append(Thing(form, body + (shift + 0.5) * pixel_nm, longest_nm + pixel_nm / 2))
    for line in lines:
        turned = (line @ [1, 1j]) * np.exp(2j * np.pi * random.random())
        xy_nm = np.column_stack([turned.real, turned.imag])
        if (shift := placed(xy_nm)) is not None:
            things.append(Thing("molecule", xy_nm + shift * pixel_nm))
            taken = np.vstack([taken, things[-1].xy_nm[::2]])
    if strands := [Contour(zoom * thing.xy_nm) for thing in things if thing.form == "molecule"]:
        uneven = ndimage.gaussian_filter(random.normal(size=heights.shape), 1.5 * zoom)
        relief = RENDERERS[renderer](strand_mass(strands, side), zoom * width_nm)
        heights = np.maximum(heights, STRAND_NM * relief * (1 + 0.1 * uneven / uneven.std()))
    grain = ndimage.gaussian_filter(random.normal(size=heights.shape), (0.3, 0.7))
    heights += STRAND_NM * noise * grain / grain.std() + random.normal(0, 0.1, (side, 1))
    return Scan(heights=heights, pixel_width_nm=pixel_nm, pixel_height_nm=pixel_nm), things


def as_picture(scan: Scan, white_nm: float) -> Scan:
    """In 256 grey levels, of which the last is `white_nm` and all that is higher."""
    flat = scan.heights - np.median(scan.heights, axis=1, keepdims=True)
    levels = np.rint(255 * np.clip((flat + 0.4) / (white_nm + 0.4), 0, 1))
    return Scan(
        heights=levels,
        pixel_width_nm=scan.pixel_width_nm,
        pixel_height_nm=scan.pixel_height_nm,
        height_unit="",
    )

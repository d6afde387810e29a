"""Synthetic scans at the paper's optics, from renderers that share no code with the comparison's."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from contours.contour import Contour
from imaging import Scan
from simulation import Parameters
from simulation.runs import molecule_contours

PIXEL_NM = 3.90625
_FINER = 3
_FINE_NM = PIXEL_NM / _FINER
_HEIGHT_NM = 0.5


def strand_mass(contours, side):
    """On the fine grid: nm of DNA in each pixel."""
    lines = [contour.resampled(0.2) for contour in contours]
    x_nm, y_nm = np.vstack([line.xy_nm for line in lines]).T
    return 0.2 * np.histogram2d(y_nm, x_nm, side * _FINER, [[0, side * PIXEL_NM]] * 2)[0].astype(np.float32)


def _blurred(mass, width_nm):
    sigma_nm = width_nm / 2.355
    return ndimage.gaussian_filter(mass, sigma_nm / _FINE_NM) * sigma_nm * np.sqrt(2 * np.pi) / _FINE_NM**2


def _parabolic(mass, width_nm):
    """A parabolic tip over thin strands, which rise by half where they cross."""
    relief = (mass > 0) * (1 + 0.5 * np.clip(_blurred(mass, 3.0) - 1, 0, 2))
    steepness = 0.5 / ((width_nm - 0.7 * _FINE_NM) / 2) ** 2
    reach = int(np.sqrt(2 / steepness) / _FINE_NM)
    tip = -steepness * (np.arange(-reach, reach + 1) * _FINE_NM) ** 2
    for axis in (0, 1):
        relief = ndimage.grey_dilation(relief, structure=np.expand_dims(tip, axis))
    return relief[1::_FINER, 1::_FINER]


def _additive(mass, width_nm):
    """Heights add in full, and a pixel is the mean over its area."""
    return ndimage.uniform_filter(_blurred(mass, width_nm), _FINER)[1::_FINER, 1::_FINER]


def _conical(mass, width_nm):
    """A blunt cone, under which strands do not stack at all."""
    away_nm = ndimage.distance_transform_edt(mass == 0)[1::_FINER, 1::_FINER] * _FINE_NM + 0.35 * _FINE_NM
    return np.clip(1.2 - 1.4 * away_nm / width_nm, 0, 1)


def _spherical(mass, width_nm):
    """A ball rolled over strands that stack up to twice their height, and then a slight blur."""
    relief = (mass > 0) * np.clip(_blurred(mass, 3.0), 1, 2)
    radius_nm = (width_nm - 0.7 * _FINE_NM) / 2 / np.sqrt(0.75)
    steps = np.arange(-int(radius_nm / _FINE_NM), int(radius_nm / _FINE_NM) + 1) * _FINE_NM
    inside = 1 - (steps**2 + steps[:, None] ** 2) / radius_nm**2
    felt = ndimage.grey_dilation(relief, footprint=inside > 0, structure=np.sqrt(inside.clip(0)) - 1)
    return ndimage.gaussian_filter(felt, 1.5 / _FINE_NM)[1::_FINER, 1::_FINER]


def _lagging(mass, width_nm):
    """A tip and a blur in equal parts, and feedback that trails along the rows."""
    felt = ndimage.gaussian_filter(_parabolic(mass, 0.8 * width_nm), 0.6 * width_nm / 2.355 / PIXEL_NM)
    return 1.2 * signal.lfilter([0.7], [1, -0.3], felt, axis=1)


RENDERERS = {
    "parabolic": _parabolic,
    "additive": _additive,
    "conical": _conical,
    "spherical": _spherical,
    "lagging": _lagging,
}


@dataclass(frozen=True)
class Picture:
    scan: Scan
    contours: list[Contour]


def scattered(contours, side_nm, random):
    """At random places, whole and clear of each other. Those that find no room are left out."""
    placed, taken = [], np.empty((0, 2))
    for contour in contours:
        for _ in range(200):
            turned = (contour.xy_nm @ [1, 1j]) * np.exp(2j * np.pi * random.random())
            xy_nm = np.column_stack([turned.real, turned.imag])
            xy_nm += random.uniform(30 - xy_nm.min(axis=0), side_nm - 30 - xy_nm.max(axis=0))
            if np.linalg.norm(xy_nm[::3, None] - taken, axis=2).min(initial=np.inf) > 40:
                placed.append(Contour(xy_nm))
                taken = np.vstack([taken, xy_nm[::3]])
                break
    return placed, taken


@dataclass(frozen=True)
class Surface:
    """All that a scan shows besides the DNA. Heights are shares of a strand's."""

    noise: float = 0.12
    grain_pixels: tuple[float, float] = (0, 0.7)
    """How far the noise is correlated, down the columns and along the rows."""
    unevenness: float = 0.1
    """Of a strand's height, from place to place."""
    specks_per_molecule: float = 1 / 3
    speck_clearance_nm: float = 40


SURFACES = {
    "clean": Surface(),
    "rough": Surface(
        noise=0.15, grain_pixels=(0.7, 1.0), unevenness=0.2, specks_per_molecule=1.5, speck_clearance_nm=20
    ),
}


def picture(
    renderer, parameters: Parameters, *, width_nm, seed, molecules=30, side=400, surface="clean"
) -> Picture:
    random = np.random.default_rng(seed)
    simulated = molecule_contours(parameters, range(molecules), seed=int(random.integers(2**40)), jobs=1)
    contours, taken = scattered(simulated, side * PIXEL_NM, random)
    relief = RENDERERS[renderer](strand_mass(contours, side), width_nm)
    return Picture(on_mica(relief, taken, molecules, SURFACES[surface], random), contours)


def on_mica(relief, taken, molecules, mica: Surface, random) -> Scan:
    """With uneven strands, specks clear of the points `taken`, tilt, row offsets and correlated noise."""
    side = len(relief)
    uneven = ndimage.gaussian_filter(random.normal(size=relief.shape), 1.5)
    relief = relief * (1 + mica.unevenness * uneven / uneven.std())
    y_nm, x_nm = (np.indices(relief.shape) + 0.5) * PIXEL_NM
    for centre in random.uniform(0, side * PIXEL_NM, (int(molecules * mica.specks_per_molecule), 2)):
        if np.linalg.norm(taken - centre, axis=1).min() > mica.speck_clearance_nm:
            squares = (x_nm - centre[0]) ** 2 + (y_nm - centre[1]) ** 2
            relief += random.uniform(1, 6) * np.exp(-squares / (2 * random.uniform(5, 10) ** 2))
    noise = ndimage.gaussian_filter(random.normal(size=relief.shape), mica.grain_pixels)
    ground = 0.002 * x_nm + random.normal(0, 0.1, (side, 1)) + _HEIGHT_NM * mica.noise * noise / noise.std()
    return Scan(heights=_HEIGHT_NM * relief + ground, pixel_width_nm=PIXEL_NM, pixel_height_nm=PIXEL_NM)

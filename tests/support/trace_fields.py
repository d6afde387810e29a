"""Synthetic scans like the reference ones: whole fields, with coloured noise and uneven strands."""

import dataclasses

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from contours.contour import Contour
from imaging import Microscope, Scan, render_scan
from simulation import preset
from simulation.runs import molecule_contours
from tests.support.trace_scenes import KINDS, Scene, is_resolvable
from tests.support.trace_scoring import Truth

_GAP_NM = 40
_NOISE_SIGMAS_PX = (0.5, 0.9)
_UNEVENNESS = 0.1


def make_field(kind: str, seed: int) -> Scene:
    """512² pixels, with the tip, noise, height and pixel size varied about those of the reference scans."""
    random = np.random.default_rng([seed, list(KINDS).index(kind), 1])
    pixel_nm, height_nm = random.uniform(2.5, 5), random.uniform(0.35, 1)
    microscope = Microscope(
        pixel_size_nm=pixel_nm,
        strand_width_nm=random.uniform(max(7, 1.8 * pixel_nm), 14),
        strand_height_nm=height_nm,
        stacking=random.uniform(0.05, 0.5),
        noise_nm=height_nm / random.uniform(5, 10),
    )
    return field_of(*KINDS[kind], microscope=microscope, side_px=512, random=random)


def field_of(
    length_nm: float,
    agents: int,
    count: int,
    *,
    microscope: Microscope,
    side_px: int,
    random: np.random.Generator,
) -> Scene:
    """Up to `count` molecules, as many as find room."""
    parameters = dataclasses.replace(preset("paper-7"), length_nm=length_nm, agents=agents, model_lp_nm=100)
    seed, side_nm = int(random.integers(1 << 30)), side_px * microscope.pixel_size_nm
    contours = _scattered(molecule_contours(parameters, range(count), seed=seed, jobs=1), side_nm, random)
    clean = dataclasses.replace(microscope, noise_nm=0, tilt_nm_per_um=0, row_offset_nm=0)
    faulty = dataclasses.replace(clean, tilt_nm_per_um=3.5, bow_nm=1.5, row_offset_nm=0.25, scars_per_um2=1.5)
    strands, scan = (
        render_scan(drawn, width_nm=side_nm, height_nm=side_nm, microscope=contour, seed=seed)
        for drawn, contour in ((contours, clean), ((), faulty))
    )
    uneven, noise = (
        ndimage.gaussian_filter(random.normal(size=scan.heights.shape), sigma_px)
        for sigma_px in (8 / microscope.pixel_size_nm, _NOISE_SIGMAS_PX)
    )
    heights = scan.heights + strands.heights * (1 + _UNEVENNESS * uneven / uneven.std())
    heights += microscope.noise_nm * noise / noise.std() + _debris(scan, contours, random)
    truths = [Truth(contour, is_resolvable(contour, microscope.strand_width_nm)) for contour in contours]
    return Scene(dataclasses.replace(scan, heights=heights), truths, microscope, dilated=False)


def _debris(scan: Scan, contours: list[Contour], random: np.random.Generator) -> np.ndarray:
    """Six specks to the µm², 1 to 3.6 nm high and clear of the molecules."""
    centres_nm = random.uniform(0, scan.width_nm, (round(6e-6 * scan.width_nm**2), 2))
    gaps_nm, _ = KDTree(np.concatenate([contour.xy_nm for contour in contours])).query(centres_nm)
    along_nm = (np.arange(len(scan.heights)) + 0.5) * scan.pixel_width_nm
    heights = np.zeros(scan.heights.shape)
    for centre_nm in centres_nm[gaps_nm > _GAP_NM]:
        across, down = np.exp(-0.5 * ((along_nm - centre_nm[:, None]) / random.uniform(3, 8)) ** 2)
        heights += random.uniform(1, 3.6) * np.outer(down, across)
    return heights


def _scattered(contours: list[Contour], side_nm: float, random: np.random.Generator) -> list[Contour]:
    placed: list[np.ndarray] = []
    for contour in contours:
        others = KDTree(np.concatenate([np.empty((0, 2)), *placed]))
        for _ in range(50):
            path = (
                (contour.xy_nm - contour.xy_nm.mean(axis=0)) @ (1, 1j) * np.exp(2j * np.pi * random.random())
            )
            xy_nm = np.column_stack([path.real, path.imag]) + random.uniform(0, side_nm, 2)
            inside = xy_nm.min() > _GAP_NM and xy_nm.max() < side_nm - _GAP_NM
            if inside and others.query(xy_nm[::4])[0].min() > _GAP_NM:
                placed.append(xy_nm)
                break
    return [Contour(xy_nm) for xy_nm in placed]

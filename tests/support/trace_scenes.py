"""Synthetic scans with known molecules, over a wide range of microscopes."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from contours.contour import Contour
from contours.crossings import crossings
from imaging import Microscope, Scan, render_scan
from imaging.render import Layout, lay_out
from simulation import preset
from simulation.runs import molecule_contours
from tests.support.trace_scoring import Truth

KINDS = {"short": (217.0, 0, 20), "looped": (398.0, 12, 20), "long": (1023.0, 0, 5)}
"""Length in nm, bound agents and molecules a scan."""


@dataclass(frozen=True)
class Scene:
    scan: Scan
    truths: list[Truth]
    microscope: Microscope
    dilated: bool


def make_scene(kind: str, seed: int) -> Scene:
    """Odd seeds use a second model of the tip, so that the tracer cannot win by sharing the renderer's."""
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    length_nm, agents, count = KINDS[kind]
    parameters = dataclasses.replace(
        preset("paper-7"), length_nm=length_nm, agents=agents, model_lp_nm=random.uniform(50, 120)
    )
    microscope = _random_microscope(random)
    layout = lay_out(molecule_contours(parameters, range(count), seed=seed, jobs=1), gap_nm=60, seed=seed)
    if seed % 2:
        scan = _dilated_scan(layout, microscope, random)
    else:
        scan = _rendered(layout, layout.contours, microscope, seed)
    if random.random() < 0.3:
        low, high = np.percentile(scan.heights, (0.05, 99.95))
        grey = np.rint(np.clip((scan.heights - low) / (high - low), 0, 1) * 255)
        scan = dataclasses.replace(scan, heights=grey, height_unit="")
    truths = [
        Truth(contour, is_resolvable(contour, microscope.strand_width_nm)) for contour in layout.contours
    ]
    return Scene(scan, truths, microscope, bool(seed % 2))


def _random_microscope(random: np.random.Generator) -> Microscope:
    pixel_nm = (
        float(np.exp(random.uniform(np.log(0.4), np.log(5))))
        if random.random() < 0.3
        else random.uniform(1.5, 5)
    )
    height_nm = random.uniform(0.4, 1.5)
    return Microscope(
        pixel_size_nm=pixel_nm,
        strand_width_nm=random.uniform(max(5, 1.8 * pixel_nm), 15),
        strand_height_nm=height_nm,
        stacking=random.uniform(0.2, 0.9),
        noise_nm=height_nm / random.uniform(5, 12),
        tilt_nm_per_um=random.uniform(0, 5),
        row_offset_nm=random.uniform(0, 0.3),
        bow_nm=random.uniform(0, 2),
        periodic_noise_nm=random.choice([0, 0.15 * height_nm]),
        scars_per_um2=random.uniform(0, 3),
        debris_per_um2=random.uniform(0, 4),
    )


def _rendered(layout: Layout, contours: tuple[Contour, ...], microscope: Microscope, seed: int) -> Scan:
    return render_scan(
        contours, width_nm=layout.width_nm, height_nm=layout.height_nm, microscope=microscope, seed=seed
    )


def _dilated_scan(layout: Layout, microscope: Microscope, random: np.random.Generator) -> Scan:
    """A parabolic tip over thin strands of uneven height, with noise that is correlated along the rows."""
    finer = int(np.ceil(microscope.pixel_size_nm)) | 1
    fine_nm = microscope.pixel_size_nm / finer
    thin = Microscope(
        pixel_size_nm=fine_nm,
        strand_width_nm=2.5,
        strand_height_nm=1,
        stacking=microscope.stacking,
        noise_nm=0,
        tilt_nm_per_um=0,
        row_offset_nm=0,
    )
    relief = _rendered(layout, layout.contours, thin, 0).heights.astype(np.float32)
    steepness = 0.5 / (microscope.strand_width_nm / 2) ** 2
    reach = int(np.sqrt(2 / steepness) / fine_nm)
    tip = -steepness * (np.arange(-reach, reach + 1) * fine_nm) ** 2
    for axis in (0, 1):
        relief = ndimage.grey_dilation(relief, structure=np.expand_dims(tip, axis))
    scan = _rendered(layout, (), dataclasses.replace(microscope, noise_nm=0), int(random.integers(1 << 30)))
    relief = np.pad(relief, (0, finer))[finer // 2 :: finer, finer // 2 :: finer]
    relief = relief[: scan.heights.shape[0], : scan.heights.shape[1]]
    uneven = ndimage.gaussian_filter(random.normal(size=relief.shape), 5 / microscope.pixel_size_nm)
    noise = ndimage.gaussian_filter1d(random.normal(size=relief.shape), 1.0, axis=1)
    strands = microscope.strand_height_nm * relief * (1 + 0.1 * uneven / uneven.std())
    return dataclasses.replace(
        scan, heights=scan.heights + strands + microscope.noise_nm * noise / noise.std()
    )


def is_resolvable(contour: Contour, strand_width_nm: float) -> bool:
    """Its only contacts with itself are steep crossings, apart from each other and from the ends."""
    line = contour.resampled(1.0)
    xy, arcs = line.xy_nm, line.arc_nm
    heading = np.angle(np.gradient(xy[:, 0] + 1j * xy[:, 1]))
    near = np.linalg.norm(xy[:, None] - xy, axis=2) < strand_width_nm
    contacts, count = ndimage.label(near & (arcs - arcs[:, None] > 2.2 * strand_width_nm))
    crossed = np.searchsorted(arcs, np.sort(crossings(line).arcs_nm, axis=1)).clip(0, len(arcs) - 1)
    first, second = crossed.T
    clear_nm = 1.2 * strand_width_nm
    return bool(
        sorted(contacts[first, second]) == list(range(1, count + 1))
        and (np.abs(np.sin(heading[first] - heading[second])) > np.sin(np.radians(40))).all()
        and (arcs[second] - arcs[first] > 4 * strand_width_nm).all()
        and (arcs[first] > clear_nm).all()
        and (arcs[second] < arcs[-1] - clear_nm).all()
    )

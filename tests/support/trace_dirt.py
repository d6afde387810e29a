"""Synthetic scans with the faults of real ones: neighbours, fragments, protein, specks, streaks and grain."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from contours.contour import Contour
from imaging import Microscope, Scan, render_scan
from simulation import preset
from simulation.runs import molecule_contours

KINDS = ("crowded", "protein", "specks", "grain", "rings", "tangles", "mixed")
_SIDE_PX = 360
_WRAPPED_NM = (25, 45)


@dataclass(frozen=True)
class DirtyScene:
    scan: Scan
    whole: list[Contour]
    fragments: list[Contour]
    width_nm: float
    length_nm: float | None
    """The nominal one, if all molecules share it."""


def make_dirty(kind: str, seed: int) -> DirtyScene:
    """Every kind has a little of each fault, and much of its own."""
    random = np.random.default_rng([seed, KINDS.index(kind), 2])
    width_nm = random.uniform(9, 15) if kind == "tangles" else random.uniform(6, 12)
    pixel_nm = 3.9 if kind == "tangles" else width_nm / random.uniform(2.1, 3.6)
    side_nm = _SIDE_PX * pixel_nm
    length_nm, shapes = _shapes(kind, random)
    broken = random.random(len(shapes)) < (0 if kind in ("rings", "tangles") else 0.12)
    shapes = [
        Contour(shape.between(0, random.uniform(0.2, 0.7) * shape.length_nm)) if is_broken else shape
        for shape, is_broken in zip(shapes, broken, strict=True)
    ]
    gap_nm = width_nm * (random.uniform(0, 1.2) if kind in ("crowded", "protein") else 3)
    placed, whole, fragments, domes = np.empty((0, 2)), [], [], []
    for shape, is_broken in zip(shapes, broken, strict=True):
        at = random.integers(len(shape.xy_nm)) if kind == "protein" and random.random() < 0.5 else None
        shape = shape if at is None else _kinked(shape, at, random)
        if contour := _placed(shape, placed, side_nm, gap_nm, random):
            placed = np.vstack([placed, contour.xy_nm[::2]])
            (fragments if is_broken else whole).append(contour)
            domes += [] if at is None else [contour.xy_nm[min(at, len(contour.xy_nm) - 1)]]
    microscope = Microscope(
        pixel_size_nm=pixel_nm,
        strand_width_nm=width_nm,
        strand_height_nm=1,
        stacking=random.uniform(0.05, 0.9 if kind == "tangles" else 0.6),
        noise_nm=0,
        tilt_nm_per_um=0,
        row_offset_nm=0,
    )
    scan = render_scan(whole + fragments, width_nm=side_nm, height_nm=side_nm, microscope=microscope)
    width = width_nm / pixel_nm
    heights = scan.heights * (
        1 + random.uniform(0.04, 0.25 if kind in ("grain", "rings") else 0.14) * _texture(random, 0.6 * width)
    )
    for centre_nm in domes:
        dome = _dome(centre_nm / pixel_nm, width * random.uniform(1.5, 2.2)) * random.uniform(1.9, 3.4)
        heights = np.maximum(heights, dome)
    heights += _dirt(kind, width, random)
    scan = dataclasses.replace(scan, heights=heights)
    return DirtyScene(scan, whole, fragments, width_nm, None if kind == "mixed" else length_nm)


def _shapes(kind, random):
    length_nm, agents, count = {
        "crowded": (random.uniform(110, 230), 0, 40),
        "protein": (random.uniform(140, 230), 0, 30),
        "rings": (random.uniform(200, 900), 0, 6),
        "tangles": ((217, 398)[random.integers(2)], random.integers(8, 23), 20),
        "grain": (random.uniform(200, 700), 0, 10),
    }.get(kind, (random.uniform(150, 450), random.integers(0, 7), 18))
    spread = 0.4 if kind == "mixed" else random.uniform(0.005, 0.03)
    lengths_nm = length_nm * np.exp(random.normal(0, spread, count))
    if kind == "rings":
        return length_nm, [_ring(each, random) for each in lengths_nm]
    parameters = dataclasses.replace(
        preset("paper-7"), length_nm=float(length_nm), agents=int(agents), model_lp_nm=random.uniform(60, 110)
    )
    contours = molecule_contours(parameters, range(count), seed=int(random.integers(1 << 30)), jobs=1)
    return length_nm, [
        Contour(contour.xy_nm * each / length_nm).resampled(1)
        for contour, each in zip(contours, lengths_nm, strict=True)
    ]


def _ring(length_nm, random):
    turns = random.normal(0, 60**-0.5, round(length_nm))
    steps = np.exp(1j * np.cumsum(turns - turns.mean() + 2 * np.pi / len(turns)))
    for _ in range(20):
        steps -= steps.mean()
        steps /= np.abs(steps)
    path = np.cumsum(steps - steps.mean())
    return Contour(np.column_stack([path.real, path.imag]), closed=True)


def _kinked(shape, at, random):
    """With DNA wrapped away at a vertex, and the rest leaving at a random angle."""
    steps = np.diff(shape.xy_nm @ (1, 1j))
    steps = steps[: max(len(steps) - int(random.uniform(*_WRAPPED_NM)), 10)]
    steps[at:] *= np.exp(1j * random.uniform(-2.2, 2.2))
    path = np.concatenate([[0], np.cumsum(steps)])
    return Contour(np.column_stack([path.real, path.imag]))


def _placed(shape, others, side_nm, gap_nm, random):
    tree = KDTree(others)
    for _ in range(30):
        path = (shape.xy_nm - shape.xy_nm.mean(axis=0)) @ (1, 1j) * np.exp(2j * np.pi * random.random())
        xy_nm = np.column_stack([path.real, path.imag]) + random.uniform(0, side_nm, 2)
        if xy_nm.min() > 25 and xy_nm.max() < side_nm - 25 and tree.query(xy_nm[::3])[0].min() > gap_nm:
            return Contour(xy_nm, shape.closed)
    return None


def _texture(random, sigma_px):
    texture = ndimage.gaussian_filter(random.normal(size=(_SIDE_PX, _SIDE_PX)), sigma_px)
    return texture / texture.std()


def _dome(centre_px, width_px, stretch=1.0):
    across, down = (np.arange(_SIDE_PX) + 0.5 - np.reshape(centre_px, (2, 1))) / (width_px / 2)
    return np.outer(0.5 ** (down**2), 0.5 ** ((across / stretch) ** 2))


def _dirt(kind, width, random):
    grainy = kind == "grain" or (kind == "rings" and random.random() < 0.7)
    ground = random.uniform(0.15, 0.27) if grainy else random.uniform(0.02, 0.08)
    heights = ground * _texture(random, width * random.uniform(0.25, 0.45))
    heights += random.uniform(0.03, 0.12) * _texture(random, (0.3, 0.7)) + random.normal(
        0, 0.2, (_SIDE_PX, 1)
    )
    per_square_width = random.uniform(0.004, 0.015) if kind == "specks" else random.uniform(0, 0.002)
    for centre in random.uniform(0, _SIDE_PX, (round(per_square_width * (_SIDE_PX / width) ** 2), 2)):
        for _ in range(random.geometric(0.6)):  # specks come in clumps
            dome = _dome(centre, width * random.lognormal(0.1, 0.25), random.uniform(1, 1.5))
            heights += random.lognormal(-0.1, 0.55) * dome
            centre += random.normal(0, 1.1 * width, 2)
    for _ in range(random.integers(12 if kind == "specks" else 2)):
        centre, thickness = random.uniform(0, _SIDE_PX, 2), random.uniform(1.5, max(width, 2))
        heights += random.uniform(0.6, 1.5) * _dome(
            centre, thickness, random.uniform(5, 30) * width / thickness
        )
    return heights

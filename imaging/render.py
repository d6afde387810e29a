"""The inverse of tracing: what a microscope would record of known contours. The result is synthetic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from common.errors import InputError
from common.settings import Settings, setting
from common.write import whole_file
from contours.contour import Contour, Floats
from imaging.scan import MAX_PIXELS, SIGMAS_PER_WIDTH, Scan

_REACH_SIGMAS = 3.75
_VALUES_PER_BATCH = 200_000


@dataclass(frozen=True, kw_only=True)
class Microscope(Settings):
    """The tip, the sampling and the faults of a rendered scan."""

    pixel_size_nm: float = setting(
        2.0, label="Pixel size", unit="nm", low=0.05, high=1000, help="The side of one pixel."
    )
    strand_width_nm: float = setting(
        8.0,
        label="Strand width",
        unit="nm",
        low=0.5,
        high=500,
        help="Full width at half height of a strand, as broadened by the tip.",
    )
    strand_height_nm: float = setting(
        0.6, label="Strand height", unit="nm", low=1e-6, high=1e6, help="Height of a strand above the mica."
    )
    stacking: float = setting(
        0.6,
        label="Stacking",
        low=0,
        high=1,
        advanced=True,
        help="The share of its height that a strand adds where it lies across another.",
    )
    noise_nm: float = setting(
        0.06, label="Noise", unit="nm", low=0, high=1e6, help="Standard deviation of each pixel's noise."
    )
    tilt_nm_per_um: float = setting(
        2.0,
        label="Tilt",
        unit="nm/µm",
        low=0,
        high=1e4,
        advanced=True,
        help="Slope of the sample, in a random direction.",
    )
    row_offset_nm: float = setting(
        0.1,
        label="Row offsets",
        unit="nm",
        low=0,
        high=1e6,
        advanced=True,
        help="Standard deviation of the offset of each scan line.",
    )
    bow_nm: float = setting(
        0.0,
        label="Bow",
        unit="nm",
        low=0,
        high=1e4,
        advanced=True,
        help="How far the scanner's arc raises the corners above the centre.",
    )
    periodic_noise_nm: float = setting(
        0.0,
        label="Periodic noise",
        unit="nm",
        low=0,
        high=1e4,
        advanced=True,
        help="Amplitude of a hum that draws slanted stripes.",
    )
    scars_per_um2: float = setting(
        0.0,
        label="Scars",
        unit="per µm²",
        low=0,
        high=1e4,
        advanced=True,
        help="Stretches of one scan line where the tip lost the surface.",
    )
    debris_per_um2: float = setting(
        0.0,
        label="Debris",
        unit="per µm²",
        low=0,
        high=1e4,
        advanced=True,
        help="Round particles, one to eight strands high.",
    )


def render_scan(
    contours: Sequence[Contour],
    *,
    width_nm: float,
    height_nm: float,
    microscope: Microscope = Microscope(),
    seed: int | Sequence[int] = 0,
) -> Scan:
    """Makes a synthetic scan of molecules.

    Parameters
    ----------
    contours
        In the scan's own coordinates: nm from the top left, y downward.
    width_nm
        The scan's width, which is rounded to whole pixels.
    height_nm
        Its height, likewise.
    microscope
        The tip, the pixels and the faults.
    seed
        Of the noise and the faults.

    Returns
    -------
    Scan
        With heights in nm.
    """
    pixel_nm = microscope.pixel_size_nm
    if not (width_nm > 0 and height_nm > 0 and width_nm * height_nm / pixel_nm**2 <= MAX_PIXELS):
        raise InputError(f"Cannot render {width_nm:g} × {height_nm:g} nm at {pixel_nm:g} nm a pixel.")
    shape = (max(1, round(height_nm / pixel_nm)), max(1, round(width_nm / pixel_nm)))
    # One stream a fault, so that switching one on leaves the others as they were.
    debris, scars, background = np.random.default_rng(seed).spawn(3)
    heights = _strands(contours, shape, microscope)
    _add_debris(heights, microscope, debris)
    _add_scars(heights, microscope, scars)
    _add_background(heights, microscope, background)
    return Scan(
        heights=heights,
        pixel_width_nm=pixel_nm,
        pixel_height_nm=pixel_nm,
        channel="Height",
        channels=("Height",),
    )


def _strands(contours: Sequence[Contour], shape: tuple[int, int], microscope: Microscope) -> Floats:
    """A tip feels the nearest strand, so ends are round and of full height. Overlaps add in part."""
    sigma_nm = microscope.strand_width_nm / SIGMAS_PER_WIDTH
    sigma = sigma_nm / microscope.pixel_size_nm
    paths = [contour.resampled(sigma_nm / 2).path_nm / microscope.pixel_size_nm - 0.5 for contour in contours]
    if not paths:
        return np.zeros(shape)
    starts, ends = np.vstack([path[:-1] for path in paths]), np.vstack([path[1:] for path in paths])
    reach = math.ceil(_REACH_SIGMAS * sigma + 0.5)
    # The last element collects whatever falls outside the scan.
    nearest, summed = np.zeros((2, shape[0] * shape[1] + 1))
    batch = max(1, _VALUES_PER_BATCH // (2 * reach + 1) ** 2)
    for first in range(0, len(starts), batch):
        chosen = slice(first, first + batch)
        pixels, felt, mass = _footprints(starts[chosen], ends[chosen], sigma, reach, shape)
        np.maximum.at(nearest, pixels, felt)
        np.add.at(summed, pixels, mass)
    relief = nearest + microscope.stacking * np.maximum(summed - nearest, 0)
    return microscope.strand_height_nm * relief[:-1].reshape(shape)


def _footprints(
    starts: Floats, ends: Floats, sigma: float, reach: int, shape: tuple[int, int]
) -> tuple[np.ndarray, Floats, Floats]:
    """Around segments (k, 2) in pixels: flat indices, the profile at that distance, and its line integral."""
    middle_x, middle_y = ((starts + ends) / 2).T[:, :, None, None]
    step_x, step_y = (ends - starts).T[:, :, None, None]
    length = np.maximum(np.hypot(step_x, step_y), 1e-12)
    window = np.arange(-reach, reach + 1)
    cols = np.rint(middle_x).astype(np.intp) + window
    rows = np.rint(middle_y).astype(np.intp) + window[:, None]
    dx, dy = cols - middle_x, rows - middle_y
    along = np.abs(dx * (step_x / length) + dy * (step_y / length))
    to_segment = dx**2 + dy**2 - along**2 + np.maximum(along - length / 2, 0) ** 2
    spread = -0.5 / sigma**2
    mass = np.exp(spread * dx**2) * (np.exp(spread * dy**2) * length / (sigma * math.sqrt(2 * math.pi)))
    inside = ((rows >= 0) & (rows < shape[0])) & ((cols >= 0) & (cols < shape[1]))
    pixels = np.where(inside, rows * shape[1] + cols, shape[0] * shape[1])
    return pixels.ravel(), np.exp(spread * to_segment).ravel(), mass.ravel()


def _count(per_um2: float, heights: Floats, microscope: Microscope) -> int:
    return round(per_um2 * heights.size * (microscope.pixel_size_nm / 1000) ** 2)


def _add_debris(heights: Floats, microscope: Microscope, random: np.random.Generator) -> None:
    for _ in range(_count(microscope.debris_per_um2, heights, microscope)):
        sigma = random.uniform(1, 2.5) * microscope.strand_width_nm / SIGMAS_PER_WIDTH
        sigma /= microscope.pixel_size_nm
        spans, profiles = [], []
        for size in heights.shape:
            centre = random.uniform(0, size - 1)
            span = slice(max(0, int(centre - 4 * sigma)), min(size, int(centre + 4 * sigma) + 2))
            spans.append(span)
            profiles.append(np.exp(-0.5 * ((np.arange(span.start, span.stop) - centre) / sigma) ** 2))
        particle = random.uniform(1, 8) * microscope.strand_height_nm * np.outer(*profiles)
        patch = heights[spans[0], spans[1]]
        np.maximum(patch, particle, out=patch)


def _add_scars(heights: Floats, microscope: Microscope, random: np.random.Generator) -> None:
    rows, cols = heights.shape
    for _ in range(_count(microscope.scars_per_um2, heights, microscope)):
        row, first = random.integers(rows), random.integers(cols)
        length = math.ceil(random.uniform(30, 200) / microscope.pixel_size_nm)
        heights[row, first : first + length] += random.uniform(0.7, 2.5) * microscope.strand_height_nm


def _add_background(heights: Floats, microscope: Microscope, random: np.random.Generator) -> None:
    rows, cols = heights.shape
    row, col = np.arange(rows)[:, None] - (rows - 1) / 2, np.arange(cols) - (cols - 1) / 2
    direction, phase = random.uniform(0, 2 * math.pi, 2)
    cycles_per_col, cycles_per_row = random.uniform((0.05, -0.3), (0.3, 0.3))
    slope = microscope.tilt_nm_per_um * microscope.pixel_size_nm / 1000
    bow = microscope.bow_nm * 4 / (rows**2 + cols**2)
    heights += slope * math.cos(direction) * col + bow * col**2
    heights += slope * math.sin(direction) * row + bow * row**2
    heights += random.normal(0, microscope.row_offset_nm, (rows, 1))
    if microscope.periodic_noise_nm:
        cycles = cycles_per_col * col + cycles_per_row * row
        heights += microscope.periodic_noise_nm * np.sin(2 * math.pi * cycles + phase)
    if microscope.noise_nm:
        heights += random.normal(0, microscope.noise_nm, heights.shape)


@dataclass(frozen=True)
class Layout:
    """Contours placed apart, in their given order, and the size of the scan that holds them."""

    contours: tuple[Contour, ...]
    width_nm: float
    height_nm: float


def lay_out(contours: Sequence[Contour], *, gap_nm: float = 40.0, seed: int | Sequence[int] = 0) -> Layout:
    """Turns each contour at random and packs all in a square, `gap_nm` from each other and the edge."""
    random = np.random.default_rng(seed)
    turned = [_turned(contour.xy_nm, random.uniform(0, 2 * math.pi)) for contour in contours]
    sizes = np.array([xy.max(axis=0) + gap_nm for xy in turned]).reshape(-1, 2)
    shelf_nm = max(1.15 * math.sqrt(sizes.prod(axis=1).sum()), sizes[:, 0].max(initial=0))
    placed = list(contours)
    x_nm = y_nm = shelf_height_nm = width_nm = 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        across_nm, down_nm = sizes[index]
        if x_nm + across_nm > shelf_nm:
            x_nm, y_nm, shelf_height_nm = 0.0, y_nm + shelf_height_nm, 0.0
        shelf_height_nm = max(shelf_height_nm, down_nm)
        corner = np.array([x_nm, y_nm + random.uniform(0, 1) * (shelf_height_nm - down_nm)]) + gap_nm
        placed[index] = Contour(turned[index] + corner, contours[index].closed)
        x_nm += across_nm
        width_nm = max(width_nm, x_nm)
    return Layout(tuple(placed), float(width_nm + gap_nm), float(y_nm + shelf_height_nm + gap_nm))


def _turned(xy_nm: Floats, angle_rad: float) -> Floats:
    """Rotated, never mirrored, with its bounding box at the origin."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    turned = xy_nm @ np.array([[cos, sin], [-sin, cos]])
    return turned - turned.min(axis=0)


def write_gsf(scan: Scan, path: Path, *, comment: str = "") -> None:
    """Saves a Gwyddion Simple Field file, which Gwyddion and `read_scan` both open."""
    in_nm = scan.height_unit == "nm"
    fields = {
        "XRes": scan.heights.shape[1],
        "YRes": scan.heights.shape[0],
        "XReal": float(scan.width_nm) * 1e-9,
        "YReal": float(scan.height_nm) * 1e-9,
        "XYUnits": "m",
        "ZUnits": "m" if in_nm else scan.height_unit,
        "Title": " ".join(scan.channel.split()),
        "Comment": " ".join(comment.split()),
    }
    lines = ["Gwyddion Simple Field 1.0", *(f"{key} = {value}" for key, value in fields.items() if value)]
    header = "".join(line + "\n" for line in lines).encode("utf-8")
    values = (scan.heights * (1e-9 if in_nm else 1)).astype("<f4")
    with whole_file(Path(path)) as scratch:
        scratch.write_bytes(header + bytes(4 - len(header) % 4) + values.tobytes())

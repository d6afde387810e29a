"""Altered copies of a scan that hold the same molecules, each with the way back to its coordinates."""

import dataclasses
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from contours.contour import Contour
from imaging import Scan
from imaging.tracing.trace_results import Tracing


@dataclass(frozen=True)
class Variant:
    name: str
    scan: Scan
    back: Callable[[np.ndarray], np.ndarray] = np.asarray
    only: Contour | None = None
    """The one molecule that a crop is sure to hold whole."""


def variants(scan: Scan, tracing: Tracing) -> Iterator[Variant]:
    """Faults are sized by the strand that `tracing` found, so that they are as hard in every scan."""
    assert tracing.strand_width_nm and tracing.strand_height
    heights, width_px = scan.heights, tracing.strand_width_nm / scan.pixel_width_nm
    yield Variant("transposed", _with(scan, heights.T), lambda xy: xy[:, ::-1])
    yield Variant("flipped", _with(scan, heights[::-1]), lambda xy: xy * (1, -1) + (0, scan.height_nm))
    for name, down, along in (("binned 2×", 2, 2), ("binned 3×", 3, 3), ("half the rows", 2, 1)):
        if width_px / down >= 1.1:
            yield Variant(name, binned(scan, down, along))
    if heights.size < 700**2:
        finer = ndimage.zoom(heights, 2, order=1, grid_mode=True, mode="nearest")
        yield Variant("upsampled 2×", _with(scan, finer, 0.5, 0.5))
    flat = tracing.levelled.heights / tracing.strand_height
    for name, picture in _pictures(flat).items():
        yield Variant(name, _with(scan, picture))
    for name, fault in _faults(heights.shape, width_px).items():
        yield Variant(name, _with(scan, heights + tracing.strand_height * fault))
    whole = [trace.contour for trace in tracing.molecules if trace.status == "accepted"]
    for contour in whole[:12]:
        for name, widths in (("cropped", 6), ("cropped tightly", 2.5)):
            yield _cropped(name, scan, contour, widths * tracing.strand_width_nm)


def _with(scan: Scan, heights: np.ndarray, down: float = 1, along: float = 1) -> Scan:
    return dataclasses.replace(
        scan,
        heights=heights,
        pixel_height_nm=down * scan.pixel_height_nm,
        pixel_width_nm=along * scan.pixel_width_nm,
    )


def binned(scan: Scan, down: int, along: int) -> Scan:
    rows, cols = scan.heights.shape[0] // down, scan.heights.shape[1] // along
    blocks = scan.heights[: rows * down, : cols * along].reshape(rows, down, cols, along)
    return _with(scan, blocks.mean(axis=(1, 3)), down, along)


def _pictures(flat: np.ndarray) -> dict[str, np.ndarray]:
    """From levelled heights, in strand heights."""

    def grey(low: float, high: float) -> np.ndarray:
        return np.rint(255 * np.clip((flat - low) / (high - low), 0, 1))

    jpeg = io.BytesIO()
    Image.fromarray(grey(-1, 3).astype(np.uint8)).save(jpeg, "JPEG", quality=60)
    return {
        "8 bits, 8 to a strand": grey(-10, 22),
        "JPEG": np.asarray(Image.open(jpeg), float),
        "strands saturated": grey(-0.3, 0.7),
        "background black": grey(0.25, 1.5),
    }


def _faults(shape: tuple[int, ...], width_px: float) -> dict[str, np.ndarray]:
    """In strand heights."""
    random = np.random.default_rng(0)
    row, col = np.indices(shape)
    y, x = row / shape[0] - 0.5, col / shape[1] - 0.5
    scars = np.zeros(shape)
    for _ in range(round(shape[0] / width_px / 6)):
        at, first = random.integers(shape)
        scars[at, first : first + round(random.uniform(5, 25) * width_px)] = random.uniform(-1, 3)
    edge = ndimage.gaussian_filter(1.0 * (x + 0.6 * y > 0.05), width_px / 3, mode="nearest")
    return {
        "tilt and bow": 40 * x - 25 * y + 30 * x**2 + 20 * y**2 + 10 * x * y,
        "row offsets": random.normal(0, 2, (shape[0], 1)) + random.normal(0, 0.5, (shape[0], 1)) * x,
        "scars": scars,
        "hum": 0.4 * np.sin(2 * np.pi * (col / max(2.7 * width_px, 7) + 0.37 * row / width_px)),
        "noise": random.normal(0, 0.06 * width_px, shape),
        "step of 1 strand": edge,
        "step of 2.5 strands": 2.5 * edge,
        "step of 5 strands": 5 * edge,
    }


def _cropped(name: str, scan: Scan, contour: Contour, margin_nm: float) -> Variant:
    corners = scan.to_pixels([contour.xy_nm.min(axis=0) - margin_nm, contour.xy_nm.max(axis=0) + margin_nm])
    (top, left), (bottom, right) = np.maximum(np.rint(corners), 0).astype(int)
    corner_nm = np.array([left * scan.pixel_width_nm, top * scan.pixel_height_nm])
    crop = _with(scan, scan.heights[top : bottom + 1, left : right + 1])
    return Variant(name, crop, lambda xy: xy + corner_nm, contour)

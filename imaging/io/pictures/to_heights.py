"""PNG, JPEG and other pictures as relative heights. Their DPI says how to print them, and is never read."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps
from scipy import ndimage

from common.units import nm_per_unit
from contours.contour import Floats
from imaging.artefacts.lines import ridges_over_valleys
from imaging.io.pictures.data_area import Mask, find_data_area
from imaging.io.raw_channel import (
    WHOLE_PICTURE_SHARE,
    RawChannel,
    Unreadable,
    Wanted,
    check_size,
    in_nm,
    pixel_size,
)

_GREY_TOLERANCE = 3
CLEAR_POLARITY = 2.0
"""Ridges must outweigh valleys by this, or valleys ridges, for the strands to say which way is up."""
_ROUGH_MISFIT, _POOR_MISFIT = 19, 33


def recording_of_picture(pixels: NDArray) -> RawChannel:
    """`pixels` is (rows, cols), or (rows, cols, samples) of grey or RGB, with or without alpha."""
    pixels = np.atleast_3d(pixels)
    shown = _eight_bit(pixels)
    area = find_data_area(shown)
    top, bottom, left, right = area or (0, pixels.shape[0], 0, pixels.shape[1])
    inside = np.s_[top:bottom, left:right]
    levels, notes = _levels(pixels[inside], shown[inside])
    if _erase_scale_bar(levels, shown[inside]):
        notes.append("A scale bar is drawn on the picture. It is erased, with whatever lay under it.")
    if area is None:
        return RawChannel(heights=levels, warnings=tuple(notes), is_picture=True)
    heights = np.full(pixels.shape[:2], np.median(levels))
    heights[inside] = levels
    if (bottom - top) * (right - left) > WHOLE_PICTURE_SHARE * heights.size:
        return RawChannel(heights=heights, warnings=tuple(notes), data_area=area, is_picture=True)
    framed = (
        "The picture includes axes, a colour bar or a margin. "
        f"Only the {right - left} × {bottom - top} pixels "
        f"from column {left}, row {top} are traced, and a scan width refers to them."
    )
    return RawChannel(heights=heights, warnings=(framed, *notes), data_area=area, is_picture=True)


def _eight_bit(pixels: NDArray) -> NDArray[np.uint8]:
    """(rows, cols, 1 or 3) as seen on white paper."""
    has_alpha = pixels.shape[2] in (2, 4)
    shown = pixels[..., :-1] if has_alpha else pixels
    if shown.dtype != np.uint8:
        shown = np.nan_to_num(shown.astype(np.float32), posinf=0, neginf=0)
        shown -= shown.min()
        shown = np.rint(shown * (255 / (shown.max() or 1))).astype(np.uint8)
    if has_alpha and pixels[..., -1].any():
        return np.where(pixels[..., -1:] == 0, np.uint8(255), shown)
    return shown


def _levels(pixels: NDArray, shown: NDArray[np.uint8]) -> tuple[Floats, list[str]]:
    if shown.shape[2] == 1 or _is_grey(shown):
        levels, notes = pixels[..., 1 if shown.shape[2] == 3 else 0].astype(np.float64), list[str]()
        # Unless its strands say so, a dark picture is no negative, whatever shadows it has.
        needed = 2.0 if np.median(shown[::4, ::4]) > 127 else np.inf
    else:
        levels, notes, brightens = _false_colour_levels(shown)
        needed = (1.5 if np.median(levels[::4, ::4]) > 127 else np.inf) if brightens else 1.0
    ratio = ridges_over_valleys(levels)
    strands_tell = not 1 / CLEAR_POLARITY < ratio < CLEAR_POLARITY
    if ratio < 1 if strands_tell else _dips_over_peaks(levels) > needed:
        notes.append("Its features lie below the background on its colour scale, so the scale is reversed.")
        return np.nanmax(levels) - levels, notes
    return levels, notes


def _is_grey(rgb: NDArray[np.uint8]) -> bool:
    green = rgb[..., 1].astype(np.int16)
    return all(np.abs(green - rgb[..., band]).max() <= _GREY_TOLERANCE for band in (0, 2))


def _dips_over_peaks(levels: Floats) -> float:
    """How much further the picture strays below its local background than above. Molecules stand up."""
    step = max(1, min(levels.shape) // 256)
    small = levels[::step, ::step]
    coarse = ndimage.median_filter(small[::4, ::4], size=7)
    relief = small - coarse.repeat(4, axis=0).repeat(4, axis=1)[: len(small), : small.shape[1]]
    low, high = np.quantile(relief, (0.002, 0.998))
    return float(-low / max(high, 1e-9))


def _false_colour_levels(rgb: NDArray[np.uint8]) -> tuple[Floats, list[str], bool]:
    """Levels, warnings, and whether the colour scale runs from dark to bright."""
    from imaging.io.pictures.colour_scale import (
        BLURRED_MISFIT,
        LUMA,
        MOST_COLOURS_OF_A_SCALE,
        find_colour_scale,
    )

    codes = rgb[..., 0].astype(np.int32) << 16 | rgb[..., 1].astype(np.int32) << 8 | rgb[..., 2]
    distinct, counts = np.unique(codes, return_counts=True)
    lookup = np.empty(1 << 24, np.int32)
    lookup[distinct] = np.arange(len(distinct))
    which = lookup[codes]
    colours = np.stack([distinct >> 16, distinct >> 8 & 255, distinct & 255], axis=1).astype(np.uint8)
    scale, luma = find_colour_scale(colours, counts), colours @ LUMA
    if scale.misfit > _POOR_MISFIT:
        return (
            luma[which],
            ["Its colours follow no single colour scale, so brightness stands for height."],
            True,
        )
    distances, levels = scale.nearest(colours)
    blurred = len(distinct) > MOST_COLOURS_OF_A_SCALE and scale.misfit > BLURRED_MISFIT
    if blurred and (scale.misfit > _ROUGH_MISFIT or not scale.brightens):
        blur = "Compression or resizing has blurred its colours, so heights are rough. Prefer the raw scan."
        levels = scale.level_at_brightness(luma) if scale.brightens else scale.level_when_blurred(colours)
        return levels[which], [blur], scale.brightens
    drawn_on = (distances > (24 + 8 * scale.misfit if len(distinct) > MOST_COLOURS_OF_A_SCALE else 30))[which]
    if not 5e-4 < drawn_on.mean() < 1:
        return (scale.level_at_brightness(luma) if scale.brightens else levels)[which], [], scale.brightens
    masked = (
        f"A mask or annotation in another colour covers {100 * drawn_on.mean():.2g}% of the picture. "
        "The heights under it are estimated."
    )
    if scale.brightens:
        return scale.level_at_brightness(_see_through(luma[which], drawn_on)), [masked], True
    return levels[which][_nearest_outside(drawn_on)], [masked], False


def _nearest_outside(covered: Mask) -> tuple[NDArray, ...]:
    return tuple(ndimage.distance_transform_edt(covered, return_distances=False, return_indices=True))


def _see_through(luma: Floats, covered: Mask) -> Floats:
    """Undoes a half-transparent mask, Gwyddion's default, by making each patch continuous at its rim."""
    beside = luma[_nearest_outside(covered)]
    labels, count = ndimage.label(covered, np.ones((3, 3)))
    rim = covered & ~ndimage.binary_erosion(covered, border_value=1)
    tint = np.asarray(ndimage.median((2 * luma - beside)[rim], labels[rim], np.arange(1, count + 1)))
    luma[covered] = 2 * luma[covered] - tint[labels[covered] - 1]
    return luma


def _erase_scale_bar(levels: Floats, shown: NDArray[np.uint8]) -> bool:
    """A crisp white bar near the top or bottom, with its label, would be traced as a molecule."""
    rows, cols = levels.shape
    darkest = reduce(np.minimum, shown.transpose(2, 0, 1))
    white = darkest >= 240
    white[rows // 5 : rows - rows // 5] = False
    if not (white.sum(axis=1) >= 0.98 * max(16, cols / 25)).any() or np.median(darkest[::4, ::4]) > 160:
        return False
    for down, across in ndimage.find_objects(ndimage.label(white)[0]):
        thickness, length = down.stop - down.start, across.stop - across.start
        if length < max(16, 4 * thickness, cols / 25) or white[down, across].mean(axis=1).max() < 0.98:
            continue
        reach = max(3 * thickness, rows // 12)
        around = np.s_[
            max(0, down.start - reach) : down.stop + reach, max(0, across.start - reach) : across.stop + reach
        ]
        background = np.median(darkest[around])
        halfway = darkest[around] > (background + 255) / 2
        beside = darkest[[max(0, down.start - 2), min(rows - 1, down.stop + 1)], across]
        beyond = darkest[down, [max(0, across.start - 3), min(cols - 1, across.stop + 2)]]
        # A saturated strand has flanks, a scar fades out, and a drawn test pattern has no noise around it.
        if (
            beside.mean() < background + 0.15 * (255 - background)
            and beyond.mean(axis=0).max() < (background + 255) / 2
            and (darkest[around] == background).mean() < 0.7
        ):
            levels[around][ndimage.binary_dilation(halfway, iterations=2)] = np.median(levels[around])
            return True
    return False


_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "WEBP", "PPM")
_GREY_MODES = ("L", "I", "I;16", "I;16B", "F")
_PNG_DEPTH_BYTE = 24


def read_picture(path: Path, wanted: Wanted) -> RawChannel:
    with _opened(path) as image:
        check_size(image.height, image.width)
        # A camera's JPEG may carry a preview as a second frame.
        frames = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
        if index := wanted.index_among(frames):
            image.seek(index)
        pixels = _pixels(path, image)
        if pixels.ndim == 2 and pixels.dtype.itemsize > 1 and "Gwy::ZMax" in image.info:
            return _gwyddion_export(pixels, image.info)
    return replace(recording_of_picture(pixels), frames=frames, is_movie=frames > 1)


def _opened(path: Path) -> Image.Image:
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            return Image.open(path, formats=_FORMATS)
    except Image.DecompressionBombError as error:
        raise Unreadable("it claims an image that is too large, so its header is probably damaged") from error
    except Image.UnidentifiedImageError as error:
        raise Unreadable("it starts like a picture, but its header is truncated or damaged") from error


def _pixels(path: Path, image: Image.Image) -> NDArray:
    """(rows, cols) or (rows, cols, samples), the way up that a viewer shows them."""
    if image.format == "PNG" and image.mode not in _GREY_MODES:
        with path.open("rb") as file:
            deep = file.read(_PNG_DEPTH_BYTE + 1)[-1] == 16
        if deep:  # Pillow would keep 8 of the 16 bits.
            import imagecodecs

            return imagecodecs.png_decode(path.read_bytes())
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode in _GREY_MODES:
        return np.asarray(image)
    mode = "RGBA" if image.has_transparency_data else "RGB"
    return np.asarray(image if image.mode == mode else image.convert(mode))


def _gwyddion_export(levels: NDArray, text: Mapping[Any, Any]) -> RawChannel:
    """Gwyddion's 16-bit PNG records its true sizes and height range as text."""
    low, high = float(text["Gwy::ZMin"]), float(text["Gwy::ZMax"])
    heights, unit = in_nm(low + levels * ((high - low) / 65535), text.get("Gwy::ZUnit", ""))
    nm = nm_per_unit(text.get("Gwy::XYUnit", "")) or 0.0
    width_nm, height_nm = (nm * float(text.get(key, 0)) for key in ("Gwy::XReal", "Gwy::YReal"))
    name = str(text.get("Gwy::Title", "Height"))
    return RawChannel(
        heights=heights,
        pixel_nm=pixel_size(width_nm / levels.shape[1], height_nm / levels.shape[0]),
        height_unit=unit,
        channel=name,
        channels=(name,),
    )

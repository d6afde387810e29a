"""PNG, JPEG and other plain pictures. Their DPI says how to print them, and is never read."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from imaging.reading.recording import Recording, Unreadable, check_size, in_nm, pixel_size
from imaging.reading.shades import recording_of_picture
from resources.units import nm_per_unit

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "WEBP", "PPM")
_GREY_MODES = ("L", "I", "I;16", "I;16B", "F")
_PNG_DEPTH_BYTE = 24


def read_picture(path: Path) -> Recording:
    with _opened(path) as image:
        check_size(image.height, image.width)
        pixels = _pixels(path, image)
        if pixels.ndim == 2 and pixels.dtype.itemsize > 1 and "Gwy::ZMax" in image.info:
            return _gwyddion_export(pixels, image.info)
        recording = recording_of_picture(pixels)
        if getattr(image, "is_animated", False):
            return replace(recording, warnings=(*recording.warnings, "Only the first of its frames is read."))
    return recording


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
    return np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))


def _gwyddion_export(levels: NDArray, text: Mapping[Any, Any]) -> Recording:
    """Gwyddion's 16-bit PNG records its true sizes and height range as text."""
    low, high = float(text["Gwy::ZMin"]), float(text["Gwy::ZMax"])
    heights, unit = in_nm(low + levels * ((high - low) / 65535), text.get("Gwy::ZUnit", ""))
    nm = nm_per_unit(text.get("Gwy::XYUnit", "")) or 0.0
    width_nm, height_nm = (nm * float(text.get(key, 0)) for key in ("Gwy::XReal", "Gwy::YReal"))
    name = str(text.get("Gwy::Title", "Height"))
    return Recording(
        heights=heights,
        pixel_nm=pixel_size(width_nm / levels.shape[1], height_nm / levels.shape[0]),
        height_unit=unit,
        channel=name,
        channels=(name,),
    )

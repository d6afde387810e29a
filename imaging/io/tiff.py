"""TIFF files: plain pictures, stacks, and ImageJ's and OME's calibrated ones."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile
from numpy.typing import NDArray

from common.units import nm_per_unit
from imaging.io.pictures.to_heights import recording_of_picture
from imaging.io.raw_channel import (
    NOT_A_HEIGHT,
    RawChannel,
    Unreadable,
    Wanted,
    check_size,
    height_rank,
    in_nm,
    pick_channel,
    pixel_size,
    without_unit,
)
from imaging.io.separate_images import separate_images, wanted_image

# tifffile logs damage and carries on. Ours is to refuse such a file, in one message.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

# Park and JPK keep the heights in tags of their own, behind a thumbnail that any TIFF reader would show.
_INSTRUMENT_TAGS = (50432, 50434, 50435, 32768, 32832, 32834)
_FINEST_PRINT_NM = 1000.0
_MAX_PAGES = 2000
_PREVIEW_SHARE = 0.25
"""Of the largest page's pixels."""
_Plane = tuple[int, ...]
"""OME's T, Z and C."""


def is_instrument_tiff(path: Path) -> bool:
    with tifffile.TiffFile(path) as file:
        return any(code in page.aspage().tags for page in file.pages[:1] for code in _INSTRUMENT_TAGS)


def read_tiff(path: Path, wanted: Wanted) -> RawChannel:
    with tifffile.TiffFile(path) as file:
        pages: list[Any] = [page.aspage() for page in file.pages[: _MAX_PAGES + 1]]
        if len(pages) > _MAX_PAGES:
            raise Unreadable(f"it has over {_MAX_PAGES} pages. Save those to be traced as a shorter stack")
        pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
        if not pages:
            raise Unreadable("it is truncated: the TIFF holds no image")
        imagej = file.imagej_metadata or {}
        pages, ome = _in_ome_order(pages, file.ome_metadata)
        names = _page_names(pages, imagej, ome)
        # Among pages with no telling name, a preview is the smaller.
        ranks = [height_rank(name) + 1 / (2 + page.size) for name, page in zip(names, pages, strict=True)]
        own, frames = wanted_image(_images(pages, names, ranks, imagej, ome), names, wanted)
        channels = tuple(names[index] for index in own)
        index = own[pick_channel(channels, wanted.channel_among(channels), [ranks[index] for index in own])]
        page = pages[index]
        _check_whole(page, file.filehandle.size)
        recording = _heights(page, imagej, holds_data=bool(imagej or ome))
        pixel_nm = _ome_scale(ome[index]) if index < len(ome) else None
        pixel_nm = (
            pixel_nm or _resolution_scale(page, imagej) or _resolution_scale(pages[0], imagej, like=page)
        )
    if pixel_nm and page.tags.valueof("Orientation", 1) > 4:
        pixel_nm = pixel_nm[::-1]
    notes = recording.warnings
    if len(own) > 1 and wanted.channel is None and ranks[index] >= 1:
        notes += (f"Of its {len(own)} pages, '{names[index]}' is read; the others are channels.",)
    return replace(
        recording,
        pixel_nm=pixel_nm,
        channel=names[index],
        channels=channels,
        warnings=notes,
        is_height=ranks[index] < NOT_A_HEIGHT,
        frames=frames,
        is_movie=frames > 1 and _is_timed(imagej, ome),
    )


def _images(
    pages: list[Any],
    names: tuple[str, ...],
    ranks: list[float],
    imagej: dict[str, Any],
    ome: list[dict[str, str]],
) -> list[list[int]]:
    """The pages of each separate image. A much smaller page with no telling name is a preview."""
    indices = list(range(len(pages)))
    if (channels := int(imagej.get("channels", 1))) > 1:
        return [indices[first : first + channels] for first in indices[::channels]]
    if len(ome) == len(pages) and any(int(plane.get("SizeC", 1)) > 1 for plane in ome):
        return [
            [index for index in indices if ome[index]["Image"] == image]
            for image in dict.fromkeys(plane["Image"] for plane in ome)
        ]
    least = _PREVIEW_SHARE * max(page.size for page in pages)
    ranks = [
        rank if page.size > least or rank < 1 else NOT_A_HEIGHT
        for page, rank in zip(pages, ranks, strict=True)
    ]
    return separate_images(names, ranks, [page.shape for page in pages])


def _is_timed(imagej: dict[str, Any], ome: list[dict[str, str]]) -> bool:
    """ImageJ calls the pages of any stack frames. Only those of a movie have a time between them."""
    return bool(imagej.get("finterval") or imagej.get("fps") or (ome and ome[0]["Timed"]))


def _check_whole(page: Any, file_bytes: int) -> None:
    """tifffile allocates what the header claims, and fills missing strips with zeros."""
    check_size(page.imagelength, page.imagewidth)
    if page.samplesperpixel > 4 or page.imagedepth > 1 or page.dtype is None or page.dtype.kind == "c":
        raise Unreadable(f"it holds {page.dtype} data of shape {page.shape}, not an image of heights")
    if page.is_tiled:
        check_size(page.tilelength * page.tiledepth, page.tilewidth)
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    needed_bytes = page.size * np.min(page.bitspersample) // 8 if page.compression == 1 else 1
    if (
        len(pieces) < math.prod(page.chunked)
        or any(offset + count > file_bytes for offset, count in pieces)
        or sum(count for _, count in pieces) < needed_bytes
    ):
        raise Unreadable(
            f"it is truncated: data is missing for its {page.imagewidth} × {page.imagelength} pixels"
        )


def _heights(page: Any, imagej: dict[str, Any], *, holds_data: bool) -> RawChannel:
    pixels = page.asarray(maxworkers=1)
    if page.axes.startswith("S"):
        pixels = np.moveaxis(pixels, 0, -1)
    pixels = _upright(pixels, page.tags.valueof("Orientation", 1))
    if page.photometric == tifffile.PHOTOMETRIC.SEPARATED:
        raise Unreadable("it is a CMYK picture, made for printing. Save it as RGB or grey")
    is_32_bit = pixels.itemsize >= 4  # ImageJ takes these as they are, and calibrates only 8 and 16 bits.
    if pixels.ndim == 2 and (is_32_bit or imagej.get("cf") == 0) and nm_per_unit(str(imagej.get("vunit"))):
        values = pixels if is_32_bit else imagej.get("c0", 0.0) + float(imagej.get("c1", 1)) * pixels
        heights, unit = in_nm(values, imagej["vunit"])
        return RawChannel(heights=heights, height_unit=unit)
    if pixels.ndim == 2 and pixels.dtype.kind == "f" and imagej.get("vunit") == "Gray Value":
        return RawChannel(heights=pixels.astype(float))
    if pixels.ndim == 2 and pixels.dtype.kind in "fi":
        heights, unit, warnings = without_unit(pixels)
        return RawChannel(heights=heights, height_unit=unit, warnings=warnings)
    # In ImageJ and OME files a palette only dresses the data; elsewhere its order means nothing.
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None and not holds_data:
        palette = page.colormap.T
        pixels = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[pixels.astype(np.uint16)]
    elif page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and not holds_data:
        pixels = ~pixels
    return recording_of_picture(pixels)


def _upright(pixels: NDArray, orientation: int) -> NDArray:
    """Applies the Orientation tag, which tifffile leaves to its caller."""
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def _in_ome_order(pages: list[Any], xml: str | None) -> tuple[list[Any], list[dict[str, str]]]:
    """The pages in the order of their planes, and what `_ome_planes` says of each."""
    try:
        root = ElementTree.fromstring(xml or "<none/>")
    except ElementTree.ParseError:
        return pages, []
    by_place = {page.index: page for page in pages}
    described: dict[int, dict[str, str]] = {}
    for number, pixels in enumerate(root.iterfind(".//{*}Pixels")):
        planes = _ome_planes(pixels, number)
        places = _ome_places(pixels, list(planes), root.get("UUID"), first=len(described))
        described |= {place: planes[key] for key, place in sorted(places.items()) if place in by_place}
    # A page that TiffData passes over is no plane, but perhaps a preview.
    others = [] if described and root.find(".//{*}TiffData[@IFD]") is not None else list(by_place)
    return [by_place[place] for place in dict.fromkeys([*described, *others])], list(described.values())


def _ome_planes(pixels: ElementTree.Element, number: int) -> dict[_Plane, dict[str, str]]:
    """In stored order: the attributes of Pixels, the channel's "Name", a key to the "Image", and "Timed"."""
    channels = [channel.get("Name", "") for channel in pixels.iterfind("{*}Channel")] or [""]
    sizes = {"C": len(channels), "Z": int(pixels.get("SizeZ", 1)), "T": int(pixels.get("SizeT", 1))}
    times = {plane.get("DeltaT") for plane in pixels.iterfind("{*}Plane[@DeltaT]")}
    timed = pixels.get("TimeIncrement") or ("yes" if sizes["T"] > 1 and len(times) > 1 else "")
    planes: dict[_Plane, dict[str, str]] = {}
    for index in range(min(math.prod(sizes.values()), _MAX_PAGES)):
        at, rest = {}, index
        for axis in pixels.get("DimensionOrder", "XYCZT")[2:]:
            rest, at[axis] = divmod(rest, sizes[axis])
        about = {"Name": channels[at["C"]], "Image": f"{number} {at['T']} {at['Z']}", "Timed": timed}
        planes[at["T"], at["Z"], at["C"]] = pixels.attrib | about
    return planes


def _ome_places(
    pixels: ElementTree.Element, planes: list[_Plane], own_uuid: str | None, first: int
) -> dict[_Plane, int]:
    """The page of each plane in this file. Without TiffData, they follow one another from `first`."""
    runs = pixels.findall("{*}TiffData")
    places = {} if runs else {plane: place for place, plane in enumerate(planes, first)}
    for run in runs:
        start = tuple(int(run.get(f"First{axis}", 0)) for axis in "TZC")
        uuid = (run.findtext("{*}UUID") or "").strip()
        if start in planes and (not (uuid and own_uuid) or uuid == own_uuid):
            count = int(run.get("PlaneCount", run.get("NumPlanes", 1 if "IFD" in run.attrib else 0)))
            following = planes[planes.index(start) :][: count or None]
            places |= {plane: place for place, plane in enumerate(following, int(run.get("IFD", 0)))}
    return places


def _page_names(pages: list[Any], imagej: dict[str, Any], ome: list[dict[str, str]]) -> tuple[str, ...]:
    labels = imagej.get("Labels") or [plane["Name"] for plane in ome]
    labels = [labels] if isinstance(labels, str) else labels
    names: list[str] = []
    for index, page in enumerate(pages):
        label = labels[index] if index < len(labels) else page.tags.valueof("PageName", "")
        name = str(label).partition("\n")[0].strip() or ("Height" if len(pages) == 1 else f"Page {index + 1}")
        names.append(f"{name} ({index + 1})" if name in names else name)
    return tuple(names)


def _ome_scale(pixels: dict[str, str]) -> tuple[float, float] | None:
    width_nm, height_nm = (
        float(pixels.get(key, 0)) * (nm_per_unit(pixels.get(f"{key}Unit", "µm")) or 0)
        for key in ("PhysicalSizeX", "PhysicalSizeY")
    )
    return pixel_size(width_nm, height_nm)


def _resolution_scale(page: Any, imagej: dict[str, Any], like: Any = None) -> tuple[float, float] | None:
    """Pixels per unit, in ImageJ's unit or in cm. Inches, and any size that a printer could mean, are DPI."""
    if like is not None and like.shape != page.shape:
        return None
    x_unit = str(imagej.get("unit", "cm" if page.tags.valueof("ResolutionUnit") == 3 else ""))
    sizes_nm = []
    for tag, unit in (("XResolution", x_unit), ("YResolution", str(imagej.get("yunit", x_unit)))):
        pixels, units = page.tags.valueof(tag, (0, 0))[:2]
        unit_nm = nm_per_unit("Å" if unit == "A" else unit)
        if not (pixels and unit_nm) or (unit_nm >= 1e6 and unit_nm * units / pixels > _FINEST_PRINT_NM):
            return None
        sizes_nm.append(unit_nm * units / pixels)
    return pixel_size(*sizes_nm)

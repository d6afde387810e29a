"""One overlay as PNG. Pillow draws it in a fraction of the time that Matplotlib takes to import."""

import hashlib
import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from contours.measures import Status
from imaging.scan import Scan
from project.overlays.canvas import Canvas, height_picture
from project.overlays.labels import label_places
from project.records import Molecule
from project.storage.molecule_rows import encoded
from resources import colours

DIGEST_KEY = "bindbend overlay"
IMAGE_KEY = "bindbend scan"
_WHITE = "#ffffff"
_SIDE_PX = (1024, 2048)
_NARROWEST_PX = 900
_FOOTER_PX = 62
_MARGIN_PX = 12


@dataclass(frozen=True)
class Overlay:
    """What is drawn on a scan."""

    image: str
    content_hash: str
    molecules: tuple[Molecule, ...]
    strand_height: float | None

    @property
    def digest(self) -> str:
        """Changes when the picture would."""
        shown = [(molecule.number, encoded(molecule)[0]) for molecule in self.molecules]
        return hashlib.sha256(repr((self.image, self.content_hash, shown)).encode()).hexdigest()


def draw(levelled: Scan, overlay: Overlay) -> bytes:
    longest_px = np.clip(2 * max(levelled.heights.shape), *_SIDE_PX)
    px_per_nm = longest_px / max(levelled.width_nm, levelled.height_nm)
    size = max(1, round(levelled.width_nm * px_per_nm)), max(1, round(levelled.height_nm * px_per_nm))
    unit = longest_px / _SIDE_PX[0]
    canvas = Canvas(max(size[0], round(_NARROWEST_PX * unit)), size[1] + round(_FOOTER_PX * unit), unit)
    canvas.picture.paste(height_picture(levelled.heights, overlay.strand_height, size))
    _draw_molecules(canvas, overlay.molecules, size, px_per_nm)
    _draw_footer(canvas, overlay, size[1], px_per_nm)
    notes = PngImagePlugin.PngInfo()
    notes.add_text(DIGEST_KEY, overlay.digest)
    notes.add_itxt(IMAGE_KEY, overlay.image)
    file = io.BytesIO()
    canvas.indexed().save(file, "PNG", pnginfo=notes, compress_level=1)
    return file.getvalue()


def note_in(png: io.BytesIO | Path, key: str = DIGEST_KEY) -> str | None:
    try:
        with Image.open(png, formats=["PNG"]) as picture:
            return picture.info.get(key)
    except (OSError, ValueError, Image.DecompressionBombError):
        return None


def _draw_molecules(
    canvas: Canvas, molecules: tuple[Molecule, ...], size: tuple[int, int], px_per_nm: float
) -> None:
    lines_px = [one.contour.subdivided(3 * canvas.unit / px_per_nm).path_nm * px_per_nm for one in molecules]
    labels = [f"{one.number}{'*' if one.edited else ''}" for one in molecules]
    places_px = label_places(lines_px, labels, size, canvas.unit)
    for molecule in molecules:
        canvas.line(molecule.contour.path_nm * px_per_nm, colours.STATUS[molecule.status])
    for molecule, label, place_px in zip(molecules, labels, places_px, strict=True):
        _draw_marks(canvas, molecule, px_per_nm)
        canvas.text(place_px, label, colours.STATUS[molecule.status], anchor="mm", outlined=True)


def _draw_marks(canvas: Canvas, molecule: Molecule, px_per_nm: float) -> None:
    measures = molecule.measures

    def colour(name: str) -> str:
        return colours.USER_MARK if name in measures.marked else colours.PROPOSED_MARK

    for diameter in molecule.marks.diameters or ():
        canvas.line(np.array(diameter) * px_per_nm, colours.USER_MARK)
    if measures.centre_nm is not None:
        canvas.ring(np.array(measures.centre_nm) * px_per_nm, 8, colour("centre_nm"))
    if measures.start_arc_nm is not None:
        canvas.dot(molecule.contour.at(measures.start_arc_nm) * px_per_nm, colour("start_arc_nm"))


def _draw_footer(canvas: Canvas, overlay: Overlay, top_px: int, px_per_nm: float) -> None:
    unit, width_px = canvas.unit, canvas.picture.width
    canvas.picture.paste("#000000", (0, top_px, width_px, canvas.picture.height))
    upper, lower, right = top_px + 18 * unit, top_px + 44 * unit, width_px - _MARGIN_PX * unit
    bar_nm = _round_length(150 * unit / px_per_nm)
    canvas.picture.paste(
        _WHITE,
        (round(right - bar_nm * px_per_nm), round(lower - 2 * unit), round(right), round(lower + 3 * unit)),
    )
    bar_label = f"{bar_nm / 1000:g} µm" if bar_nm >= 1000 else f"{bar_nm:g} nm"
    canvas.text((right, upper), bar_label, _WHITE, anchor="rm")
    name = " ".join(overlay.image.split())
    canvas.text((_MARGIN_PX * unit, upper), name if len(name) <= 80 else "…" + name[-79:], _WHITE)
    counts = Counter(molecule.status for molecule in overlay.molecules)
    key = [(f"— {counts[status]} {status}", colours.STATUS[status]) for status in Status]
    key += [("○ loop or flower centre", _WHITE), ("● start site", _WHITE)]
    key += [("* edited", colours.USER_MARK)] if any(one.edited for one in overlay.molecules) else []
    x_px = _MARGIN_PX * unit
    for text, colour in key:
        x_px += canvas.text((x_px, lower), text, colour) + 14 * unit


def _round_length(longest_nm: float) -> float:
    power = 10.0 ** np.floor(np.log10(longest_nm))
    return float(power * max(step for step in (1, 2, 5) if step == 1 or step * power <= longest_nm))

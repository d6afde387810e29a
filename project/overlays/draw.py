"""One overlay as PNG. Pillow draws it in a fraction of the time that Matplotlib takes to import."""

import hashlib
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from common import colours
from common.units import scale_bar_nm, scale_bar_text
from contours.contour import Floats
from contours.particles import Particle, ScanParticles
from imaging.scan import Scan
from project.overlays.canvas import Canvas, height_picture
from project.records import Molecule
from project.states import State, state_of
from project.storage.molecules import encoded

_CELL = 3.0
_HALF_HEIGHT = 8.0
_HALF_LETTER = 4.6
_GAP = 4.0
_LABEL_COST = 5.0
_TURNS_RAD = np.radians([0, 45, -45, 90, -90, 135, -135])


def label_places(
    lines_px: Sequence[Floats], labels: Sequence[str], size_px: tuple[int, int], unit: float
) -> list[Floats]:
    """The centre (2,) of each label. `unit` is the size of one pixel of a 1024 px picture."""
    cell_px = _CELL * unit
    taken = np.zeros([int(side / cell_px) + 1 for side in size_px])
    for line_px in lines_px:
        taken[tuple(np.clip(line_px / cell_px, 0, np.array(taken.shape) - 1).astype(int).T)] = 1
    places = []
    for line_px, label in zip(lines_px, labels, strict=True):
        half_px = np.array([_HALF_LETTER * len(label) + 1, _HALF_HEIGHT]) * unit
        wanted = _candidates(line_px, half_px + _GAP * unit)
        inside = np.clip(wanted, half_px, np.maximum(size_px - half_px, half_px))
        lows, highs = ((inside + side * half_px) // cell_px for side in (-1, 1))
        boxes = [
            np.s_[int(x) : int(to_x) + 1, int(y) : int(to_y) + 1]
            for (x, y), (to_x, to_y) in zip(lows, highs, strict=True)
        ]
        best = int(np.argmin([taken[box].sum() for box in boxes]))
        taken[boxes[best]] += _LABEL_COST
        places.append(inside[best])
    return places


def _candidates(line_px: Floats, reach_px: Floats) -> Floats:
    """Places (k, 2) around both ends, those that point away from the molecule first."""
    ends = line_px[[0, -1]]
    outward = ends - line_px.mean(axis=0)
    order = np.argsort(-np.hypot(*outward.T), kind="stable")
    angles = np.arctan2(outward[order, 1], outward[order, 0]) + _TURNS_RAD[:, None]
    steps = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return (ends[order] + steps / np.abs(steps).max(axis=-1, keepdims=True) * reach_px).reshape(-1, 2)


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
    particles: ScanParticles | None

    @cached_property
    def bound_particles(self) -> list[Particle]:
        return [
            particle
            for molecule in self.molecules
            for particle in molecule.particle_marks.standing(self.particles, molecule.contour)
        ]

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
    for particle in overlay.bound_particles:
        canvas.line(particle.outline_nm * px_per_nm, colours.PARTICLE, 1.0)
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
    lines_px = [
        molecule.contour.subdivided(3 * canvas.unit / px_per_nm).path_nm * px_per_nm for molecule in molecules
    ]
    labels = [f"{molecule.number}{'*' if molecule.edited else ''}" for molecule in molecules]
    places_px = label_places(lines_px, labels, size, canvas.unit)
    for molecule in molecules:
        canvas.line(molecule.contour.path_nm * px_per_nm, colours.STATUS[state_of(molecule)])
    for molecule, label, place_px in zip(molecules, labels, places_px, strict=True):
        _draw_marks(canvas, molecule, px_per_nm)
        canvas.text(place_px, label, colours.STATUS[state_of(molecule)], anchor="mm", outlined=True)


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
    bar_nm = scale_bar_nm(150 * unit / px_per_nm)
    canvas.picture.paste(
        _WHITE,
        (round(right - bar_nm * px_per_nm), round(lower - 2 * unit), round(right), round(lower + 3 * unit)),
    )
    canvas.text((right, upper), scale_bar_text(bar_nm), _WHITE, anchor="rm")
    name = " ".join(overlay.image.split())
    canvas.text((_MARGIN_PX * unit, upper), name if len(name) <= 80 else "…" + name[-79:], _WHITE)
    counts = Counter(state_of(molecule) for molecule in overlay.molecules)
    key = [(f"— {counts[state]} {state.label}", colours.STATUS[state]) for state in State if counts[state]]
    key += [("○ loop or flower centre", _WHITE), ("● start site", _WHITE)]
    key += [("○ particle", colours.PARTICLE)] if overlay.bound_particles else []
    key += [("* edited", colours.USER_MARK)] if any(molecule.edited for molecule in overlay.molecules) else []
    x_px = _MARGIN_PX * unit
    for text, colour in key:
        x_px += canvas.text((x_px, lower), text, colour) + 14 * unit

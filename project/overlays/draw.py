"""One overlay as PNG. Pillow draws it in a fraction of the time that Matplotlib takes to import."""

import hashlib
import io
import json
import zlib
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
from imaging.objects.forms import Form
from imaging.scan import Scan
from imaging.settings import TraceSettings
from project.objects import outline_of
from project.overlays.canvas import SHADES, WHITE, Canvas, Pixels, shades_of
from project.records import Molecule, ReadOptions
from project.states import State, colour_of, state_of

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
        least = np.inf
        for place, (x, y, to_x, to_y) in enumerate(np.hstack([lows, highs]).astype(int).tolist()):
            if (cost := (box := taken[x : to_x + 1, y : to_y + 1]).sum()) < least:
                least, best, chosen = cost, place, box
            if least == 0:
                break
        chosen += _LABEL_COST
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
_BACKDROP_KEY = "bindbend backdrop"
_UNDER_TRACES, _UNDER_MARKS, _MARKED_PLACES = b"unTR", b"unMK", b"atMK"
"""Chunks with what the drawing covers. The case of their letters tells an editor to drop them."""
_SIDE_PX = (1024, 2048)
_NARROWEST_PX = 900
_FOOTER_PX, _KEY_LINE_PX = 62, 22
_MARGIN_PX = 12


@dataclass(frozen=True)
class Overlay:
    """What is drawn on a scan."""

    image: str
    content_hash: str
    options: ReadOptions
    settings: TraceSettings
    objects: tuple[Molecule, ...]
    strand_height: float | None
    particles: ScanParticles | None

    @cached_property
    def molecules(self) -> list[Molecule]:
        return [each for each in self.objects if each.is_molecule]

    @cached_property
    def bound_particles(self) -> list[Particle]:
        return [
            particle
            for molecule in self.molecules
            for particle in molecule.particle_marks.standing(self.particles, molecule.contour)
        ]

    @property
    def backdrop_digest(self) -> str:
        """Changes when the heights behind the drawing would."""
        height = self.strand_height and float(self.strand_height)
        return hashlib.sha256(
            repr((self.content_hash, self.options, self.settings, height)).encode()
        ).hexdigest()

    @cached_property
    def digest(self) -> str:
        """Changes when the picture would."""
        marks = [
            (
                each.marks.diameters,
                each.measures.centre_nm,
                each.measures.start_arc_nm,
                sorted(each.measures.marked),
            )
            for each in self.molecules
        ]
        return hashlib.sha256(json.dumps((self.traces_digest, marks), default=list).encode()).hexdigest()

    @cached_property
    def traces_digest(self) -> str:
        """Changes when the drawing would, but for its marks."""
        digest = hashlib.sha256(repr((self.image, self.content_hash)).encode())
        for molecule in self.molecules:
            digest.update(
                f"{state_of(molecule)} {_label(molecule)}".encode() + molecule.contour.path_nm.tobytes()
            )
        for other in (each for each in self.objects if not each.is_molecule):
            digest.update(f"{other.form} {_label(other)}".encode() + outline_of(other).round(2).tobytes())
        for particle in self.bound_particles:
            digest.update(json.dumps((particle.x_nm, particle.y_nm, particle.radius_nm)).encode())
        return digest.hexdigest()


def draw(levelled: Scan, overlay: Overlay) -> bytes:
    longest_px = np.clip(2 * max(levelled.heights.shape), *_SIDE_PX)
    px_per_nm = float(longest_px / max(levelled.width_nm, levelled.height_nm))
    size = max(1, round(levelled.width_nm * px_per_nm)), max(1, round(levelled.height_nm * px_per_nm))
    return _marked(
        _traced(shades_of(levelled.heights, overlay.strand_height, size), px_per_nm, overlay), overlay
    )


def redrawn(png: io.BytesIO | Path, overlay: Overlay) -> bytes | None:
    """From an earlier overlay of the same heights, which spares reading and levelling them. Else None.

    Mostly only the marks have changed, since a new project's loop rule is settled after its scans are traced.
    """
    try:
        with Image.open(png, formats=["PNG"]) as picture:
            backdrop, traces, width_px, height_px, px_per_nm = json.loads(picture.info[_BACKDROP_KEY])
            if backdrop != overlay.backdrop_digest or picture.mode != "P":
                return None
            pixels = np.array(picture)
            chunks = {
                name: zlib.decompress(data) for name, data, *_ in getattr(picture, "private_chunks", ())
            }
        pixels.put(
            np.frombuffer(chunks[_MARKED_PLACES], "<u4"), np.frombuffer(chunks[_UNDER_MARKS], np.uint8)
        )
        shades, covered = pixels[:height_px, :width_px], np.frombuffer(chunks[_UNDER_TRACES], np.uint8)
        if traces == overlay.traces_digest:
            return _marked(_Traced(pixels, covered, (width_px, height_px), px_per_nm), overlay)
        shades[shades >= SHADES] = covered
    except (OSError, ValueError, LookupError, SyntaxError, zlib.error, Image.DecompressionBombError):
        return None
    return _marked(_traced(shades, px_per_nm, overlay), overlay)


@dataclass(frozen=True)
class _Traced:
    """A picture with all but its marks, and the shades that are `covered` within the scan's `size`."""

    pixels: Pixels
    covered: Pixels
    size: tuple[int, int]
    px_per_nm: float


def _traced(shades: Pixels, px_per_nm: float, overlay: Overlay) -> _Traced:
    height_px, width_px = shades.shape
    unit = max(shades.shape) / _SIDE_PX[0]
    footer_px = _FOOTER_PX + _KEY_LINE_PX * (len(overlay.objects) > len(overlay.molecules))
    shape = height_px + round(footer_px * unit), max(width_px, round(_NARROWEST_PX * unit))
    canvas = Canvas(np.zeros(shape, np.uint8), unit)
    canvas.pixels[:height_px, :width_px] = shades
    _draw_objects(canvas, overlay.objects, (width_px, height_px), px_per_nm)
    for particle in overlay.bound_particles:
        canvas.line(particle.outline_nm * px_per_nm, colours.PARTICLE, 1.0)
    _draw_footer(canvas, overlay, height_px, px_per_nm)
    covered = shades[canvas.pixels[:height_px, :width_px] >= SHADES]
    return _Traced(canvas.pixels, covered, (width_px, height_px), px_per_nm)


def _marked(traced: _Traced, overlay: Overlay) -> bytes:
    canvas = Canvas(traced.pixels.copy(), max(traced.size) / _SIDE_PX[0])
    for molecule in overlay.molecules:
        _draw_marks(canvas, molecule, traced.px_per_nm)
    canvas.pixels[traced.size[1] :] = traced.pixels[traced.size[1] :]
    places = np.flatnonzero(canvas.pixels != traced.pixels).astype("<u4")
    notes = PngImagePlugin.PngInfo()
    notes.add_text(DIGEST_KEY, overlay.digest)
    notes.add_itxt(IMAGE_KEY, overlay.image)
    backdrop = overlay.backdrop_digest, overlay.traces_digest, *traced.size, traced.px_per_nm
    notes.add_text(_BACKDROP_KEY, json.dumps(backdrop))
    hidden = {_UNDER_TRACES: traced.covered, _UNDER_MARKS: traced.pixels.take(places), _MARKED_PLACES: places}
    for name, values in hidden.items():
        notes.add(name, zlib.compress(values.tobytes(), 1))
    file = io.BytesIO()
    # A scan's noise repeats nothing, so looking for more than runs would only take time.
    canvas.indexed().save(file, "PNG", pnginfo=notes, compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()


def note_in(png: io.BytesIO | Path, key: str = DIGEST_KEY) -> str | None:
    try:
        with Image.open(png, formats=["PNG"]) as picture:
            return picture.info.get(key)
    except (OSError, ValueError, Image.DecompressionBombError):
        return None


def _label(molecule: Molecule) -> str:
    return f"{molecule.number}{'*' if molecule.edited else ''}"


def _draw_objects(
    canvas: Canvas, objects: Sequence[Molecule], size: tuple[int, int], px_per_nm: float
) -> None:
    """Dirt gets no number: there may be a thousand specks."""
    for other in (each for each in objects if not each.is_molecule):
        canvas.line(outline_of(other) * px_per_nm, colour_of(other), 1.0 if other.form is Form.DIRT else 1.6)
    named = [each for each in objects if each.form is not Form.DIRT]
    lines_px = [each.contour.subdivided(3 * canvas.unit / px_per_nm).path_nm * px_per_nm for each in named]
    labels = [_label(each) for each in named]
    places_px = label_places(lines_px, labels, size, canvas.unit)
    for molecule in (each for each in named if each.is_molecule):
        canvas.line(molecule.contour.path_nm * px_per_nm, colour_of(molecule))
    for each, label, place_px in zip(named, labels, places_px, strict=True):
        canvas.label(place_px, label, colour_of(each))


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
    unit, width_px = canvas.unit, canvas.pixels.shape[1]
    canvas.pixels[top_px:] = 0
    upper, lower, right = top_px + 18 * unit, top_px + 44 * unit, width_px - _MARGIN_PX * unit
    bar_nm = scale_bar_nm(150 * unit / px_per_nm)
    canvas.box(right - bar_nm * px_per_nm, lower - 2 * unit, right, lower + 3 * unit, WHITE)
    canvas.text((right, upper), scale_bar_text(bar_nm), WHITE, ends_there=True)
    name = " ".join(overlay.image.split())
    canvas.text((_MARGIN_PX * unit, upper), name if len(name) <= 80 else "…" + name[-79:], WHITE)
    counts = Counter(state_of(molecule) for molecule in overlay.molecules)
    key = [(f"— {counts[state]} {state.label}", colours.STATUS[state]) for state in State if counts[state]]
    key += [("○ loop or flower centre", WHITE), ("● start site", WHITE)]
    key += [("○ particle", colours.PARTICLE)] if overlay.bound_particles else []
    key += [("* edited", colours.USER_MARK)] if any(molecule.edited for molecule in overlay.molecules) else []
    forms = Counter(each.form.value for each in overlay.objects)
    others = [(f"○ {forms[form]} {form}", colour) for form, colour in colours.FORMS.items() if forms[form]]
    for y_px, entries in ((lower, key), (lower + _KEY_LINE_PX * unit, others)):
        x_px = _MARGIN_PX * unit
        for text, colour in entries:
            x_px += canvas.text((x_px, y_px), text, colour) + 14 * unit

"""Simulated molecules for a montage: the comparison's own, as the measured ones' scans would show them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from threading import Event

import numpy as np

from common.errors import InputError
from comparison.imitation.imitate import Match, match, unstated_warnings
from comparison.imitation.observe import simulation_seed
from comparison.imitation.resolve import chosen
from comparison.pictures.choose import in_proportion, kind_of
from comparison.pictures.settings import MOST_MOLECULES
from comparison.pictures.tiles import Shown, Tile, cut
from comparison.sample import Sample
from contours.contour import Contour
from contours.measures import Kind
from contours.ruler import measure
from contours.smoothing import without_corners
from imaging.render import Microscope, lay_out, render_scan
from project.records import Molecule, ScanRecord
from simulation.runs import molecule_contours

_BATCH = 100
_ENOUGH_FOR_SHARES = MOST_MOLECULES
_MOST_SEARCHED = 2000
"""A kind that is rarer than this is not what the model makes."""


@dataclass(frozen=True)
class Simulated:
    molecules: list[Shown]
    microscopes: list[tuple[Microscope, str]]
    """For each molecule, with the unit of its heights."""
    heading: str
    seed: int
    warnings: tuple[str, ...]

    def tiles(self, side_nm: float) -> tuple[Tile, ...]:
        pairs = zip(self.molecules, self.microscopes, strict=True)
        return tuple(_imaged(molecule, *imaging, side_nm, self.seed) for molecule, imaging in pairs)


def about_simulated(*, by_kind: bool) -> str:
    which = (
        "the same kinds, so they do not show how common each kind is"
        if by_kind
        else "each kind, in proportion to its share of the simulation"
    )
    return (
        f"The simulated molecules are the first of {which}. Each is rendered with the pixel size, strand "
        "width, strand height and noise of the scan of its measured counterpart, and labelled with its true "
        "kind and length."
    )


def simulated_like(
    sample: Sample,
    like: Sequence[tuple[Molecule, ScanRecord]],
    *,
    by_kind: bool,
    cancel: Event | None,
    row: int = 0,
) -> Simulated:
    """A counterpart for each measured molecule, from the model of the sample's comparison.

    They are of the same kinds with `by_kind`, and otherwise in the model's own shares. Each `row` of a
    picture has its own, since two conditions with one model would otherwise show the same images twice.
    """
    microscopes = [(_microscope(molecule, scan), scan.height_unit) for molecule, scan in like]
    matched, seed = match(sample), simulation_seed(sample.saved.seed) ^ row
    # Warnings about the sample belong to a comparison.
    stream, found, warnings = _molecules(matched, seed, cancel), [], unstated_warnings(sample, chosen(sample))
    unused = list(islice(stream, _ENOUGH_FOR_SHARES))
    in_shares = in_proportion([molecule.measures.kind for molecule in unused], len(like))
    for kind in [kind_of(molecule) for molecule, _ in like] if by_kind else in_shares:
        if (molecule := _first_of(kind, unused, stream)) is None:
            molecule = unused[0]
            warnings.append(f"Too few of {_MOST_SEARCHED:,} simulated molecules are of the kind {kind}.")
        unused.remove(molecule)
        found.append(molecule)
    named = tuple(f"{sample.name}: {warning}" for warning in dict.fromkeys(warnings))
    model = matched.parameters
    heading = "Simulated without agents" if model.load and not model.loaded else f"Simulated {model.caption}"
    heading += " and contacts (not validated)" * bool(model.loaded and model.caveat)
    return Simulated(found, microscopes, heading, seed, named)


def _first_of(kind: Kind | None, unused: list[Shown], stream: Iterator[Shown]) -> Shown | None:
    """What it takes from `stream` is added to `unused`."""
    for molecule in chain(list(unused), stream):
        if molecule not in unused:
            unused.append(molecule)
        if kind in (None, molecule.measures.kind):
            return molecule
    return None


def _molecules(matched: Match, seed: int, cancel: Event | None) -> Iterator[Shown]:
    for first in range(0, _MOST_SEARCHED, _BATCH):
        rows = range(first, first + _BATCH)
        contours = molecule_contours(
            matched.parameters,
            rows,
            seed=seed,
            lengths_nm=matched.imitation.lengths_of(matched.parameters),
            jobs=1,
            cancel=cancel,
        )
        for row, contour in zip(rows, contours, strict=True):
            # Turned at random, as on mica: the simulator starts every molecule the same way.
            [turned] = lay_out([contour], seed=(seed, row)).contours
            measures = measure(turned, rule=matched.rule)
            yield Shown(contour=turned, measures=measures, state=None, number=row + 1)


def _microscope(molecule: Molecule, like: ScanRecord) -> Microscope:
    """With the pixels, strand width, strand height and noise of a traced scan, as if levelled."""
    if not (like.pixel_width_nm and like.pixel_height_nm and like.strand_width_nm and like.strand_height):
        raise InputError(f"{like.image}: no strands were measured in it, so none can be simulated to match.")
    return Microscope(
        pixel_size_nm=math.sqrt(like.pixel_width_nm * like.pixel_height_nm),
        # As in a comparison: a footprint's width is that of lone strands, not of those side by side.
        strand_width_nm=molecule.footprint.strand_width_nm if molecule.footprint else like.strand_width_nm,
        strand_height_nm=like.strand_height,
        noise_nm=like.noise or 0.0,
        tilt_nm_per_um=0,
        row_offset_nm=0,
    )


def _imaged(molecule: Shown, microscope: Microscope, height_unit: str, side_nm: float, seed: int) -> Tile:
    xy_nm, room_nm = molecule.contour.xy_nm, side_nm + microscope.pixel_size_nm
    corner_nm = (xy_nm.min(axis=0) + xy_nm.max(axis=0) - side_nm) / 2
    centred = without_corners(Contour(xy_nm - corner_nm))
    scan = render_scan(
        [centred], width_nm=room_nm, height_nm=room_nm, microscope=microscope, seed=(seed, molecule.number)
    )
    scan = replace(scan, height_unit=height_unit)
    tile = cut(scan, (0, 0, side_nm, side_nm), image="", strand_height=microscope.strand_height_nm)
    # The tile moves to the molecule, whose measures hold places.
    shift = np.tile(corner_nm, 2)
    pixels_nm, box_nm = (tuple((box + shift).tolist()) for box in (tile.pixels_nm, tile.box_nm))
    return replace(tile, pixels_nm=pixels_nm, box_nm=box_nm, molecules=(molecule,))

"""What each patch of a scan is, and how much DNA it holds, decided before anything is traced."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import compress

import numpy as np
from scipy import ndimage
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from contours.contour import Contour
from contours.particles import Particle
from imaging.filters import Mask, curvatures, extremes, gaussian, ridge_strength, sizes_of
from imaging.footprints.measures import SECTION_IN_OUTLINE
from imaging.footprints.of_scan import Patches, Pixels
from imaging.footprints.strand_shape import TALL
from imaging.levelling.flatten import Levelled
from imaging.objects.condensates import RAYS, Body, bodies_in
from imaging.objects.forms import Form, ScanObject

ONE = (0.55, 1.5)
"""In molecules' worth: one stays within this however it is folded, and two exceed it."""
_LEAST_AMONG_SCRAPS, _FEW_SCRAPS, _SHARE_OF_SCRAPS = 0.75, 3, 0.03
"""Where lumpy scraps are more than a few, some reach half a molecule, so a coil needs this much."""
_MOST_DNA, _MOST_MEAN = 1.7, 0.95
"""In strand heights, at a point and over a patch. What stands higher is protein, and adds no DNA."""
_SPECK_AREA, _COIL_AREA = 1.0, 3.0
"""In square widths. Less than the first is the ground's own grain, and less than the second no molecule."""
_ABOVE_GROUND_SDS = 5.0
_NOMINAL_WIDTH_NM, _NOMINAL_HEIGHT_NM, _NOMINAL_SDS = 10.0, 0.6, 10
"""The strand by which a scan that shows none is measured: at least so many times its noise."""
_STREAK_WIDTHS = 1.5
"""A streak keeps to one scan line, so it spans less than this down the scan."""
_ROUNDISH = 4.0
"""Its longest span squared, over its area. A circle has 1.3, and a strand of four widths 4.5."""
_SOFT, _SOFT_FOR_DOME = 1.0, 1.3
"""Mean curvature over mean height, per square width. The strands of a coil give it 1.2 to 2.9."""
_DOME_SDS, _DOME_SHARE = 1.25, 0.03
"""A dome's heights depart from a smooth elliptical hill by no more than this noise and share of its top."""
_ALIKE, _FEWEST_ALIKE, _SHARE_ALIKE = 0.2, 5, 0.35
"""A scan shows what one molecule holds if so many patches, with this share of its DNA, agree so closely."""
_GRAINY = 0.18
"""In strand heights. On a rougher ground, grain joins the patches and their amounts say little."""
_BEYOND_QUARTILES = 1.3
"""A coil's mean height lies within this factor of the middle half of the scan's molecules."""
_CONDENSED_MOLECULES, _CONDENSED_NM = 2.2, (400.0, 1500.0)
"""A condensate has the volume of so many molecules, which no coil has. Within these lengths of strand."""
_TALLEST_COIL, _LADEN_FACTOR = 6.5, 1.6
"""What is lower than so many strands needs so much more, since it may be a coil laden with protein."""
_ARMS_WIDTHS = 8
"""A globule from which this much strand leaves is a protein core, or dirt that lies on a molecule."""


class Look(Enum):
    STRANDS = auto()
    """Long or lumpy, as DNA is."""
    DOME = auto()
    """A speck, unless it is a coil that the tip has blurred: then it is like the other molecules."""
    SPECK = auto()
    """Too small for a molecule, though it may be a piece of one."""
    DIRT = auto()
    CONDENSATE = auto()


@dataclass(frozen=True, eq=False)
class Clump:
    """A patch, or those that traces join, with the places of the traces that lie on it."""

    pixels: Pixels
    traces: list[int]
    is_dirt: bool
    """Whatever was traced on it."""
    may_be_coil: bool
    """Whether it passes for DNA with no trace to show for it."""


@dataclass(frozen=True, eq=False)
class Inventory:
    patches: Patches
    looks: dict[int, Look]
    """Of each patch that stands above the ground."""
    amounts_nm: dict[int, float]
    """Of those that look like strands, and are clear of the edge."""
    bodies: dict[int, list[Body]]
    """Of each patch that is condensed."""
    in_nm: bool
    length_nm: float | None = None
    """Of a molecule, if it is known."""

    @cached_property
    def _alike(self) -> list[int]:
        """The patches that are each one molecule."""
        return _commonest(self.amounts_nm, self.length_nm)

    @cached_property
    def one_nm(self) -> float | None:
        """The amount in one molecule. Where few show it, a known length is the better guess."""
        if len(self._alike) < _FEWEST_ALIKE and (self.length_nm or not self._alike):
            return self.length_nm
        return float(np.median([self.amounts_nm[label] for label in self._alike]))

    @cached_property
    def is_sure(self) -> bool:
        """Whether amounts tell one molecule from a piece or a pair, so that they may overrule a trace."""
        alike_nm = sum(self.amounts_nm[label] for label in self._alike)
        agree = len(self._alike) >= _FEWEST_ALIKE and alike_nm > _SHARE_ALIKE * sum(self.amounts_nm.values())
        return self.patches.optics.noise < _GRAINY and (agree or bool(self.length_nm))

    @cached_property
    def _has_scraps(self) -> bool:
        scraps = sum(ONE[0] / 2 < nm / (self.one_nm or nm) < ONE[0] for nm in self.amounts_nm.values())
        return self.is_sure and scraps > max(_FEW_SCRAPS, _SHARE_OF_SCRAPS * len(self._alike))

    def is_one(self, worth: float) -> bool:
        """Whether so many molecules' worth is one whole molecule."""
        return (_LEAST_AMONG_SCRAPS if self._has_scraps else ONE[0]) < worth < ONE[1]

    def worth(self, pixels: Pixels) -> float:
        """How many molecules' worth of DNA they hold, or 1 if nothing shows that."""
        return _amount_nm(self.patches, pixels) / self.one_nm if self.one_nm else 1.0

    def left_out(self, shape: tuple[int, ...], step_nm: float) -> Mask:
        """On another grid over the scan: the patches that hold nothing to trace, with their feet."""
        labels = (label for label, look in self.looks.items() if look in (Look.DIRT, Look.CONDENSATE))
        pixels = self.patches.to_nm(self.patches.pixels(labels))[:, ::-1] / step_nm
        marked = np.zeros(shape, bool)
        marked[tuple(np.minimum(pixels.astype(int), np.subtract(shape, 1)).T)] = True
        return extremes(
            marked, (2 * round(self.patches.optics.strand_width_nm / step_nm) + 1,) * 2, np.maximum
        )

    def off_condensates(self, particles: Sequence[Particle]) -> tuple[Particle, ...]:
        """Without the summits of toroids and rods, which are no proteins."""
        labels = self.patches.at(np.reshape([each.centre_nm for each in particles], (-1, 2))).tolist()
        return tuple(compress(particles, (self.looks.get(label) is not Look.CONDENSATE for label in labels)))

    def clumps(self, lines: Sequence[Contour]) -> Iterator[Clump]:
        """All but the condensates: first those with traces, in their order."""
        under = [self.patches.under(line) for line in lines]
        traced = set[int]().union(*under)
        joined = DisjointSet([*range(-len(lines), 0), *traced])
        for place, labels in enumerate(under):
            for label in labels:
                joined.merge(place - len(lines), label)
        untraced = ({label} for label, look in self.looks.items() if look is not Look.CONDENSATE)
        for members in [
            *sorted(joined.subsets(), key=min),
            *(each for each in untraced if not each & traced),
        ]:
            labels = {member for member in members if member > 0}
            places = sorted(member + len(lines) for member in members - labels)
            pixels = self.patches.pixels(labels) if labels else self.patches.beneath(lines[places[0]])
            yield Clump(pixels, places, *self._as_dirt_or_coil(labels, pixels))

    def _as_dirt_or_coil(self, labels: set[int], pixels: Pixels) -> tuple[bool, bool]:
        """Whether strands pile up depends on the tip, so a patch is set against the other molecules."""
        looks = {self.looks.get(label, Look.SPECK) for label in labels}
        if looks <= {Look.SPECK, Look.DIRT} or np.ptp(pixels[:, 0]) < _STREAK_WIDTHS * self.patches.width:
            return Look.DIRT in looks, False
        if len(self._alike) < _FEWEST_ALIKE or not self.is_sure:
            return False, Look.STRANDS in looks
        (lowest, highest), height = self._coil_heights, float(self.patches.smooth[tuple(pixels.T)].mean())
        has_its_height = lowest < height < highest
        # A blur makes a dome of a tight coil, but keeps its volume.
        is_alike = abs(self._volume(pixels) / self._one_volume - 1) < _ALIKE
        if Look.STRANDS not in looks:
            return not (has_its_height and is_alike), has_its_height and is_alike
        # However high protein has made it, a ring is no dirt, and nor is a lump where there are no scraps.
        is_ring = (footprint := self.patches.footprint(pixels)) is not None and footprint.holes > 0
        is_laden = height > lowest and not self._has_scraps
        return False, has_its_height or is_alike or is_ring or is_laden

    @cached_property
    def _coil_heights(self) -> tuple[float, float]:
        means = [self.patches.smooth[tuple(self.patches.pixels([label]).T)].mean() for label in self._alike]
        lower, upper = np.quantile(means, (0.25, 0.75)).tolist()
        return lower / _BEYOND_QUARTILES, upper * _BEYOND_QUARTILES

    @cached_property
    def _totals(self) -> np.ndarray:
        """(2, patches + 1): the volume of each, and its volume with the foot outside its outline."""
        labels, heights = self.patches.labels, self.patches.smooth
        near = extremes(labels, (2 * round(self.patches.width) + 1,) * 2, np.maximum)
        inside, with_feet = labels > 0, near > 0
        owners, size = np.where(inside, labels, near)[with_feet], len(self.patches.boxes) + 1
        return np.array(
            [
                np.bincount(labels[inside], heights[inside], size),
                np.bincount(owners, heights[with_feet], size),
            ]
        )

    def _volume(self, pixels: Pixels) -> float:
        """With their share of the feet, in strand heights × nm²."""
        volumes, with_feet = self._totals[:, self.patches.labels[tuple(pixels.T)]]
        factors = np.maximum(with_feet / np.maximum(volumes, 1), 1)
        return float(self.patches.smooth[tuple(pixels.T)] @ factors) * self.patches.optics.pixel_nm**2

    @cached_property
    def _one_volume(self) -> float:
        """Likewise, of one molecule."""
        if self._alike:
            return float(np.median(self._totals[1, self._alike])) * self.patches.optics.pixel_nm**2
        return (self.one_nm or 1) * self.patches.optics.strand_width_nm

    def described(self, form: Form, pixels: Pixels, traces: Iterable[int] = ()) -> ScanObject | None:
        """The record of what covers these pixels, if any do."""
        patches = self.patches
        if not (footprint := patches.footprint(pixels)):
            return None
        heights, xy_nm = patches.smooth[tuple(pixels.T)], patches.to_nm(pixels)

        volume = self._volume(pixels)
        worth = self.worth(pixels) if form is Form.MOLECULE else volume / self._one_volume
        x_nm, y_nm = xy_nm.mean(axis=0).tolist()
        return ScanObject(
            form=form,
            x_nm=x_nm,
            y_nm=y_nm,
            longest_nm=footprint.span_nm,
            height=float(heights.max()) * patches.strand_height,
            volume_nm3=volume * patches.strand_height if self.in_nm else None,
            molecules=0.0 if form is Form.DIRT else self.one_nm and worth,
            outline_nm=xy_nm[(xy_nm @ RAYS[::2].T).argmax(axis=0)] + RAYS[::2] * patches.optics.pixel_nm / 2,
            at_edge=patches.are_cut(pixels),
            footprint=footprint,
            traces=tuple(traces),
        )

    def condensates(self) -> Iterator[ScanObject]:
        """Each with its foot, and with any strands that leave it."""
        pixel_nm = self.patches.optics.pixel_nm
        for label, bodies in self.bodies.items():
            pixels = self.patches.pixels([label])
            owners = np.argmin([KDTree(body.pixels).query(pixels)[0] for body in bodies], axis=0)
            for number, body in enumerate(bodies):
                whole, upper = (
                    self.described(body.form, part) for part in (pixels[owners == number], body.pixels)
                )
                inner, outer = body.inner_diameter, body.outer_diameter
                if whole and upper:
                    yield replace(
                        upper,
                        longest_nm=body.longest * pixel_nm,
                        volume_nm3=whole.volume_nm3,
                        molecules=whole.molecules,
                        footprint=whole.footprint,
                        inner_diameter_nm=inner and inner * pixel_nm,
                        outer_diameter_nm=outer and outer * pixel_nm,
                        thickness_nm=inner and outer and (outer - inner) / 2 * pixel_nm,
                    )


def take_inventory(levelled: Levelled) -> Inventory:
    scan, strand, in_nm = levelled.scan, levelled.strand, levelled.scan.height_unit == "nm"
    if strand:
        patches = Patches.of(scan, strand.width_nm, strand.height)
    else:
        height = max(_NOMINAL_HEIGHT_NM * in_nm, _NOMINAL_SDS * levelled.noise) or np.inf
        patches = Patches.of(scan, _NOMINAL_WIDTH_NM, height, shows_strand=False)
    looks, amounts_nm = {}, {}
    areas = sizes_of(patches.labels, len(patches.boxes))[1:] / patches.width**2
    for label in (1 + np.flatnonzero(areas > _SPECK_AREA)).tolist():
        pixels = patches.pixels([label])
        if patches.smooth[tuple(pixels.T)].max() > min(_ABOVE_GROUND_SDS * patches.optics.noise, 1):
            looks[label] = _look(patches, pixels) if areas[label - 1] > _COIL_AREA else Look.SPECK
        if strand and looks.get(label) is Look.STRANDS and not patches.are_cut(pixels):
            amounts_nm[label] = _amount_nm(patches, pixels)
    homes: dict[int, list[Body]] = {}
    for body in bodies_in(patches.smooth, TALL, patches.width, patches.optics.pixel_nm):
        homes.setdefault(int(patches.labels[tuple(body.pixels[0])]), []).append(body)
    others = {label: nm for label, nm in amounts_nm.items() if label not in homes}
    one_nm = Inventory(patches, looks, others, {}, in_nm).one_nm
    least_nm = float(np.clip(_CONDENSED_MOLECULES * (one_nm or 0), *_CONDENSED_NM))
    condensed = {home: its for home, its in homes.items() if _is_condensed(patches, home, its, least_nm)}
    return Inventory(patches, looks | dict.fromkeys(condensed, Look.CONDENSATE), others, condensed, in_nm)


def _is_condensed(patches: Patches, label: int, bodies: list[Body], least_nm: float) -> bool:
    pixels = patches.pixels([label])
    volume, in_bodies = (
        patches.smooth[tuple(part.T)].sum() for part in (pixels, np.vstack([body.pixels for body in bodies]))
    )
    (_, own), window = patches.around(pixels, 1), (2 * round(1.25 * patches.width) + 1,) * 2
    broad = extremes(extremes(own, window, np.minimum), tuple(size + 4 for size in window), np.maximum)
    is_core = all(body.form is Form.GLOBULE for body in bodies) and (
        np.count_nonzero(own & ~broad) > _ARMS_WIDTHS * patches.width**2
    )
    volume_nm = volume * patches.optics.pixel_nm / (SECTION_IN_OUTLINE * patches.width)
    least_nm *= _LADEN_FACTOR if patches.smooth[tuple(pixels.T)].max() < _TALLEST_COIL else 1
    return bool(volume_nm > least_nm and in_bodies > volume / 2 and not is_core)


def _amount_nm(patches: Patches, pixels: Pixels) -> float:
    """The length of lone strand that holds as much DNA."""
    volume = min(
        float(np.minimum(patches.smooth[tuple(pixels.T)], _MOST_DNA).sum()), _MOST_MEAN * len(pixels)
    )
    return volume * patches.optics.pixel_nm / (SECTION_IN_OUTLINE * patches.width)


def _commonest(amounts_nm: dict[int, float], length_nm: float | None) -> list[int]:
    """The patches whose amounts agree and hold most DNA, among those that could be of this length."""
    labels, amounts = np.array(list(amounts_nm), int), np.array(list(amounts_nm.values()))
    centres = (
        amounts[(amounts > ONE[0] * length_nm) & (amounts < ONE[1] * length_nm)] if length_nm else amounts
    )
    alike = np.abs(amounts / centres[:, None] - 1) < _ALIKE
    return labels[alike[np.argmax(alike @ amounts)]].tolist() if len(centres) else []


def _look(patches: Patches, pixels: Pixels) -> Look:
    spans = np.ptp(pixels @ RAYS[:16].T, axis=0) + 1
    if spans.max() ** 2 > _ROUNDISH * len(pixels):
        return Look.STRANDS
    box, own = patches.around(pixels, round(1.5 * patches.width))
    heights = patches.smooth[box]
    curvature = ridge_strength(*curvatures(gaussian(heights, patches.width / 5)))
    sharpness = curvature[own].mean() / heights[own].mean() * patches.seen_width**2
    with_foot = ndimage.binary_dilation(own, iterations=max(1, int(patches.width / 2)))
    lumpiness = _off_a_hill(np.argwhere(with_foot), heights[with_foot])
    is_dome = lumpiness < np.hypot(_DOME_SDS * patches.optics.noise, _DOME_SHARE * heights[own].max())
    # A protein core is soft too, and so tall that it outweighs the petals on it.
    if sharpness < (_SOFT_FOR_DOME if is_dome else _SOFT * (heights[own].max() < TALL)):
        return Look.DIRT
    return Look.DOME if is_dome else Look.STRANDS


def _off_a_hill(pixels: Pixels, heights: np.ndarray) -> float:
    """How far heights depart from the best hill with elliptical contours, as a root mean square."""
    weights = np.maximum(heights, 0)
    offsets = pixels - np.average(pixels, axis=0, weights=weights)
    away = np.sqrt(np.sum(offsets @ np.linalg.pinv((offsets.T * weights) @ offsets) * offsets, axis=1))
    outward = np.argsort(away)
    terms = np.vander(away[outward] / away.max(), 5)
    hill = np.minimum.accumulate(terms @ np.linalg.lstsq(terms, heights[outward])[0])
    return float(np.sqrt(np.mean((heights[outward] - hill) ** 2)))

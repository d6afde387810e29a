"""What is suspect about a correction. It is judged by what it adds, so an old fault is not blamed on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from contours.contour import Contour, Floats, as_point
from contours.measures import FAR_FROM_NOMINAL, Status
from imaging.scan import Scan
from project.records import Change, Molecule

CORRECTED = "trace corrected"
DOUBLES_BACK = "doubles back on itself"
USUAL_WIDTH_NM = 8.0
"""Of a strand, where the tracer found none."""

_LEAVES = "leaves the strand"
_STEP_NM = 1.0
_ON_TOP_WIDTHS = 0.4
"""Lines nearer than this lie on one strand: two strands side by side are a width apart."""
_PARALLEL = math.cos(math.radians(25))
_LOWEST_CREST = 0.4
"""In strand heights."""
_LEAST_FAULT_WIDTHS = 1.0
"""A shorter stretch on another is a joint or a crossing."""
_LEAST_GAP_WIDTHS = 0.4
"""A short cut from one strand to the next crosses little bare ground, and can save much length."""
_HAIRPIN_RAD = math.radians(150)
"""Within a strand's width to either side. Real traces reach 135°."""
_LEAST_MOVE_NM = 3.0
_WIDEST_CLOSED_GAPS = 1.5
_MARKED_VALUES = {"start_site_nm": "start site", "circumference_nm": "circumference"}


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What a correction is checked against. Whatever is not known is not checked."""

    neighbours: Sequence[Molecule] = ()
    levelled: Scan | None = None
    strand_height: float | None = None
    strand_width_nm: float | None = None
    nominal_length_nm: float | None = None

    @property
    def width_nm(self) -> float:
        return self.strand_width_nm or USUAL_WIDTH_NM


def cautions(change: Change, around: Surroundings) -> list[str]:
    """Phrases that follow "This", such as "doubles back on itself for 31 nm"."""
    if not _is_reshaped(change):
        return list(_open_loops(change))
    added_nm = added_faults_nm(change, around)
    return [
        *(
            f"{fault} for {length_nm:.0f} nm"
            for fault, length_nm in added_nm.items()
            if length_nm >= (_LEAST_GAP_WIDTHS if fault == _LEAVES else _LEAST_FAULT_WIDTHS) * around.width_nm
        ),
        *_new_hairpins(change, around.width_nm),
        *_moved_marks(change),
        *_odd_lengths(change, around.nominal_length_nm),
    ]


def held_for_review(change: Change, found: Sequence[str]) -> Change:
    """The change, with its corrected traces to review again if anything was `found`.

    A molecule was accepted as it stood before, and must not carry that into a comparison unseen.
    """
    if not found or not _is_reshaped(change):
        return change
    reason = f"{CORRECTED}: {'; '.join(found)}"

    def held(molecule: Molecule) -> Molecule:
        if molecule.status is Status.REJECTED or not molecule.trace_by_user:
            return molecule
        return replace(molecule, status=Status.REVIEW, reason=reason, status_by_user=False)

    return Change(change.before, tuple(map(held, change.after)))


def _is_reshaped(change: Change) -> bool:
    old = [molecule.contour for molecule in change.before]
    return any(molecule.contour not in old for molecule in change.after)


def added_faults_nm(change: Change, around: Surroundings) -> dict[str, float]:
    """How much more of the traces has each fault than before."""
    own = {molecule.id for molecule in change.before}
    others = [
        neighbour
        for neighbour in around.neighbours
        if neighbour.id not in own and neighbour.status is not Status.REJECTED
    ]
    added: dict[str, float] = {}
    for sign, molecules in ((1, change.after), (-1, change.before)):
        for molecule in molecules:
            for fault, steps in _faults(molecule.contour, others, around):
                added[fault] = added.get(fault, 0) + sign * steps * _STEP_NM
    return {fault: length_nm for fault, length_nm in added.items() if length_nm > 0}


def _faults(
    contour: Contour, others: Sequence[Molecule], around: Surroundings
) -> Iterator[tuple[str, float]]:
    """Each fault, and the number of steps that have it."""
    from imaging.filters import sample

    reach_nm, line = _ON_TOP_WIDTHS * around.width_nm, contour.resampled(_STEP_NM)
    first, second = _side_by_side(line, line, reach_nm)
    apart = np.abs(first - second)
    apart = np.minimum(apart, len(line.xy_nm) - apart) if line.closed else apart
    yield DOUBLES_BACK, len(np.unique(first[apart * _STEP_NM > 2 * reach_nm])) / 2
    if around.levelled is not None and around.strand_height:
        heights = sample(around.levelled.heights, around.levelled.to_pixels(line.xy_nm))
        yield _LEAVES, float(np.sum(heights < _LOWEST_CREST * around.strand_height))
    start_nm = as_point(contour.xy_nm[0])
    for other in others:
        if (
            math.dist(start_nm, other.contour.xy_nm[0])
            < contour.length_nm + other.contour.length_nm + reach_nm
        ):
            covering, _ = _side_by_side(line, other.contour.resampled(_STEP_NM), reach_nm)
            yield f"runs along molecule {other.number}", len(np.unique(covering))


def _side_by_side(
    line: Contour, other: Contour, reach_nm: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The pairs of vertices, one of each line, that lie close and run parallel either way."""
    from scipy.spatial import KDTree

    pairs = KDTree(line.xy_nm).sparse_distance_matrix(KDTree(other.xy_nm), reach_nm, output_type="ndarray")
    is_parallel = np.abs((_headings(line)[pairs["i"]] * _headings(other)[pairs["j"]]).sum(axis=1)) > _PARALLEL
    return pairs["i"][is_parallel], pairs["j"][is_parallel]


def _headings(line: Contour) -> Floats:
    steps = np.gradient(line.xy_nm, axis=0)
    return steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]


def _new_hairpins(change: Change, width_nm: float) -> Iterator[str]:
    """A line that hops to the strand beside it and runs back lies on nothing twice, but has this corner."""

    def hairpins(contour: Contour) -> int:
        arcs_nm = np.arange(width_nm, contour.length_nm - width_nm, _STEP_NM)
        before, here, after = (contour.at(arcs_nm + side * width_nm) @ (1, 1j) for side in (-1, 0, 1))
        is_sharp = np.abs(np.angle((after - here) * np.conj(here - before))) > _HAIRPIN_RAD
        return int(np.sum(np.diff(is_sharp, prepend=False) & is_sharp))

    was, now = (
        sum(hairpins(molecule.contour) for molecule in side) for side in (change.before, change.after)
    )
    if now > was:
        yield "turns back at a sharp corner"


def _moved_marks(change: Change) -> Iterator[str]:
    for old in change.before:
        for new in change.after:
            marked = old.measures.marked & new.measures.marked
            for field, name in _MARKED_VALUES.items():
                was_nm, now_nm = getattr(old.measures, field), getattr(new.measures, field)
                if field in marked and abs(now_nm - was_nm) >= _LEAST_MOVE_NM:
                    yield f"moves your {name} from {was_nm:.0f} to {now_nm:.0f} nm"
            if (
                old.marks.flower_centre
                and new.marks.flower_centre
                and old.measures.loops != new.measures.loops
            ):
                yield f"changes your flower from {old.measures.loops} to {new.measures.loops} petals"


def is_far_from_nominal(molecule: Molecule, nominal_nm: float | None) -> bool:
    return nominal_nm is not None and abs(molecule.measures.length_nm / nominal_nm - 1) > FAR_FROM_NOMINAL


def _odd_lengths(change: Change, nominal_nm: float | None) -> Iterator[str]:
    was_odd = {molecule.id for molecule in change.before if is_far_from_nominal(molecule, nominal_nm)}
    for molecule in change.after:
        if nominal_nm and is_far_from_nominal(molecule, nominal_nm) and molecule.id not in was_odd:
            yield f"leaves a trace of {molecule.measures.length_nm / nominal_nm:.0%} of the nominal length"


def _open_loops(change: Change) -> Iterator[str]:
    for old, new in zip(change.before, change.after, strict=False):
        if new.marks.contacts != old.marks.contacts and new.marks.contacts and new.measures.contact_arcs_nm:
            gap_nm = math.dist(*new.contour.at(new.measures.contact_arcs_nm))
            if gap_nm > _WIDEST_CLOSED_GAPS * max(new.rule.closing_gap_nm, USUAL_WIDTH_NM):
                yield f"marks a loop that is open by {gap_nm:.0f} nm"

"""One side of a comparison: the molecules of one condition, or of one simulation."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from common.concentration import micromolar
from common.text import listed
from comparison.settings import SavedChoices
from comparison.stored_fit import FitSlot
from contours.contour import Contour, Floats
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Marks
from contours.measures import MeasureTable
from contours.particles import BoundParticle

if TYPE_CHECKING:
    from imaging.footprints.measures import FootprintTable
    from imaging.render import Microscope
    from imaging.settings import TraceSettings
    from simulation.choice import Choice
    from simulation.model import Model

VALUES_EACH = {"two_petal_circumference_nm": 2, "three_petal_circumference_nm": 3}
"""The columns to which each molecule gives a fixed number of values, other than one."""


class ScanName(str):
    """The name of a scan, which also knows its replicate: the day or sample that it belongs to."""

    replicate: str

    def __new__(cls, name: str, replicate: str = "") -> "ScanName":
        scan = super().__new__(cls, name)
        scan.replicate = replicate
        return scan


@dataclass(frozen=True, kw_only=True)
class Control:
    """Errors are standard errors, as shares of their values."""

    name: str
    molecules: int
    length_ratio: float | None
    """The traced length over the nominal. None if the control's is not stated."""
    length_error: float
    model_lp_nm: float | None
    lp_error: float
    end_blur: float = 0.0
    """What its strands' ends show of the microscope, as in `Optics`."""
    length_nm: float | None = None
    """Of its whole molecules, whether or not a length was stated."""
    spread: tuple[float, ...] = ()
    """Its molecules' lengths over that, if they vary by more than tracing would make them."""
    particle_share: float = 0.0
    """Of its molecules, those that carry a particle."""
    sample: "Sample | None" = field(default=None, compare=False, repr=False)
    """Its whole molecules, without those."""

    @property
    def record(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("spread", "sample")}

    @property
    def text(self) -> str:
        taken = []
        if self.length_ratio:
            taken.append(f"its length ({self.length_ratio:.1%} ± {self.length_error:.1%} of the nominal)")
        elif self.length_nm:
            taken.append(f"its length ({self.length_nm:.0f} nm ± {self.length_error:.1%})")
        if self.spread:
            taken.append(f"the spread of its lengths ({np.std(self.spread):.0%})")
        if lp_nm := self.model_lp_nm:
            p_text = f"P = {lp_nm / 2:.0f} ± {lp_nm / 2 * self.lp_error:.0f} nm"
            taken.append(f"its stiffness ({p_text}, so L_P = {lp_nm:.0f} nm)")
        source = f"the {self.molecules:,} molecules of the bare control “{self.name}”"
        return f"The simulated DNA takes {listed(taken)} from {source}."


@dataclass(frozen=True, kw_only=True)
class Review(Marks):
    """A molecule's marks, and what else a person did to it."""

    marked: bool = False
    routed: bool = False
    """Its line is drawn or corrected by hand."""
    was_unresolved: bool = False
    """Only the person's mark, route or acceptance resolves it."""

    @classmethod
    def of(cls, marks: Marks, edited: Collection[str], *, was_unresolved: bool) -> Marks:
        """`edited` is as in molecules.csv."""
        marked, routed = "marks" in edited, "trace" in edited or "added" in edited
        if not (marked or routed or was_unresolved):
            return marks
        return cls(**vars(marks), marked=marked, routed=routed, was_unresolved=was_unresolved)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """The molecules of one condition. Give `measures`, `contours` or both, or else `columns`.

    Parameters
    ----------
    name
        Labels curves and files.
    measures
        One row a molecule.
    contours
        In nm. Those that come without measures are measured when they are compared.
    columns
        Values (k,) by the name of an observable. Their rows need not pair.
    nominal_length_nm
        Base pairs × 0.34 nm. Without it, the measured median is simulated.
    agent, concentration
        Such as "protamine" and "200 nM". They place the sample in a `series`.
    scans
        The name of each molecule's scan. With them, `series` and `contrast` allow for scans differing.
    """

    name: str
    measures: MeasureTable | None = None
    contours: tuple[Contour, ...] = ()
    """Row for row with `measures`. A simulation keeps those of its first rows only."""
    footprints: "FootprintTable | None" = None
    """Row for row with `measures`, for molecules from scans. A simulation has more of them than traces."""
    unresolved: NDArray[np.bool_] | None = None
    """Row for row with `measures`: whose route is only a guess, like all that is measured on it."""
    marks: tuple[Marks, ...] = ()
    """Row for row with `contours`, or empty."""
    ids: tuple[int, ...] = ()
    """Each row's molecule in its project, or empty."""
    scans: tuple[str, ...] = ()
    """The name of each row's scan, or empty."""
    particles: Mapping[int, Sequence[BoundParticle]] = field(default_factory=dict)
    """By the molecule's id, so that it needs no selecting: only those in `ids` count."""
    with_particles: "Sample | None" = None
    """The molecules that `selected` has set apart for carrying one."""
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Values by the keys of `OBSERVABLES`. A column here wins over what `measures` would give."""
    column_rows: Mapping[str, NDArray[np.intp]] = field(default_factory=dict)
    """For a table that names each row's scan: the row of each value in `columns`."""
    labelled_rows: MeasureTable | None = None
    """The rows behind `columns`, where a table gives each one's kind. A series counts them."""
    nominal_length_nm: float | None = None
    rule: LoopRule | None = None
    """The rule that made `measures`. None for hand measurements: the parameters' rule then applies."""
    complete: bool = True
    """Whether molecules of every kind were counted, so that the shares of kinds mean something."""
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many molecules are not here, by reason."""
    awaiting_review: "Sample | None" = None
    """The unresolved molecules and those to review, until `select_molecules.selected` takes them in."""
    warnings: tuple[str, ...] = ()
    source: str = ""
    """The name of the file that the sample came from."""
    microscope: "Microscope | None" = None
    """The scans' pixel size, strand width, strand height and noise, if the molecules were traced."""
    trace_settings: "TraceSettings | None" = None
    tracing_by_scan: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """For the scans that have any, the fields of `trace_settings` in which they differ."""
    traced_length_nm: float | None = None
    """The length that the tracer was told to expect."""
    traced_by: tuple[str, ...] = ()
    """The releases that traced its scans."""
    parameters: "Model | Choice | None" = None
    """The simulation that a project keeps for this condition."""
    agent: str = ""
    concentration: str = ""
    """As it was typed, with its unit."""
    is_bare: bool = False
    """Whether its concentration is 0, or it is a project's condition with neither that nor an agent."""
    is_circular: bool | None = None
    """As stated or inferred for the whole condition. None where neither tells."""
    cutting_side_nm: float | None = None
    """The side of the scans, if molecules were lost to their edges."""
    control: Control | None = None
    """What the project's bare DNA says of this DNA's length and stiffness."""
    ideal: "Sample | None" = None
    """For a simulation as the microscope sees it: the model's own lines."""
    saved: SavedChoices = field(default_factory=SavedChoices)
    fit_slot: FitSlot | None = None
    """Where its project keeps this condition's fit."""
    reviewed: int = 0
    """How many of the condition's molecules a user decided, marked or corrected, compared or not."""
    reviewed_blind: int = 0

    def warned(self, *warnings: str) -> "Sample":
        return replace(self, warnings=(*self.warnings, *warnings))

    @property
    def concentration_um(self) -> float | None:
        return micromolar(self.concentration)

    @property
    def treatment(self) -> str:
        """Such as "0.2 µM protamine"; empty if neither is known."""
        return f"{self.concentration} {self.agent}".strip()

    def rows(self, chosen: NDArray[np.bool_]) -> "Sample":
        return replace(
            self,
            measures=None if self.measures is None else self.measures.rows(chosen),
            footprints=None if self.footprints is None else self.footprints.rows(chosen),
            unresolved=None if self.unresolved is None else self.unresolved[chosen],
            contours=tuple(compress(self.contours, chosen)),
            marks=tuple(compress(self.marks, chosen)),
            ids=tuple(compress(self.ids, chosen)),
            scans=tuple(compress(self.scans, chosen)),
        )

    @property
    def carries_particle(self) -> NDArray[np.bool_]:
        """Row for row with `ids`."""
        return np.array([bool(self.particles.get(own)) for own in self.ids], bool)

    @property
    def replicates(self) -> list[str]:
        """Empty unless every scan has one, and there are two or more."""
        names = {getattr(scan, "replicate", "") for scan in self.scans}
        return sorted(names) if len(names) > 1 and all(names) else []

    @property
    def units(self) -> tuple[str, ...]:
        """Row for row, what errors take to be repeated: the replicate if there are any, or else the scan."""
        return tuple(getattr(scan, "replicate", "") for scan in self.scans) if self.replicates else self.scans

    def of_replicate(self, name: str) -> "Sample":
        """It has no place for a fit, which would pass for the whole condition's."""
        own = self.rows(np.array([getattr(scan, "replicate", "") == name for scan in self.scans], bool))
        waiting = self.awaiting_review and self.awaiting_review.of_replicate(name)
        return replace(own, awaiting_review=waiting, fit_slot=None)

    @property
    def resolved(self) -> "Sample":
        """The molecules whose kinds and loops are known."""
        return self._resolved or self

    @cached_property
    def _resolved(self) -> "Sample | None":
        return self._without(self.unresolved)

    def _without(self, left_out: NDArray[np.bool_] | None) -> "Sample | None":
        """None if that is all of it: a sample that cached itself would hold its memory long after its use."""
        if left_out is None or not left_out.any():
            return None
        return replace(self, footprints=None).rows(~left_out)

    def reviewed_as(self, how: str) -> NDArray[np.bool_]:
        """Row for row, this field of `Review`."""
        return np.array([getattr(marks, how, False) for marks in self.marks] or np.zeros(self.size), bool)

    @property
    def resolved_by_person(self) -> NDArray[np.bool_]:
        return self.reviewed_as("was_unresolved")

    @property
    def routed_by_person(self) -> NDArray[np.bool_]:
        return self.reviewed_as("routed")

    @cached_property
    def is_guess(self) -> NDArray[np.bool_]:
        """Row for row: whose line is the tracer's guess, even if marks say what its loops are."""
        guessed = self.resolved_by_person & ~self.routed_by_person
        return guessed if self.unresolved is None else guessed | self.unresolved

    @property
    def routed(self) -> "Sample":
        """The molecules whose whole lines mean something."""
        return self._routed or self

    @cached_property
    def _routed(self) -> "Sample | None":
        return self._without(self.is_guess)

    @property
    def size(self) -> int:
        """Molecules; for unpaired columns, the entries of the longest."""
        rows = len(self.contours) if self.measures is None else len(self.measures)
        if self.ideal:  # Its columns hold the loops of more molecules than it has rows for.
            return rows
        entries = {key: int(np.isfinite(column).sum()) for key, column in self.columns.items()}
        return max([rows, *(-(-number // VALUES_EACH.get(key, 1)) for key, number in entries.items())])

    @property
    def known_length_nm(self) -> float | None:
        """The nominal length, or else the measured median."""
        lengths_nm = (self if self.size else self.awaiting_review or self).lengths_nm
        return self.nominal_length_nm or (float(np.median(lengths_nm)) if len(lengths_nm) else None)

    @property
    def lengths_nm(self) -> Floats:
        """The contour lengths that are known, (k,)."""
        if (routed := self.routed) is not self and routed.size:
            return routed.lengths_nm
        if "length_nm" in self.columns:
            lengths = np.asarray(self.columns["length_nm"], float)
        elif self.measures is not None:
            lengths = self.measures.length_nm
        else:
            lengths = np.array([contour.length_nm for contour in self.contours])
        return lengths[np.isfinite(lengths) & (lengths > 0)]

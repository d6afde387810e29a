"""What every model of DNA on a surface declares. Its flags, form, fit and report text all come from that."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from common.errors import Code, InputError, Notice
from common.settings import Setting, Settings, declared, setting
from contours.contour import Floats
from contours.loop_rule import LoopRule
from simulation.thread_pool import StopFlag

Indices = NDArray[np.int64]

MAX_LENGTH_NM = 34_000.0
MIN_SITES = 3
PAPER_LP_NM = 50.0
SITE_SPACING_NM = 3.4

_QUOTED_PERSISTENCE_NM = (35.0, 70.0)
"""What AFM papers report for DNA. An L_P in this range was probably meant as a P."""


def site_count(length_nm: float, spacing_nm: float) -> int:
    # 30 bp × 0.34 nm is three sites, whichever way the product happens to round.
    return math.floor(length_nm / spacing_nm + 1e-9)


@dataclass(frozen=True, kw_only=True)
class Free:
    """A parameter that a fit may vary, from `low` to `high` unless it is given another range."""

    low: float
    high: float
    noun: str
    """For several values of it, such as "bend angles"."""
    offset: float = 0.0
    """The model changes about evenly with log(value + offset)."""
    decimals: int = 1
    in_other_units: Callable[[float, float, float], str] | None = None
    """From a value and the ends of its interval, the same as a bench scientist would quote them."""
    scales_load: bool = False
    """Molecules depend mostly on the product of this and the model's `load`."""


FREE_STIFFNESS = Free(
    low=15.0,
    high=400.0,
    noun="values of L_P",
    in_other_units=lambda best, low, high: (
        f"P = {best / 2:.1f} nm ({low / 2:.1f} to {high / 2:.1f}) as AFM papers quote it"
    ),
)


@dataclass(frozen=True, kw_only=True)
class Model(Settings):
    """Makes shapes of DNA. A model adds its own settings, writes `lines`, and is listed in `MODELS`."""

    key: ClassVar[str]
    """Its name after --model, and in a project."""
    title: ClassVar[str]
    """Its name in a sentence, such as "a worm-like chain"."""
    free: ClassVar[Mapping[str, Free]]
    """A fit varies the first, unless it is asked for others."""
    load: ClassVar[str | None] = None
    """The setting that counts what is bound, one to a site. A binding curve sets it, and bare DNA has 0."""

    length_nm: float = setting(
        217.0,
        label="DNA length",
        unit="nm",
        low=1,
        high=MAX_LENGTH_NM,
        help="Contour length L_C. In bind-and-bend, smoothing leaves the simulated chain about 2% shorter.",
    )
    model_lp_nm: float = setting(
        PAPER_LP_NM,
        label="Model L_P (2 × P)",
        unit="nm",
        low=2,
        high=10_000,
        help="The model's stiffness L_P. It is TWICE the persistence length P that AFM papers quote.",
    )
    preset: str = field(default="", compare=False, repr=False)
    """The preset that these values started from, if any."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_length(self.length_nm)

    def lines(self, seed: int, indices: Indices, lengths_nm: Floats, stop: StopFlag) -> Floats:
        """The vertices (m, sites + 2, 2) of these molecules (m,), which all have one number of sites.

        Each depends on nothing but the seed, its index and its length, so that any can be made at will.
        """
        raise NotImplementedError

    @property
    def spacing_nm(self) -> float:
        """Of the sites at which the chain may bend."""
        return SITE_SPACING_NM

    @property
    def sites(self) -> int:
        return site_count(self.length_nm, self.spacing_nm)

    @property
    def shrinkage(self) -> float:
        """The share of `length_nm` that its lines have."""
        return 1.0

    def seconds_each(self, length_nm: float | None = None) -> float:
        """A molecule's rough cost on one core of a current desktop, for choosing sample and chunk sizes."""
        sites = site_count(length_nm or self.length_nm, self.spacing_nm)
        return 1e-6 + 6e-8 * sites + 1.25e-10 * sites**2

    def check_length(self, length_nm: float) -> None:
        """Refuses a length that the model cannot handle."""
        shortest_nm = MIN_SITES * self.spacing_nm
        if not shortest_nm - 1e-9 <= length_nm <= MAX_LENGTH_NM:
            limits = f"from {shortest_nm:g} to {MAX_LENGTH_NM:g} nm"
            raise InputError(f"DNA length must be {limits}, not {length_nm:g} nm.")

    @property
    def loaded(self) -> int:
        """The value of `load`."""
        return getattr(self, self.load) if self.load else 0

    def with_load(self, load: int, /, **changes: Any) -> Self:
        if self.load:
            changes[self.load] = load
        return replace(self, **changes)

    def at_length(self, length_nm: float) -> Self:
        """For DNA of another length, with fewer agents if they would not fit on it."""
        bare = self.with_load(0, length_nm=length_nm)
        return bare.with_load(min(self.loaded, bare.sites))

    @property
    def persistence_length_nm(self) -> float:
        """P as AFM papers quote it, for a chain equilibrated in 2D: half of the model's L_P."""
        return self.model_lp_nm / 2

    @property
    def loop_rule(self) -> LoopRule:
        """What counts as a loop where no sample says."""
        return LoopRule()

    @classmethod
    def setting_named(cls, name: str) -> Setting:
        """Takes a flag's spelling too."""
        settings = {own.name: own for own in declared(cls)}
        if (key := name.strip().lstrip("-").replace("-", "_").lower()) not in settings:
            raise InputError(f"The model has no parameter {name!r}. It has: {', '.join(settings)}.")
        return settings[key]

    @property
    def caption(self) -> str:
        """Follows "Simulated", such as "with 18 agents"."""
        return f"as {self.title}"

    @property
    def caveat(self) -> str:
        """Ends any description of the model, so that what is not validated never goes unlabelled."""
        return ""

    def _own_values(self) -> list[str]:
        shared = {own.name for own in declared(Model)}
        return [
            f"{own.label.lower()} {own.text(getattr(self, own.name))}"
            for own in declared(type(self))
            if own.name not in shared
        ]

    def summary(self) -> str:
        stiffness = (
            f"L_P {self.model_lp_nm:g} nm (P = {self.persistence_length_nm:g} nm as AFM papers quote it)"
        )
        return ", ".join([f"{self.length_nm:.5g} nm", *self._own_values(), stiffness]) + self.caveat

    def methods(self) -> str:
        """Sentences for a methods paragraph."""
        return f"The model was {self.title}: {self.summary()}."

    def warnings(self, *, rule: LoopRule | None = None) -> list[str]:
        """The known traps that these values fall into. `rule` is the one in use, if not `loop_rule`."""
        low_nm, high_nm = _QUOTED_PERSISTENCE_NM
        is_like_p = low_nm <= self.model_lp_nm <= high_nm and self.model_lp_nm != PAPER_LP_NM
        return [self.convention_note()] if is_like_p else []

    def convention_note(self) -> Notice:
        return Notice(
            f"The model's L_P of {self.model_lp_nm:g} nm is a persistence length P of "
            f"{self.persistence_length_nm:g} nm as AFM papers quote it. For a measured P of "
            f"{self.model_lp_nm:g} nm, set L_P to {2 * self.model_lp_nm:g} nm.",
            Code.MODEL_LP_CONVENTION,
        )

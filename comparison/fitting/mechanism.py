"""From the standings to a name, or to an honest refusal of one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, xlogy

from comparison.fitting.binning import Cut
from comparison.fitting.rivals import BEND, MECHANISMS, NONE, Rivals, Standing
from comparison.imitation.imitate import Match, match
from comparison.imitation.stock import USUAL_OPTICS, Stock
from comparison.observables.traits import SHORTEST_SHAPE_NM, Traits, traits_of_sample
from comparison.sample import Control, Sample
from comparison.settings import CompareSettings
from comparison.work import Work
from contours.contour import Floats
from imaging.footprints.measures import FootprintTable
from simulation.choice import Choice

UNDECIDED, UNEXPLAINED = "undecided", "unexplained"
FEWEST_MOLECULES = 20
CLEAR_LEAD = 6.0
"""In score. The leader is then about twenty times as likely as the next."""

_UNLIKE_CONTROL_Z, _LIKE_CONTROL_Z = 3.0, 2.0
_UNLIKE_CONTROL_P = 0.001
_SAME_LENGTH = 0.1
_MOST_BLOBS = 0.1
"""A control with more is not just dirty."""
_FEW_MOLECULES, _HINT = 60, 2.0
"""Among so few molecules, a rival that gains only this much deviance may stand for a large effect."""
_LEAST_SHARE = 0.002
_POWER_Z = 0.84
"""With the molecules that are asked for, four experiments in five would decide."""
_MOST_DRAWN = 1000
_MOST_ASKED = 100_000


def for_ranking(sample: Sample, choice: Choice, settings: CompareSettings) -> Match | str:
    """Every whole molecule as a footprint, beside the whole control; or why that cannot be had.

    Lines that no scan stands behind are given the footprints that a usual microscope would show.
    """
    from imaging.footprints.of_lines import footprint_of_contour

    matched = match(sample, choice, replace(settings, include_review=True, microscope=True), free=["agents"])
    own = replace(matched.sample, control=sample.control if settings.use_control else None)
    imitation = matched.imitation
    if imitation.dna.length_nm < SHORTEST_SHAPE_NM:
        return f"DNA of under {SHORTEST_SHAPE_NM:g} nm is too short for a microscope to show its shape"
    if not imitation.by_footprints:
        if not (own.complete and len(own.contours) == own.size):
            return "that needs the shape of every molecule, from scans or as contours"
        lines = own.contours[:_MOST_DRAWN]
        drawn = FootprintTable.of([footprint_of_contour(line, USUAL_OPTICS) for line in lines])
        own = replace(own.rows(np.arange(own.size) < len(lines)), footprints=drawn)
        imitation = replace(imitation, optics=drawn.optics)
    if len(imitation.optics) < FEWEST_MOLECULES:
        return f"that needs at least {FEWEST_MOLECULES} molecules"
    return replace(matched, sample=own, imitation=imitation)


@dataclass(frozen=True, eq=False)
class Contest:
    """One condition's molecules against every mechanism."""

    traits: Traits
    cut: Cut
    forms: Sequence[Standing]
    """The best first."""
    control: Control | None
    bare_traits: Traits | None
    """The control's, if it is the same DNA."""
    control_forms: Sequence[Standing] = ()
    at_bare_width: "Contest | None" = None
    """The same, were the strands as wide as the control's."""

    @classmethod
    def of(cls, stock: Stock, work: Work) -> "Contest":
        """Mere outlines do not show how wide the strands of a loop are, so they are ranked at two widths."""
        sample, control = stock.matched.sample, stock.matched.sample.control
        bare = control.sample.footprints if control and control.sample else None
        if sample.microscope or not (bare and sample.footprints) or stock.is_as_control:
            return cls._at_own_width(stock, work)
        widened = FootprintTable(sample.footprints.values.copy())
        widened["strand_width_nm"][:] = np.nanmedian(bare["strand_width_nm"])
        imitation = replace(stock.matched.imitation, optics=widened.optics)
        other = replace(stock.matched, sample=replace(sample, footprints=widened), imitation=imitation)
        own = cls._at_own_width(stock, work.part(0, 2))
        return replace(own, at_bare_width=cls._at_own_width(replace(stock, matched=other), work.part(1, 2)))

    @classmethod
    def _at_own_width(cls, stock: Stock, work: Work) -> "Contest":
        sample, control, rivals = stock.matched.sample, stock.matched.sample.control, Rivals.of(stock, work)
        traits, bare = traits_of_sample(sample, stock.points), _control_traits(stock)
        blob_share = min(rivals.blob_share(bare), _MOST_BLOBS) if bare else 0.0
        cut, forms = rivals.standings(traits, blob_share)
        is_own = control is not None and control.name == sample.name
        control_forms = (
            forms if is_own else rivals.standings(bare, blob_share)[1] if bare and stock.is_as_control else ()
        )
        return cls(traits, cut, forms, control, traits if is_own else bare, control_forms)

    @property
    def standings(self) -> list[Standing]:
        """Each mechanism in its best form, the best first."""
        return sorted(map(self.standing, MECHANISMS), key=lambda standing: standing.score)

    @property
    def mixture_lead(self) -> float:
        """By how much the best form beats bind-and-bend with agents on every molecule."""
        plain = (own for own in self.forms if own.mechanism == BEND and "bare_share" not in own.values)
        return next(plain).score - self.forms[0].score

    def standing(self, mechanism: str) -> Standing:
        return next(own for own in self.forms if own.mechanism == mechanism)

    @property
    def lead(self) -> float:
        return self.standings[1].score - self.standings[0].score

    @property
    def rests_on_width(self) -> bool:
        return self.at_bare_width is not None and self.at_bare_width.mechanism != self.as_seen

    @property
    def mechanism(self) -> str | None:
        return UNDECIDED if self.rests_on_width else self.as_seen

    @property
    def as_seen(self) -> str | None:
        """None where only a control could tell: bare DNA too may be soft, or looped as it lands."""
        best = self.standings[0]
        if not self.control:
            return BEND if best.mechanism == BEND and best.explains and self.lead >= CLEAR_LEAD else None
        if best.mechanism == NONE and best.explains:
            is_hinted = best.deviance - min(own.deviance for own in self.forms) > _HINT
            is_control = self.bare_traits is self.traits
            return UNDECIDED if is_hinted and best.molecules < _FEW_MOLECULES and not is_control else NONE
        evidence, is_in_control_too = self._against_control(best)
        if evidence < _UNLIKE_CONTROL_Z and not self._differs_from_control:
            is_slight = self.standing(NONE).score - best.score < CLEAR_LEAD and evidence < _LIKE_CONTROL_Z
            return NONE if is_slight or is_in_control_too else UNDECIDED
        if not best.explains:
            return UNEXPLAINED
        return best.mechanism if self.lead >= CLEAR_LEAD else UNDECIDED

    @property
    def folded_control(self) -> Standing | None:
        """The mechanism that the control's own molecules clearly show, if any."""
        leads = (
            own.score - self.control_forms[0].score for own in self.control_forms if own.mechanism == NONE
        )
        return self.control_forms[0] if next(leads, 0) > 2 * CLEAR_LEAD else None

    @property
    def more_molecules(self) -> int | None:
        """About how many would let the best, if true, clearly beat the next. None if too many."""
        best, second = self.standings[:2]
        if self.mechanism != UNDECIDED:
            return 0
        if self.rests_on_width:
            return None
        if best.mechanism == NONE:
            return int(float(f"{best.molecules:.1g}"))
        each = float(2 * best.shares @ _log_odds(best, second))
        # The lead scatters by twice its square root.
        needed = CLEAR_LEAD + max(0, best.free - second.free) * math.log(best.molecules)
        wanted = (_POWER_Z + math.sqrt(_POWER_Z**2 + needed)) ** 2 / max(each, 1e-9)
        more = max(wanted - best.molecules, best.molecules / 2)
        return int(float(f"{more:.1g}")) if more < _MOST_ASKED else None

    def _counts(self, traits: Traits) -> Floats:
        return np.bincount(self.cut.cell_of(traits), minlength=self.cut.cells).astype(float)

    def _against_control(self, best: Standing) -> tuple[float, bool]:
        """By how many standard errors the molecules lean further from bare DNA toward `best` than the
        control's do, and whether the control's lean that way too."""
        if self.bare_traits is None:
            return math.inf, False
        odds = _log_odds(best, self.standing(NONE))
        own, bare = (odds[self.cut.cell_of(traits)] for traits in (self.traits, self.bare_traits))
        error = np.concatenate([own, bare]).std() * math.sqrt(1 / len(own) + 1 / len(bare))
        return float((own.mean() - bare.mean()) / max(error, 1e-9)), bool(bare.mean() >= 0)

    @property
    def _differs_from_control(self) -> bool:
        """In any way at all, by the G test of the two samples."""
        if self.bare_traits is None:
            return True
        counts = np.array([self._counts(self.traits), self._counts(self.bare_traits)])
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
        deviance = 2 * (xlogy(counts, counts) - xlogy(counts, expected)).sum()
        return bool(chdtrc(self.cut.cells - 1, deviance) < _UNLIKE_CONTROL_P)


def _control_traits(stock: Stock) -> Traits | None:
    """If the control is the same DNA."""
    control, length_nm = stock.matched.sample.control, stock.matched.imitation.dna.length_nm
    if not (control and control.length_nm and (bare := control.sample) and bare.footprints):
        return None
    is_alike = abs(control.length_nm / length_nm - 1) < _SAME_LENGTH
    return (
        traits_of_sample(bare, stock.points)
        if is_alike and bare.footprints.known.sum() >= FEWEST_MOLECULES
        else None
    )


def _log_odds(first: Standing, second: Standing) -> Floats:
    """(cells,): what a molecule in each says for the first."""
    return np.log((first.shares + _LEAST_SHARE) / (second.shares + _LEAST_SHARE))

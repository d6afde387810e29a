"""What a condition's scans teach one another: the DNA's length and topology, and the strand's width.

Every scan is first traced by itself, which gives its survey. The surveys are pooled, and a scan whose own
guess differs from the pool's is traced again with that. So the result depends on which scans the condition
holds, and not on how or when they came.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from contours.measures import Status
from imaging.scan import Scan
from imaging.settings import TraceSettings
from imaging.tracing.survey import PLASMID_WIDTHS, Consensus, Survey, pooled
from imaging.tracing.trace_results import Trace, Tracing

_SAME_LENGTH = 0.04
"""Tips differ, and so does the length that they show. Within this share, a scan keeps its own."""
_WHOLE = 0.07
"""A trace within this share of the condition's length needs no second look."""
_SAME_DNA = 0.12
"""A molecule within this share of the condition's length may be of the condition's DNA."""
_OFF_NOMINAL = 0.3
"""A length within this share of the stated one needs no further proof."""
_LEAST_SCANS_ALIKE = 0.5
"""One crowded scan must not speak for a folder of unlike samples: this share of scans must bear it out."""
_LENGTH_STEP, _WIDTH_STEP = 0.01, 0.05
"""What is learned is rounded to these shares, so that one more scan seldom changes it."""
_PLAIN_RINGS, _PLAIN_LINEAR, _PLAIN_MAJORITY = 4, 10, 5
"""So many of one topology, outnumbering the other so far, are another sample and no mistake of the tracer."""
_UNRESOLVED_RING = 0.5
"""A tangle of linear DNA is now and then traced as closed, so one alone must not make a sample circular."""


@dataclass(frozen=True, kw_only=True)
class Learning:
    """One scan's part in its condition's learning."""

    survey: Survey
    own: Consensus
    """What its survey says alone."""
    shows_strand: bool
    sure_nm: tuple[float, ...] = ()
    """If it left nothing to review and is of one topology: its shortest and longest accepted trace."""
    sure_circular: bool = False
    guidance: Consensus = field(default_factory=Consensus)
    """What it took from its condition when it was last traced."""

    @classmethod
    def of(cls, tracing: Tracing, expected_length_nm: float | None) -> "Learning":
        """From a scan that was traced by itself."""
        kept = [trace for trace in tracing.molecules if trace.status != Status.REJECTED]
        topologies, lengths_nm = (
            {trace.contour.closed for trace in kept},
            [trace.contour.length_nm for trace in kept],
        )
        is_sure = len(topologies) == 1 and all(trace.status == Status.ACCEPTED for trace in kept)
        return cls(
            survey=_with_traced_rings(tracing.survey, kept, tracing.strand_width_nm),
            own=pooled([tracing.survey], expected_length_nm),
            shows_strand=tracing.strand_width_nm is not None,
            sure_nm=(min(lengths_nm), max(lengths_nm)) if is_sure else (),
            sure_circular=topologies == {True},
        )

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Learning":
        survey: dict[str, Any] = {
            name: tuple(part) if type(part) is list else part for name, part in stored["survey"].items()
        }
        return cls(
            survey=Survey(**survey),
            own=Consensus(**stored["own"]),
            shows_strand=stored["shows_strand"],
            sure_nm=tuple(stored["sure_nm"]),
            sure_circular=stored["sure_circular"],
            guidance=Consensus(**stored["guidance"]),
        )

    @property
    def is_guided(self) -> bool:
        return self.guidance != Consensus()

    def guidance_from(self, learned: Consensus) -> Consensus:
        """The part of what the condition has learned that would change this scan's tracing."""
        if not self.shows_strand:
            return learned if learned.strand_width_nm else Consensus()
        has_nothing_to_trace = self.survey.strand_width_nm is None
        if has_nothing_to_trace or self._already_fits(learned):
            return Consensus()
        keeps_length = _is_near(self.own.length_nm, learned.length_nm, _SAME_LENGTH)
        keeps_topology = self.own.circular == learned.circular or self._is_other_topology(learned)
        return Consensus(
            length_nm=None if keeps_length or self._is_other_length(learned) else learned.length_nm,
            circular=None if keeps_topology else learned.circular,
        )

    def dissent(self, learned: Consensus) -> list[str]:
        """Warnings that the scan seems to be of another sample than its condition."""
        found = []
        if self._is_other_length(learned):
            found.append(
                f"Its molecules are about {self.own.length_nm:.0f} nm long, and those of its condition "
                f"{learned.length_nm:.0f} nm. Check its scale and its condition."
            )
        if self._is_other_topology(learned):
            found.append(
                f"Its molecules are {'circular' if self.own.circular else 'linear'}, unlike those of its "
                "condition. Move it to another, or state the condition's topology."
            )
        return found

    def _already_fits(self, learned: Consensus) -> bool:
        """Whatever it guessed, every trace is as the condition would have it."""
        return (
            bool(self.sure_nm)
            and learned.circular in (None, self.sure_circular)
            and all(_is_near(sure_nm, learned.length_nm or sure_nm, _WHOLE) for sure_nm in self.sure_nm)
        )

    def _is_other_length(self, learned: Consensus) -> bool:
        if not (self.own.length_nm and learned.length_nm):
            return False
        return not _bears_out(self.survey, learned.length_nm)

    def _is_other_topology(self, learned: Consensus) -> bool:
        rings, linear = self.survey.rings, self.survey.linear
        if learned.circular:
            return linear >= max(_PLAIN_LINEAR, _PLAIN_MAJORITY * rings)
        return learned.circular is False and rings >= max(_PLAIN_RINGS, _PLAIN_MAJORITY * linear)


def learned_from(surveys: Sequence[Survey], nominal_length_nm: float | None) -> Consensus:
    consensus = pooled(surveys, nominal_length_nm)
    if consensus.length_nm and not _is_near(consensus.length_nm, nominal_length_nm, _OFF_NOMINAL):
        votes = [_bears_out(survey, consensus.length_nm) for survey in surveys if survey.lengths_nm]
        if sum(votes) < _LEAST_SCANS_ALIKE * len(votes):
            consensus = replace(consensus, length_nm=None)
    return replace(
        consensus,
        length_nm=_rounded(consensus.length_nm, _LENGTH_STEP),
        strand_width_nm=_rounded(consensus.strand_width_nm, _WIDTH_STEP),
    )


def trace_guided(
    scan: Scan,
    *,
    settings: TraceSettings,
    expected_length_nm: float | None,
    topology: str | None,
    learning: Learning | None,
) -> Tracing:
    """Traces a scan with what the user stated of its condition, and else with any guidance from it."""
    from imaging.tracing.trace import trace_scan

    guidance = learning.guidance if learning else Consensus()
    return trace_scan(
        scan,
        settings=settings,
        expected_length_nm=expected_length_nm,
        circular=guidance.circular if topology is None else topology == "circular",
        usual_length_nm=guidance.length_nm,
        usual_width_nm=guidance.strand_width_nm,
    )


def _with_traced_rings(survey: Survey, kept: Sequence[Trace], width_nm: float | None) -> Survey:
    """A survey sees first routes. Those of faint plasmids are broken, and close only when they are chosen."""
    closed = [trace for trace in kept if trace.contour.closed]
    plasmids = sum(
        _UNRESOLVED_RING if trace.unresolvable else 1.0
        for trace in closed
        if width_nm and trace.contour.length_nm > PLASMID_WIDTHS * width_nm
    )
    return replace(
        survey, rings=max(survey.rings, plasmids), linear=min(survey.linear, len(kept) - len(closed))
    )


def _bears_out(survey: Survey, length_nm: float) -> bool:
    return any(_is_near(traced_nm, length_nm, _SAME_DNA) for traced_nm in survey.lengths_nm)


def _is_near(length_nm: float | None, other_nm: float | None, share: float) -> bool:
    return length_nm is not None and other_nm is not None and abs(length_nm / other_nm - 1) <= share


def _rounded(value: float | None, step: float) -> float | None:
    return value and round(math.exp(step * round(math.log(value) / step)), 2)

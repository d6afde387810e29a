"""One condition's answer: its measures, the mechanism that explains it, and whether the model agrees."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from common.errors import InputError
from common.text import counted, left_out_text
from comparison.analyses.compare import compared, overlay
from comparison.analyses.rank import Ranking, rank
from comparison.analyses.series.conditions import described
from comparison.fitting.mechanism import UNDECIDED, UNEXPLAINED
from comparison.fitting.rivals import BEND, NONE, SOFTENING
from comparison.imitation.imitate import match, rule_for
from comparison.imitation.length_checks import with_credible_length
from comparison.imitation.resolve import chosen
from comparison.imitation.select_molecules import selected
from comparison.observables.quantities import LOOPED
from comparison.report.methods_text import shared_methods
from comparison.report.records import condition_record
from comparison.sample import Sample
from comparison.stats.chain_curves import stiffness_of
from comparison.stats.estimates import Estimate, Mean, intervals
from comparison.stats.results import TOO_FEW, Comparison, Side
from comparison.work import Work
from contours.contour import NM_PER_BP
from contours.measures import Kind
from simulation.choice import Choice
from simulation.parameters import Parameters

AGREES, DIFFERS = "agrees", "differs"

_MANY_UNRESOLVED = 0.5
"""Beyond this share, the molecules that can be followed are the most open few."""
_STIFFEST_P_NM = 500.0
"""Short molecules may seem straighter than any DNA is."""
_OWN_STIFFNESS = (
    "With no control, the simulation is as stiff as these molecules themselves. A few agents would pass for "
    "a lower stiffness, so only a bare control can rule them out."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    sample: Sample
    """As it was given."""
    counted: Sample
    """The molecules that count."""
    persistence_nm: Estimate = field(default_factory=Estimate)
    ranking: Ranking | None = None
    choice: Choice | None = None
    """Bind-and-bend at its best fit, or without agents for a control."""
    comparison: Comparison | None = None
    nearest_agents: Estimate = field(default_factory=Estimate)
    test_record: Mapping[str, Any] = field(default_factory=dict)
    test_methods: str = ""
    """These two are of the comparison, and outlast its simulated molecules."""
    why_not: str = ""
    """Why nothing is fitted."""

    @property
    def name(self) -> str:
        return self.sample.name

    @property
    def is_control(self) -> bool:
        control = self.sample.control
        return self.sample.concentration_um == 0 or bool(control and control.name == self.name)

    @property
    def is_circular(self) -> bool:
        return self.counted.measures is not None and bool(self.counted.measures.is_kind(Kind.CIRCULAR).any())

    @property
    def mechanism(self) -> str | None:
        return (self.ranking.mechanism or UNDECIDED) if self.ranking else None

    @property
    def _lacks_stiffness(self) -> bool:
        """A control that met DNA of the default stiffness would be judged on that alone."""
        dna = self.comparison and self.comparison.match.imitation.dna
        return bool(
            self.is_control
            and dna
            and dna.stiffness_from == "default"
            and np.isnan(self.persistence_nm.value)
        )

    @property
    def verdict(self) -> str | None:
        agrees = self.comparison.agrees if self.comparison and not self._lacks_stiffness else None
        return None if agrees is None else AGREES if agrees else DIFFERS

    @property
    def agents(self) -> Estimate:
        """Unknown where the number would count something that is not there."""
        is_explained = self.mechanism in (UNDECIDED, UNEXPLAINED) and self.verdict == AGREES
        if self.is_control and self.comparison:
            return Estimate(0, *self.nearest_agents[1:]) if self.nearest_agents.low == 0 else Estimate(0)
        return self.nearest_agents if self.mechanism in (BEND, NONE) or is_explained else Estimate()

    def share(self, key: str) -> Estimate:
        return Estimate() if self.is_circular else intervals([Mean.of_quantity(key, self.counted)])[0]

    @property
    def row(self) -> dict[str, Any]:
        """Of results.csv."""
        own, lengths_nm, nominal_nm = self.counted, self.counted.lengths_nm, self.counted.nominal_length_nm
        length_nm = float(np.median(lengths_nm)) if len(lengths_nm) and own.routed.size else np.nan
        row = {
            "condition": self.name,
            "concentration_um": self.sample.concentration_um,
            "scans": len(set(own.scans)) or None,
            "replicates": len(own.replicates) or None,
            "molecules": own.size,
            "length_nm": length_nm,
            "length_sd_nm": float(np.std(lengths_nm, ddof=1))
            if len(lengths_nm) > 1 < own.routed.size
            else None,
            "nm_per_bp": length_nm * NM_PER_BP / nominal_nm if nominal_nm else None,
            **_columns("persistence_length{}_nm", self.persistence_nm),
            **_columns("looped_share{}", self.share(LOOPED)),
            "unresolved_share": self.share("unresolved_share").value,
            **_columns("agents{}", self.agents),
            "bare_share": self.ranking and self.ranking.bare_share,
            "mechanism": self.mechanism,
            "verdict": self.verdict,
        }
        row = {name: None if value != value else value for name, value in row.items()}
        return row | {"notes": " ".join(self._notes(row))}

    def _notes(self, row: dict[str, Any]) -> Iterator[str]:
        """Why each empty value cannot be had, and where one means less than it seems to."""
        if not row["scans"]:
            yield "The table names no scans."
        if row["length_nm"] is None:
            yield "No molecule has a measured length."
        elif row["nm_per_bp"] is None:
            yield "No nm per bp, as the length in base pairs is not stated, or not credible."
        if row["persistence_length_nm"] is None:
            yield "No persistence length, which needs the traced lines of linear molecules."
        elif self.ranking and self.mechanism == SOFTENING:
            best = self.ranking.rows[0].values
            yield f"The persistence length is of the resolved molecules. The best fit to all is {best}."
        elif self.mechanism not in (None, NONE, UNDECIDED) and not self.is_control:
            yield "The persistence length is only apparent, as it includes the agent's bends."
        elif self.counted.routed.size < TOO_FEW:
            yield f"P is unreliable, as it rests on {counted(self.counted.routed.size, 'molecule')}."
        if (row["unresolved_share"] or 0) > _MANY_UNRESOLVED and row["length_nm"]:
            yield f"The length is that of the {counted(self.counted.routed.size, 'resolved molecule')}."
        if row["looped_share"] is None and not self.is_circular:
            yield "No shares, as the table does not give every molecule's kind."
        if self.why_not:
            yield self.why_not
        if self.ranking and self.ranking.why_not:
            yield f"No mechanism is named, as {self.ranking.why_not}."
        if self.ranking and row["agents"] is None:
            nearest = counted(round(self.nearest_agents.value), "agent")
            yield f"No number of agents, as bind-and-bend, nearest at {nearest}, does not explain it."
        if self._lacks_stiffness:
            yield "No verdict, as a control is tested at its own persistence length."
        elif self.comparison and self.verdict is None:
            yield "There are too few molecules for a verdict."


def _columns(pattern: str, estimate: Estimate) -> dict[str, float]:
    return {pattern.format(end): value for end, value in zip(("", "_low", "_high"), estimate, strict=True)}


def measured(sample: Sample) -> Answer:
    """What needs no simulation. Raises InputError if there is no molecule."""
    [sample], settings = described([sample]), sample.saved.settings
    own = selected(
        with_credible_length(sample),
        rule=rule_for(sample, Parameters(), settings),
        include_review=settings.include_review,
        subset=settings,
    )
    rings = sample.measures.is_kind(Kind.CIRCULAR) if sample.measures is not None else np.zeros(0, bool)
    if rings.any() and (sample.is_circular or not own.size):
        why_not = "The DNA is circular, and the models are of linear DNA, so only its length is given."
        return Answer(sample=sample, counted=sample.rows(rings), why_not=why_not)
    if not own.size:
        raise InputError(f"no molecules to count; {left_out_text(own.left_out)}.", subject=sample.name)
    persistence_nm = Estimate()
    if stiffness := stiffness_of(own.routed, interval=True):
        each = [stiffness_of(own.of_replicate(name).routed, interval=False) for name in own.replicates]
        persistence_nm = _across_replicates(
            Estimate(stiffness.p_nm, stiffness.low_nm, stiffness.high_nm),
            [found.p_nm for found in each if found],
        )
    why_not = f"Nothing is fitted to fewer than {TOO_FEW} molecules." if own.size < TOO_FEW else ""
    return Answer(sample=sample, counted=own, persistence_nm=persistence_nm, why_not=why_not)


def answered(sample: Sample, work: Work, scheduler: str | None = None) -> Answer:
    """Ranks the mechanisms, keeps the fit in the sample's project, and tests bind-and-bend at its best."""
    answer = measured(sample)
    if answer.why_not:
        return answer
    sample, choice = answer.sample, chosen(answer.sample, kind=Parameters, free=["agents"])
    try:
        is_default = match(sample, choice, free=["agents"]).imitation.dna.stiffness_from == "default"
        # Agents only ever lower the apparent P, so the DNA cannot be floppier than its molecules look.
        if is_default and choice.model.persistence_length_nm < answer.persistence_nm.value < _STIFFEST_P_NM:
            choice = choice.stating(model_lp_nm=round(2 * answer.persistence_nm.value, 1))
            sample = replace(
                sample, saved=replace(sample.saved, converted_lp_nm=(choice.model.model_lp_nm,))
            ).warned(_OWN_STIFFNESS)
            answer = replace(answer, sample=sample)
        ranking = rank(sample, choice, scheduler=scheduler, **vars(work.part(0, 2)))
        best = {"agents": 0} if answer.is_control else ranking.best
        answer = replace(
            answer,
            ranking=ranking,
            choice=chosen(sample, choice, changes=best),
            nearest_agents=_across_replicates(ranking.agents, _agents_of_replicates(answer, choice, work)),
        )
        return _tested(answer, work.part(1, 2))
    except InputError as error:
        return replace(answer, why_not=f"Not fitted: {error.cause}")


def retested(answer: Answer, sample: Sample, work: Work) -> Answer:
    """Edited molecules over the same simulation, in a moment. It is a draft, with no tests and no verdict."""
    fresh, last = measured(sample), answer.comparison
    if fresh.why_not or last is None:
        return fresh
    matched = match(fresh.sample, answer.choice)
    draft = overlay(
        matched, last.simulated, settings=last.settings, seed=last.seed, draft=True, cancel=work.cancel
    )
    return replace(
        answer,
        sample=fresh.sample,
        counted=fresh.counted,
        persistence_nm=fresh.persistence_nm,
        comparison=draft,
    )


def _tested(answer: Answer, work: Work) -> Answer:
    saved = answer.sample.saved
    found = compared(match(answer.sample, answer.choice), saved.settings, saved.seed, work)
    return replace(
        answer, comparison=found, test_record=condition_record(found), test_methods=shared_methods(found)
    )


def lightened(answer: Answer, drawn: Collection[str]) -> Answer:
    """Without its simulated molecules, and the curves that are not `drawn`. They are most of its memory."""
    if (found := answer.comparison) is None:
        return answer

    def light(side: Side, key: str) -> Side:
        is_bulk = side.values is not None and side.values.per_point
        return (
            side
            if key in drawn
            else replace(side, curves={}, paths=side.paths[:1], values=None if is_bulk else side.values)
        )

    results = {
        key: replace(
            own,
            measured=light(own.measured, key),
            simulated=own.simulated if key in drawn else Side(n=own.simulated.n),
            ideal=own.ideal if key in drawn else Side(),
        )
        for key, own in found.results.items()
    }
    simulated = Sample(name=found.simulated.name, warnings=found.simulated.warnings)
    return replace(answer, comparison=replace(found, results=results, simulated=simulated))


def _agents_of_replicates(answer: Answer, choice: Choice, work: Work) -> list[float]:
    found = []
    for name in answer.counted.replicates:
        with suppress(InputError):  # One with too few molecules to fit says nothing of the scatter.
            found.append(
                rank(
                    answer.sample.of_replicate(name), choice, jobs=work.jobs, cancel=work.cancel
                ).agents.value
            )
    return [] if len(found) < 2 else found


def _across_replicates(pooled: Estimate, each: Sequence[float]) -> Estimate:
    """Widened to the t interval of the replicates' own values, where that is the wider."""
    if len(each) < 2:
        return pooled
    half = float(stdtrit(len(each) - 1, 0.975) * np.std(each, ddof=1) / np.sqrt(len(each)))
    return Estimate(
        pooled.value, max(0.0, min(pooled.low, pooled.value - half)), max(pooled.high, pooled.value + half)
    )

"""Which mechanism folds a sample's DNA: every model at its best, and a name only where one clearly wins."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from threading import Event
from typing import Any, NamedTuple

from common.errors import InputError, Progress
from common.text import counted
from comparison.analyses.fit import fitted_among_rivals
from comparison.fitting.mechanism import CLEAR_LEAD, UNDECIDED, UNEXPLAINED, Contest
from comparison.fitting.results import Fit
from comparison.fitting.rivals import BEND, MECHANISMS, NONE
from comparison.imitation.resolve import chosen
from comparison.plots.plot_types import Plot
from comparison.report import ranking as words
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.estimates import Estimate
from comparison.work import Work
from simulation.choice import Choice
from simulation.model import Model
from simulation.parameters import Parameters

_NO_CONTROL = "there is no bare control"


class Row(NamedTuple):
    mechanism: str
    values: str
    """The best ones, in words."""
    behind: float
    """The score above the best mechanism's. From 6 on, it is clearly worse."""
    explains: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Ranking:
    """What `rank` found for one condition."""

    fit: Fit
    """Of bind-and-bend's agents, as `fit` gives it."""
    mechanism: str | None = None
    """One of none, softening, loop capture, bind-and-bend, undecided and unexplained; or None."""
    why_not: str = ""
    """Why there is no `mechanism`."""
    text: str
    rows: tuple[Row, ...] = ()
    """The best first."""
    plot: Plot | None = None
    """What separates the best two."""
    more_molecules: int | None = 0
    """About how many would settle what is undecided. None if no likely number would."""
    bare_share: float | None = None
    """Where bind-and-bend wins by leaving some molecules without agent: their share."""
    agents_on_rest: int | None = None
    methods: str = ""
    warnings: tuple[str, ...] = ()
    """Besides those of the `fit`."""
    details: Sequence[dict[str, Any]] = field(default=(), repr=False)
    """For each row, its numbers."""

    @property
    def name(self) -> str:
        return self.fit.name

    @property
    def agents(self) -> Estimate:
        """The fit's, or those on the rest where a bare share wins."""
        if self.agents_on_rest is None:
            return Estimate(self.fit.best["agents"], *self.fit.intervals["agents"])
        return Estimate(self.agents_on_rest, *self.details[0]["intervals"]["agents"])

    @property
    def best(self) -> dict[str, float]:
        """The values at which bind-and-bend comes nearest, and should be tested."""
        if self.agents_on_rest is None or self.bare_share is None:
            return self.fit.best
        return {"agents": self.agents_on_rest, "bare_share": self.bare_share}

    @property
    def record(self) -> dict[str, Any]:
        names = ("mechanism", "why_not", "text", "more_molecules", "bare_share", "agents_on_rest")
        models = [
            {
                "mechanism": row.mechanism,
                "text": row.values,
                "behind": row.behind,
                "explains": row.explains,
                **own,
            }
            for row, own in zip(self.rows, self.details, strict=True)
        ]
        return {name: getattr(self, name) for name in names} | {
            "models": models,
            "warnings": list(self.warnings),
        }


def rank(
    sample: Sample,
    parameters: Model | Choice | None = None,
    *,
    settings: CompareSettings | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Ranking:
    """Fits bind-and-bend's agents, and ranks it against bare DNA, softening and loop capture.

    Parameters
    ----------
    sample
        The measured molecules, as `load_samples` gives them. Without a bare control in their project, only
        bind-and-bend can be named, since only its one-way curl needs none.
    parameters
        Bind-and-bend's, but for the agents. By default, those that the project keeps for the condition.
    settings
        How the two sides are matched. By default, the project's.
    seed
        By default, the project's, or 0. One seed gives one result, on any number of cores.
    jobs
        Cores to use; by default, all.
    scheduler
        Address of a Dask cluster to run on, in place of this computer.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Ranking
        Its `mechanism`, `text`, `rows`, `plot` and `fit`.

    Raises
    ------
    InputError
        If the sample has nothing to fit.
    """
    settings, seed = sample.saved.unless_given(settings, seed)
    choice = chosen(sample, parameters, kind=Parameters, free=["agents"])
    work = Work(jobs, progress, cancel)
    found, contest = fitted_among_rivals(
        sample, choice, ["agents"], settings, seed, work, scheduler=scheduler
    )
    if isinstance(contest, str):
        return Ranking(fit=found, why_not=contest, text=f"The mechanisms cannot be ranked: {contest}.")
    best, mechanism = contest.standings[0], contest.mechanism
    is_mixed = mechanism == BEND and "bare_share" in best.values
    return Ranking(
        fit=found,
        mechanism=mechanism,
        why_not="" if mechanism else _NO_CONTROL,
        text=words.finding(contest),
        rows=tuple(
            Row(own.mechanism, words.values_text(own), round(own.score - best.score, 1), own.explains)
            for own in contest.standings
        ),
        plot=words.separating_plot(contest, sample.name),
        more_molecules=contest.more_molecules,
        bare_share=round(best.values["bare_share"], 2) if is_mixed else None,
        agents_on_rest=round(best.values["agents"]) if is_mixed else None,
        methods=words.METHODS,
        warnings=tuple(words.control_warning(contest)),
        details=_details(contest),
    )


def _details(contest: Contest) -> list[dict[str, Any]]:
    return [
        {
            "best": dict(own.values),
            "intervals": dict(own.intervals),
            "free_parameters": own.free,
            "deviance": own.deviance,
            "cells": len(own.shares),
            "molecules": own.molecules,
            "goodness_p": own.goodness_p,
        }
        for own in contest.standings
    ]


def rank_series(rankings: Sequence[Ranking]) -> tuple[str, tuple[Row, ...], str]:
    """One mechanism for all the treated conditions, each with its own best values: name, rows and a sentence.

    Raises InputError if fewer than two such conditions were ranked beside a control.
    """
    controls = [own.fit.match.sample.control for own in rankings]
    treated = [
        own
        for own, bare in zip(rankings, controls, strict=True)
        if own.mechanism and bare and bare.name != own.name
    ]
    if len(treated) < 2:
        raise InputError("A series can be ranked only with a bare control and two or more other conditions.")
    rows = []
    for mechanism in MECHANISMS:
        own = [row for ranking in treated for row in ranking.rows if row.mechanism == mechanism]
        # Where nothing is folded, a mechanism is not to blame for the parameter that it has no use for.
        shown = [row for row, ranking in zip(own, treated, strict=True) if ranking.mechanism != NONE]
        fitting = sum(row.explains for row in own)
        text = f"fits {fitting} of {counted(len(own), 'condition')}"
        rows.append(
            Row(mechanism, text, sum(row.behind for row in shown), all(row.explains for row in shown))
        )
    least = min(row.behind for row in rows)
    best, second, *_ = ordered = sorted(
        (row._replace(behind=round(row.behind - least, 1)) for row in rows), key=lambda row: row.behind
    )
    if all(own.mechanism == NONE for own in treated):
        return NONE, tuple(ordered), "No condition of the series differs from its bare control."
    if not best.explains:
        misfits = [
            own.name
            for own in treated
            if own.mechanism != NONE
            and not next(row.explains for row in own.rows if row.mechanism == best.mechanism)
        ]
        nearest = f"The nearest, {best.mechanism}, does not fit {'; '.join(misfits)}."
        text = f"No one mechanism explains the whole series. {nearest}"
        return UNEXPLAINED, tuple(ordered), text
    is_open = any(own.more_molecules is None for own in treated)
    if second.behind < CLEAR_LEAD or best.mechanism == NONE or is_open:
        return (
            UNDECIDED,
            tuple(ordered),
            f"The series as a whole cannot tell {best.mechanism} from {second.mechanism}.",
        )
    return best.mechanism, tuple(ordered), f"The series as a whole is best explained by {best.mechanism}."

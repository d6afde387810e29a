"""What the Simulate page asks of its workers."""

import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from common.errors import InputError
from comparison.analyses.compare import preview
from comparison.imitation.imitate import match, model_warnings, rule_for
from comparison.imitation.resolve import at_length_if_possible, chosen, resolve, with_preset_length
from comparison.observables import OBSERVABLES
from comparison.plots.plot_types import Plot
from comparison.report.overlays import plot
from comparison.settings import CompareSettings
from contours.loop_rule import LoopRule
from contours.measures import MeasureTable
from gui.jobs import Task
from gui.state.analysis import Request, Source
from imaging.render import Microscope
from simulation.choice import Choice
from simulation.model import Model
from simulation.runs import Run, simulate_chunks

_FIRST_PAUSE_S = 0.12
_PAUSE_SHARE = 0.15
_CONTOURS = 500
_VERTICES = 100_000


@dataclass(frozen=True, kw_only=True)
class Resolved:
    """The model that a request stands for, as every analysis would simulate it."""

    request: Request
    model: Model
    rule: LoopRule
    lengths_nm: tuple[float, ...] | None = None
    """To take in turn, if not the model's one length."""
    stated: frozenset[str]
    """What the user said, and so can take back."""
    origins: Mapping[str, str]
    """By a setting's name: stated, control, measured, fitted or default."""
    is_bare: bool
    warnings: tuple[str, ...]
    problem: str = ""
    """Why it cannot be simulated."""

    @property
    def choice(self) -> Choice:
        """To edit. The control's stiffness stays out of it, or it would outlive the control."""
        choice = Choice(self.model, self.stated)
        return choice if "model_lp_nm" in self.stated else self._with_default(choice, "model_lp_nm")

    def leaving(self, name: str) -> Choice:
        return self._with_default(self.choice, name)

    def _with_default(self, choice: Choice, name: str) -> Choice:
        default, model = type(self.model)(), choice.model
        if name == "length_nm":
            model = at_length_if_possible(model, default.length_nm)
        elif name == model.load:
            model = model.with_load(0 if self.is_bare else min(default.loaded, model.sites))
        else:
            model = replace(model, **{name: getattr(default, name)})
        return Choice(model, choice.stated - {name})


def resolved(request: Request, _task: Task) -> Resolved:
    sample, settings = request.sample, request.saved.settings
    choice = chosen(sample)
    model, problem = choice.model, ""
    try:
        matched = match(sample)
        dna, of_sample = matched.imitation.dna, matched.warnings
    except InputError:  # With nothing to compare, the model is still worth seeing.
        dna, of_sample = resolve(sample, choice, settings)[1], ()
    try:
        model = dna.given_to(model)
    except InputError as error:
        problem = error.without_flags
    fitted = next((fit for fit in request.fitted if fit.simulated.key == model.key), None)
    best = fitted.best if fitted else {}
    stated = request.chosen.stated if request.chosen else choice.stated - best.keys()
    origins = dict.fromkeys(model.free, "default")
    origins |= {name: "fitted" for name, value in best.items() if getattr(model, name) == value}
    origins |= dict.fromkeys(stated, "stated")
    origins |= {"length_nm": dna.length_from, "model_lp_nm": dna.stiffness_from}
    # They say if another mechanism explains the molecules better than the fitted number of agents.
    of_fit = fitted.warnings if fitted and "fitted" in origins.values() else ()
    rule = rule_for(sample, model, settings)
    return Resolved(
        request=request,
        model=model,
        rule=rule,
        lengths_nm=None if dna.spread is None else tuple((dna.spread * model.length_nm).tolist()),
        stated=stated,
        origins=origins,
        is_bare=sample.is_bare,
        warnings=(
            *with_preset_length(replace(sample, warnings=()), choice.model).warnings,
            *model_warnings(model, rule, dna, request.saved),
            *(text for text in of_fit if text not in of_sample),
        ),
        problem=problem,
    )


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    parameters: Model
    lengths_nm: tuple[float, ...] | None
    rule: LoopRule
    seed: int
    molecules: int

    def __call__(self, task: Task, *, jobs: int | None) -> Run:
        """Hands over the run so far at ever longer intervals, as each new molecule changes it less."""
        recipe: dict[str, Any] = {"seed": self.seed, "rule": self.rule}
        recipe["lengths_nm"] = None if self.lengths_nm is None else np.array(self.lengths_nm)
        chunks = simulate_chunks(
            self.parameters,
            molecules=self.molecules,
            jobs=jobs,
            progress=task.progress,
            cancel=task.cancel,
            **recipe,
        )
        tables: list[MeasureTable] = []
        first_s = next_s = 0.0
        with closing(chunks):  # type: ignore[type-var]
            for table in chunks:
                tables.append(table)
                if (now_s := time.monotonic()) >= next_s:
                    tables, first_s = [MeasureTable.joined(tables)], first_s or now_s
                    next_s = now_s + max(_FIRST_PAUSE_S, _PAUSE_SHARE * (now_s - first_s))
                    task.partial(Run(parameters=self.parameters, measures=tables[0], **recipe))
        return Run(parameters=self.parameters, measures=MeasureTable.joined(tables), **recipe)


@dataclass(frozen=True, kw_only=True)
class Drawing:
    run: Run
    plots: tuple[Plot, ...]
    microscope: Microscope | None
    left_out: Mapping[str, int]
    """Of the measured molecules, by reason."""


@dataclass(frozen=True, kw_only=True)
class DrawingRequest:
    run: Run
    source: Source
    settings: CompareSettings
    keys: tuple[str, ...]

    def __call__(self, task: Task) -> Drawing:
        run, sample = self.run, self.source.sample
        wanted = any(OBSERVABLES[key].needs_contours for key in self.keys)
        count = min(len(run), _CONTOURS, _VERTICES // run.parameters.sites) if wanted else 0
        comparison = preview(
            run.measures,
            run.parameters,
            sample=sample,
            settings=self.settings,
            keys=self.keys,
            contours=tuple(run.contours(range(count), cancel=task.cancel)),
        )
        plots = tuple(plot(comparison, key) for key in self.keys)
        if comparison.measured.resolved.size < comparison.measured.size:
            # The model's exact lines are never unresolved, so a distance would measure only that.
            plots = tuple(
                replace(own, statistics="Only step 4 simulates the unresolved") if own.key == "kind" else own
                for own in plots
            )
        return Drawing(
            run=run, plots=plots, microscope=sample.microscope, left_out=comparison.measured.left_out
        )

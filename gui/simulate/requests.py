"""What the Simulate page asks of its workers."""

import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from comparison.analyses.compare import preview
from comparison.observables import OBSERVABLES
from comparison.plots.plot_types import Plot
from comparison.report.overlays import plot
from comparison.settings import CompareSettings
from contours.loop_rule import LoopRule
from contours.measures import MeasureTable
from gui.jobs import Task
from gui.state.analysis import Source
from imaging.render import Microscope
from simulation.model import Model
from simulation.runs import Run, simulate_chunks

_FIRST_PAUSE_S = 0.12
_PAUSE_SHARE = 0.15
_CONTOURS = 500
_VERTICES = 100_000


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    parameters: Model
    rule: LoopRule
    seed: int
    molecules: int

    def __call__(self, task: Task, *, jobs: int | None) -> Run:
        """Hands over the run so far at ever longer intervals, as each new molecule changes it less."""
        recipe: dict[str, Any] = {"seed": self.seed, "rule": self.rule}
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

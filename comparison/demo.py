"""The whole job on synthetic scans: render them, trace them, and compare them with the model."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from comparison.comparing import compare
from comparison.exporting import export
from comparison.loading import load_samples
from comparison.results import Comparison
from comparison.settings import CompareSettings, ExportSettings
from project.demo import SCANS, SYNTHETIC, create_demo_project
from project.study import Report, trace_files
from resources.progress import Progress

Stage = Callable[[str, str], AbstractContextManager[Progress | None]]
"""Given what a stage does and what it counts, gives the progress to report to."""

_UNREVIEWED = CompareSettings(include_review=True)
"""The molecules that await review are mostly looped, so a sample without them is not the model's."""


@dataclass(frozen=True)
class Demo:
    tracing: Report
    comparisons: tuple[Comparison, ...]


def run_demo(
    out: Path | str, *, seed: int = 0, jobs: int | None = None, stage: Stage = lambda *_: nullcontext()
) -> Demo:
    """Fills `out` with scans/ and with all that `trace` and `compare` write.

    Only the pixels reach the tracer. Each condition is compared with the parameters that made it, on
    other simulated molecules, so what differences remain are chance and the microscope's.
    """
    with stage("Rendering", "scans") as progress:
        create_demo_project(out, seed, progress=progress).close()
    with stage("Tracing", "scans") as progress:
        tracing = trace_files(Path(out, SCANS), out, jobs=jobs, progress=progress)
    comparisons = []
    for sample in load_samples(out):
        if sample.parameters is not None:
            with stage("Simulating", "molecules") as progress:
                labelled = sample.warned(SYNTHETIC)
                comparisons.append(
                    compare(
                        labelled,
                        sample.parameters,
                        settings=_UNREVIEWED,
                        seed=seed,
                        jobs=jobs,
                        progress=progress,
                    )
                )
    # The looped condition first: it is the one at the top of comparison.json.
    comparisons.sort(key=lambda comparison: -comparison.parameters.agents)
    with stage("Writing", "figures") as progress:
        export(comparisons, out, settings=ExportSettings(layout="main"), progress=progress)
    return Demo(tracing, tuple(comparisons))

"""The whole job on synthetic scans: render them, trace them, and compare them with the model."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from common.errors import Progress
from common.executors import completed, keeping_workers, open_executor, sharing_the_work
from project.precompile.ahead import compile_ahead
from project.precompile.parts import FOR_COMPARING, tracer

if TYPE_CHECKING:
    from comparison.sample import Sample
    from comparison.stats.results import Comparison
    from project.batch.trace_folder import Report

Stage = Callable[[str, str], AbstractContextManager[Progress | None]]
"""Given what a stage does and what it counts, gives the progress to report to."""
_MOST_WORKERS = 6
"""One for each scan."""


@dataclass(frozen=True)
class Demo:
    tracing: "Report"
    comparisons: "tuple[Comparison, ...]"


@keeping_workers()
def run_demo(
    out: Path | str, *, seed: int = 0, jobs: int | None = None, stage: Stage = lambda *_: nullcontext()
) -> Demo:
    """Fills `out` with scans/ and with all that `trace` and `compare` write.

    Only the pixels reach the tracer. Each condition is compared with the parameters that made it, on
    other simulated molecules, so what differences remain are chance.
    """
    with stage("Compiling", "parts") as progress, sharing_the_work():
        compile_ahead(FOR_COMPARING, jobs=jobs, progress=progress)
    with stage("Rendering", "scans") as progress, _loading_tracers(jobs):
        # These take a second to import, in which the workers start.
        from comparison.analyses.compare_write_up import export
        from comparison.inputs.load import load_samples
        from comparison.settings import ExportSettings
        from project.batch.trace_folder import trace_files
        from project.demo_scans import SCANS, SYNTHETIC, create_demo_project

        create_demo_project(out, seed, progress=progress).close()
    with stage("Tracing", "scans") as progress, sharing_the_work():
        tracing = trace_files(Path(out, SCANS), out, jobs=jobs, progress=progress)
    with stage("Comparing", "conditions") as progress, sharing_the_work():
        samples = [sample.warned(SYNTHETIC) for sample in load_samples(out) if sample.parameters is not None]
        comparisons = _compared(samples, seed, jobs, progress)
    # The looped condition first: it is the one at the top of comparison.json.
    comparisons.sort(key=lambda comparison: (-comparison.parameters.loaded, comparison.name))
    with stage("Writing", "figures") as progress, sharing_the_work():
        export(comparisons, out, settings=ExportSettings(layout="main"), jobs=jobs, progress=progress)
    # The one file skipped is our own synthetic.json.
    return Demo(replace(tracing, skipped=()), tuple(comparisons))


@contextmanager
def _loading_tracers(jobs: int | None) -> Iterator[None]:
    """The other processes start and load the tracer during the block, and this one after it."""
    with open_executor(jobs, calls=_MOST_WORKERS) as workers:
        for _ in range(workers.count - 1):
            workers.submit(tracer)
        yield
        tracer()


def _compared(
    samples: "Sequence[Sample]", seed: int, jobs: int | None, progress: Progress | None
) -> "list[Comparison]":
    """A condition to a worker, since much of one comparison can use only one core."""
    from comparison.analyses.compare import compare

    comparisons = []
    with open_executor(jobs, calls=len(samples)) as workers:
        for _, future in completed(workers, partial(compare, seed=seed, jobs=1), samples):
            comparisons.append(future.result())
            if progress:
                progress(len(comparisons), len(samples))
    return comparisons

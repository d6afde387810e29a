"""The whole job on synthetic scans: render them, and make a study of them."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from common.executors import keeping_workers, open_executor, sharing_the_work
from project.precompile.ahead import compile_ahead
from project.precompile.parts import FOR_COMPARING, tracer

if TYPE_CHECKING:
    from comparison.analyses.study.run import Stage
    from comparison.analyses.study.write_up import Study

_MOST_WORKERS = 6
"""One for each scan."""


@keeping_workers()
def run_demo(
    out: Path, *, seed: int = 0, jobs: int | None = None, stage: "Stage" = lambda *_: nullcontext()
) -> "Study":
    """Fills `out` with scans/, with all that `study` writes, and with the main files of `compare`.

    Only the pixels reach the tracer, and the fit is not told how many agents made them.
    """
    with stage("Compiling", "parts") as progress, sharing_the_work():
        compile_ahead(FOR_COMPARING, jobs=jobs, progress=progress)
    with stage("Rendering", "scans") as progress, _loading_tracers(jobs):
        # These take a second to import, in which the workers start.
        from comparison.analyses.compare_write_up import export
        from comparison.analyses.study.run import study_in_steps
        from comparison.analyses.study.write_up import Study
        from comparison.settings import ExportSettings
        from comparison.work import Work
        from project.demo_scans import SCANS, SYNTHETIC, create_demo_project

        create_demo_project(out, seed, progress=progress).close()
    with sharing_the_work():
        *_, found = study_in_steps(
            [out / SCANS], out, {}, seed=seed, work=Work(jobs), stage=stage, warnings=(SYNTHETIC,)
        )
    assert isinstance(found, Study)
    # The looped condition first: it is the one at the top of comparison.json.
    comparisons = [answer.comparison for answer in reversed(found.answers) if answer.comparison]
    with stage("Writing", "figures") as progress, sharing_the_work():
        export(
            comparisons,
            out,
            settings=ExportSettings(layout="main", report=False),
            jobs=jobs,
            progress=progress,
        )
    return found


@contextmanager
def _loading_tracers(jobs: int | None) -> Iterator[None]:
    """The other processes start and load the tracer during the block, and this one after it."""
    with open_executor(jobs, calls=_MOST_WORKERS) as workers:
        for _ in range(workers.count - 1):
            workers.submit(tracer)
        yield
        tracer()

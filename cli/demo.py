"""`bindbend demo`: the whole job, on scans that it renders itself."""

import os
import sys
from pathlib import Path

import click

from cli.options.shared import jobs_option, out_option, progress_bar, say, seed_option
from common.cores import ONE_THREAD


@click.command()
@out_option
@seed_option
@jobs_option
def demo(out: Path, seed: int, jobs: int | None) -> int:
    """Try the whole job on synthetic scans.

    Renders scans of simulated DNA, bare and with protamine, then traces them and compares them with the
    model, as `trace` and `compare` would your own.
    """
    say("The demo's scans are synthetic: they are rendered from simulated molecules.")
    if "numpy" not in sys.modules:  # This process is the demo's own, and works as one of its workers.
        os.environ.update(ONE_THREAD)
    from comparison.analyses.demo import run_demo

    done = run_demo(out, seed=seed, jobs=jobs, stage=progress_bar)
    # Imported late, so that the workers start sooner.
    from cli.trace import tell
    from comparison.analyses.compare_write_up import REPORT
    from project.project import FILE_NAME

    status = tell(done.tracing, out)
    for comparison in done.comparisons:
        say(f"{comparison.name}: {comparison.summary}")
        for result in comparison.results.values():
            if result.observable.headline and result.tests:
                say(f"  {result.observable.title}, N = {result.measured.n:,}: {result.test_text}")
    say("One model made both sides, so any difference is chance, or comes from the tip and the tracing.")
    say(f'Read {out / REPORT}, or look at the molecules with: bindbend "{out / FILE_NAME}"')
    return status

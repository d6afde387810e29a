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

    Renders scans of simulated DNA, bare and with 10 agents on each molecule, and then does with them what
    `study` would do with your own.
    """
    say("The demo's scans are synthetic: they are rendered from simulated molecules.")
    if "numpy" not in sys.modules:  # This process is the demo's own, and works as one of its workers.
        os.environ.update(ONE_THREAD)
    from comparison.analyses.demo import run_demo

    found = run_demo(out, seed=seed, jobs=jobs, stage=progress_bar)
    # Imported late, so that the workers start sooner.
    from cli.study import tell_answer
    from project.project import FILE_NAME

    status = tell_answer(found, out)
    say(f'To look at the molecules, run: bindbend "{out / FILE_NAME}"')
    return status

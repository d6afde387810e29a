"""`bindbend prepare`: the one-off work of a first run, done ahead of it."""

import click

from cli.options.shared import jobs_option, progress_bar, say
from common.errors import InputError
from project.precompile.ahead import compile_ahead, record_folder
from project.precompile.parts import EVERYTHING


@click.command()
@jobs_option
def prepare(jobs: int | None) -> None:
    """Compile now, so that the first run is quick.

    bindbend compiles its numerical code once for each computer. Without this command, that happens when the
    code is first needed.
    """
    if record_folder() is None:
        raise InputError(
            "Compiled code cannot be kept, since neither bindbend's folder nor your cache folder can be "
            "written. Set NUMBA_CACHE_DIR to a folder that can."
        )
    with progress_bar("Compiling", "parts") as progress:
        if failures := compile_ahead(EVERYTHING, jobs=jobs, progress=progress):
            raise InputError(" ".join(failures))
    from comparison.report.style import load_fonts

    load_fonts()
    say("bindbend is compiled and ready.")

"""`bindbend paper`"""

from pathlib import Path

import click

from cli.options.paths import TypedPath
from cli.options.shared import jobs_option, out_option, progress_bar, say, seed_option, warn


@click.command(short_help="Make the paper's figures again, and check its claims.")
@out_option
@click.option(
    "--measured",
    type=TypedPath(),
    metavar="FOLDER",
    help="The authors' measurements, to overlay: their repository, or its Experimental Data folder.",
)
@click.option(
    "--molecules",
    type=click.IntRange(min=100),
    help="Simulate at most this many in each run, for a quick look.  [default: the paper's numbers]",
)
@seed_option
@jobs_option
def paper(out: Path, measured: Path | None, molecules: int | None, seed: int, jobs: int | None) -> int:
    """Make Figs. 2 to 5, S4, S5, S6 and S8 again, and print the paper's claims beside our values.

    The paper is Liu, Oo, McMillan and Carter, "Bind-and-bend model for DNA looping".
    """
    from comparison.analyses.paper.authors_data import AuthorsData, read_authors_data
    from comparison.analyses.paper.reproduce import reproduce

    data = read_authors_data(measured) if measured else AuthorsData()
    warn(data.warnings)
    with progress_bar("Simulating", "molecules") as progress:
        found = reproduce(out, data, seed=seed, most_molecules=molecules, jobs=jobs, progress=progress)
    click.echo(found.table)
    hint = "" if measured else " Give --measured to overlay and test the authors' measurements."
    say(f"{found.summary} Written to {out}.{hint}")
    return 0

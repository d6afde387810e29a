"""`bindbend study`: the whole job, from scans to one table and one figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.options.paths import TypedPath
from cli.options.shared import given, out_option, progress_bar, saved_seed_option, say, setting_options, warn
from cli.options.table_flags import table_choices, table_options
from cli.trace import tell, trace_flags, trace_options
from comparison.analyses.study.run import study_in_steps
from comparison.settings import CompareSettings, ExportSettings
from comparison.work import Work
from project.batch.trace_folder import Report

if TYPE_CHECKING:
    from comparison.analyses.study.write_up import Study


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=TypedPath(readable=False))
@out_option
@click.option(
    "--fits/--no-fits", default=True, help="Without fits, only lengths, stiffness and shares are given."
)
@saved_seed_option
@trace_options
@setting_options(CompareSettings, skip=("circumference",))
@setting_options(ExportSettings, skip=("layout", "panel_width_mm", "xlsx", "report"))
@table_options
def study(paths: tuple[Path, ...], out: Path, fits: bool, **flags: Any) -> int:
    """Say what the agent does to the DNA, in one table and one figure.

    PATH is a folder of scans, whose subfolders are the conditions, or a project, or a table. What is new is
    traced, and each condition is fitted and then tested at its best fit. Writes results.csv, the figure and
    report.html, and for scans all that `trace` writes. Name the folder of bare DNA "bare" or "control".
    """
    status = 0
    for step in study_in_steps(
        list(paths),
        out,
        trace_flags(flags),
        fits=fits,
        table=table_choices({**flags, "length_bp": None}),
        matching=given(CompareSettings, flags),
        export_settings=ExportSettings(**given(ExportSettings, flags)),
        seed=flags["seed"],
        work=Work(flags["jobs"]),
        scheduler=flags["scheduler"],
        stage=progress_bar,
    ):
        if isinstance(step, Report):
            status = min(1, tell(step, out))
        elif not isinstance(step, list):
            return tell_answer(step, out) or status
        elif fits and not all(answer.why_not for answer in step):
            from comparison.analyses.study.words import shown

            say(_aligned(*shown(step)))
    return status


def tell_answer(found: "Study", out: Path) -> int:
    warn(found.warnings)
    click.echo(_aligned(*found.shown))
    click.echo("\n".join(found.findings))
    say(f"The table is {out / 'results.csv'}. The figure and the evidence are in {out / found.page_name}.")
    return 1 if found.skipped else 0


def _aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)), ""])

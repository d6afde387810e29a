"""Runs the paper, and writes its figures and the table of claims."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event

from common.errors import Progress
from common.settings import as_dict
from common.version import __version__
from common.write import make_folder
from comparison.analyses.paper.authors_data import AuthorsData
from comparison.analyses.paper.claims import Claim, claims
from comparison.analyses.paper.panels import figures
from comparison.analyses.paper.runs import FIRST_LOOP, run_all
from comparison.plots.plot_types import Plot
from comparison.report.figures import DEFAULT_SETTINGS, save_plots
from comparison.report.write_up import WriteUp, write
from comparison.settings import ExportSettings
from comparison.work import Work

_HEADER = ("figure", "claim", "paper", "bindbend", "verdict")


@dataclass(frozen=True)
class Reproduction:
    claims: Sequence[Claim]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return [
            (claim.figure, claim.text, claim.finding.paper, claim.finding.ours, claim.finding.verdict)
            for claim in self.claims
        ]

    @property
    def table(self) -> str:
        """Markdown, padded so that it also reads in a terminal."""
        rows = [_HEADER, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, tuple("-" * width for width in widths))
        return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)

    @property
    def summary(self) -> str:
        counts = Counter(claim.finding.agrees for claim in self.claims)
        untested = f", {counts[None]} not tested" if counts[None] else ""
        return f"Of {len(self.claims)} claims, {counts[True]} agree and {counts[False]} differ{untested}."


def reproduce(
    out: Path,
    data: AuthorsData,
    *,
    seed: int = 0,
    most_molecules: int | None = None,
    settings: ExportSettings = DEFAULT_SETTINGS,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Reproduction:
    """Writes each figure with its numbers, claims.csv, claims.md and paper.json into `out`."""
    make_folder(out)
    runs = run_all(
        data, seed=seed, most_molecules=most_molecules, jobs=jobs, progress=progress, cancel=cancel
    )
    found = Reproduction(claims(runs, data))
    described = {
        "first loop" if row == FIRST_LOOP else f"row {row}": {
            "molecules": run.simulated.size,
            "parameters": as_dict(run.parameters),
            "rule": as_dict(run.match.rule),
            "measured": run.measured.source or None,
        }
        for row, run in sorted(runs.items())
    }
    listed = [dict(zip(_HEADER, row, strict=True)) for row in found.rows]
    drawn = {stem: partial(_in_two_columns, plots) for stem, plots in figures(runs, data).items()}
    write_up = WriteUp(
        title="The paper's figures",
        stem="paper",
        findings=(found.summary,),
        figures={
            **drawn,
            "claims": lambda stem, _: stem.with_suffix(".md").write_text(found.table + "\n", "utf-8"),
        },
        tables={"claims": (_HEADER, [*found.rows])},
        record={"version": __version__, "seed": seed, "runs": described, "claims": listed},
    )
    write(write_up, out, replace(settings, xlsx=False, report=False), Work(jobs=1, cancel=cancel))
    return found


def _in_two_columns(plots: Sequence[Plot], stem: Path, settings: ExportSettings) -> None:
    save_plots(plots, stem, settings=settings, columns=2)

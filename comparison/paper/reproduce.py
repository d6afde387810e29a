"""Runs the paper, and writes its figures and the table of claims."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from comparison.exporting.figures import DEFAULT_SETTINGS, save_plots
from comparison.paper.authors import AuthorsData
from comparison.paper.claims import Claim, claims
from comparison.paper.panels import figures
from comparison.paper.runs import FIRST_LOOP, run_all
from comparison.settings import ExportSettings
from resources.progress import Progress, raise_if_cancelled
from resources.settings import as_dict
from resources.version import __version__
from resources.writing import make_folder, whole_file, write_csv, write_json

_HEADER = ("figure", "claim", "paper", "bindbend", "verdict")


@dataclass(frozen=True)
class Reproduction:
    claims: Sequence[Claim]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return [
            (one.figure, one.text, one.finding.paper, one.finding.ours, one.finding.verdict)
            for one in self.claims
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
        counts = Counter(one.finding.agrees for one in self.claims)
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
    for stem, plots in figures(runs, data).items():
        raise_if_cancelled(cancel)
        save_plots(plots, out / stem, settings=settings, columns=2)
    found = Reproduction(claims(runs, data))
    write_csv(out / "claims.csv", _HEADER, found.rows)
    with whole_file(out / "claims.md") as scratch:
        scratch.write_text(found.table + "\n", encoding="utf-8")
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
    write_json(
        out / "paper.json", {"version": __version__, "seed": seed, "runs": described, "claims": listed}
    )
    return found

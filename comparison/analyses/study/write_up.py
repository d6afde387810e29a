"""A study's answers as results.csv, one figure, and a report that has the evidence behind them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any

from common.errors import InputError
from comparison.analyses.compare_write_up import KEY_TO_TESTS, REPORT, tests_table
from comparison.analyses.forms import forms_of
from comparison.analyses.rank import Row, rank_series
from comparison.analyses.study import figure, words
from comparison.analyses.study.answers import Answer
from comparison.fitting.rivals import NONE
from comparison.report.numbers import gathered
from comparison.report.overlays import plot
from comparison.report.write_up import DEFAULT_EXPORT, Table, WriteUp, table_of, write
from comparison.settings import ExportSettings
from comparison.work import Work
from project.project import Project

RESULTS, FIGURE = "results", "figure"

_SIZES = ("footprint_gyration_radius_nm", "end_to_end_nm", "circumference_nm")
"""The first that a condition has stands beside the plot that separates its mechanisms."""
_IS_CONTROL = "This is the bare control, beside which the other conditions are ranked."
_KEY_TO_RANKING = (
    "A mechanism that scores 6 or more behind the best is clearly worse. A smaller lead decides nothing."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(WriteUp):
    answers: tuple[Answer, ...]
    skipped: Mapping[str, str]
    """Why other conditions have no molecules to count."""
    project_path: Path | None

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Those of results.csv."""
        header, rows = self.tables[RESULTS]
        return [dict(zip(header, row, strict=True)) for row in rows]

    def figure_png(self, dpi: int) -> bytes:
        """Empty if there is nothing to draw."""
        return self._rendered(ExportSettings(pdf=False, svg=False, dpi=dpi))["png"] if self.plots else b""

    def _rendered(self, settings: ExportSettings) -> dict[str, bytes]:
        return figure.rendered_figure(self.plots, figure.molecules(self.answers, self.project_path), settings)

    def _save_figure(self, stem: Path, settings: ExportSettings) -> None:
        from comparison.report.figures import save_numbers, write_files

        write_files(stem, self._rendered(settings) if settings.formats else {})
        save_numbers(self.plots, stem)

    def export(
        self, folder: Path | str, *, settings: ExportSettings = DEFAULT_EXPORT, cancel: Event | None = None
    ) -> list[Path]:
        """Writes results.csv, the figure, report.html and study.json, all or none. Gives their paths."""
        whole = replace(self, figures={FIGURE: self._save_figure} if self.plots else {})
        return write(whole, Path(folder), settings, Work(jobs=1, cancel=cancel))


def summed_up(
    answers: Sequence[Answer], skipped: Mapping[str, str], project_path: Path | None, *, view: str = "density"
) -> Study:
    """By length, if all state one. Of each DNA, controls come first, and then by concentration."""
    are_stated = all(own.sample.nominal_length_nm for own in answers)
    answers = sorted(
        answers,
        key=lambda own: (
            own.sample.nominal_length_nm if are_stated else 0,
            not own.is_control,
            own.sample.concentration_um or float("inf"),
        ),
    )
    edits, forms = None, WriteUp(title="")
    if project_path and any(answer.counted.ids for answer in answers):
        with Project.open(project_path, read_only=True) as project:
            edits = Counter(what for found in project.objects() for what in found.edited)
            forms = forms_of(project)
    rows = [answer.row for answer in answers]
    empty = dict.fromkeys(rows[0])
    rows += (empty | {"condition": name, "molecules": 0, "notes": why} for name, why in skipped.items())
    parts = [*_whole_series(answers), *(_evidence(answer, view) for answer in answers if answer.comparison)]
    parts += [replace(forms, findings=(), warnings=(), methods="")] * bool(forms.plots)
    return Study(
        title="What the agent does to the DNA",
        stem="study",
        page=REPORT,
        answers=tuple(answers),
        skipped=skipped,
        project_path=project_path,
        shown=words.shown(answers),
        key_to_table=words.KEY_TO_TABLE,
        findings=(*words.sentences(answers), *forms.findings),
        warnings=(
            *(f"Left out. {why}" for why in skipped.values()),
            *forms.warnings,
            *gathered({own.name: _warnings(own) for own in answers}),
        ),
        methods=f"{words.methods(answers, edits)}\n{forms.methods}".strip(),
        plots=figure.panels(
            answers, view, [*figure.of_series(answers), *(forms.plots if forms.findings else ())]
        ),
        plots_stem=FIGURE,
        parts=tuple(parts),
        tables={RESULTS: table_of(rows), **(forms.tables if forms.plots else {})},
        record={
            "results": rows,
            "conditions": [_record(answer) for answer in answers],
            "left_out": dict(skipped),
        },
        sources=frozenset(answer.sample.source for answer in answers),
    )


def _whole_series(answers: Sequence[Answer]) -> Iterator[WriteUp]:
    """One for each agent, since two agents need not share a mechanism."""
    for agent, treated in words.by_agent(answers).items():
        with suppress(InputError):  # There is no series to rank.
            _, ranked, finding = rank_series(
                [own.ranking for own in treated if own.ranking and own.sample.concentration_um]
            )
            yield WriteUp(
                title=f"The series{f' of {agent}' * bool(agent)} as a whole",
                findings=(finding,),
                shown=_ranking_table(ranked),
                key_to_table=_KEY_TO_RANKING,
            )


def _warnings(answer: Answer) -> tuple[str, ...]:
    """Those of the fit only where its number of agents is given."""
    if not (answer.comparison and answer.ranking):
        return (*answer.counted.warnings, *[answer.why_not] * bool(answer.why_not))
    is_given = answer.row["agents"] is not None and not answer.is_control
    of_fit = answer.ranking.fit.warnings if is_given else ()
    return (
        *answer.ranking.warnings,
        *answer.comparison.match.warnings,
        *answer.comparison.simulated.warnings,
        *of_fit,
    )


def _evidence(answer: Answer, view: str) -> WriteUp:
    comparison, ranking = answer.comparison, answer.ranking
    assert comparison and ranking
    choices = replace(answer.sample.saved.plots, footer=False)
    size = [plot(comparison, key, view, choices) for key in _SIZES if key in comparison.available][:1]
    # Beside a plot of two mechanisms, "Simulated" would pass for the winner.
    model = "Simulated" if answer.is_control else "Bind-and-bend"
    size = [
        replace(
            own,
            layers=tuple(replace(its, label=its.label.replace("Simulated", model)) for its in own.layers),
        )
        for own in size
    ]
    tests = WriteUp(
        title="Tests of bare DNA" if answer.is_control else "Tests of bind-and-bend at its best fit",
        findings=(comparison.summary,),
        shown=tests_table(comparison),
        key_to_table=KEY_TO_TESTS,
    )
    return WriteUp(
        title=answer.name,
        shown=_ranking_table(ranking.rows),
        key_to_table=_KEY_TO_RANKING * bool(ranking.rows),
        findings=(_IS_CONTROL if answer.is_control and ranking.mechanism == NONE else ranking.text,),
        plots=(*filter(None, [ranking.plot]), *size),
        parts=(tests,),
    )


def _ranking_table(rows: Sequence[Row]) -> Table:
    return ("Mechanism", "At its best", "Score behind the best", "Explains the molecules"), [
        (row.mechanism, row.values, f"{row.behind:.1f}", "yes" if row.explains else "no") for row in rows
    ]


def _record(answer: Answer) -> dict[str, Any]:
    return {
        "condition": answer.name,
        **answer.test_record,
        "ranking": answer.ranking and answer.ranking.record,
    }

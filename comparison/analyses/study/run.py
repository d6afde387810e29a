"""A study from start to end: trace what is new, measure, fit, test and write."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from common.errors import InputError, Progress
from common.settings import declared
from comparison.settings import CompareSettings, ExportSettings
from comparison.work import Work
from contours.contour import NM_PER_BP
from imaging.io import could_be_scan
from project.batch.batch_options import Choices
from project.batch.trace_folder import RUNNING_OPTIONS, Report, trace_files, trace_known
from project.project import FILE_NAME

if TYPE_CHECKING:
    from comparison.analyses.study.write_up import Study
    from comparison.inputs.tables import TableChoices

Stage = Callable[[str, str], AbstractContextManager[Progress | None]]
"""Given what a stage does and what it counts, gives the progress to report to."""

_STUDY_EXPORT = ExportSettings(xlsx=False)


def study(
    path: Path | str | Iterable[Path | str],
    out: Path | str,
    *,
    fits: bool = True,
    table: "TableChoices | None" = None,
    settings: CompareSettings | None = None,
    export_settings: ExportSettings = _STUDY_EXPORT,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
    **tracing: Any,
) -> "Study":
    """Traces what is new, fits each condition, tests it at its best fit, and writes one table and one figure.

    Parameters
    ----------
    path
        Scans or folders of scans, whose subfolders become conditions; or one project; or one table.
    out
        The folder for results.csv, the figure and report.html. For scans, it gets the project and its tables.
    fits
        False gives only what needs no simulation, such as the length and the persistence length.
    table
        How to read a table's columns, where they cannot be guessed.
    settings
        How measured and simulated molecules are matched. By default, the project's.
    export_settings
        The figure's formats and size.
    seed
        By default, the project's, or 0. One seed gives one result, on any number of cores.
    jobs
        Cores to use; by default, all.
    scheduler
        Address of a Dask cluster to run on, in place of this computer.
    progress
        Called with (done, total) as each stage goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.
    tracing
        Any flag of `bindbend trace`, such as `length_bp=639`, `pixel_size_nm=3.9` or `closing_gap_nm=12`.

    Returns
    -------
    Study
        Its `rows`, which are those of results.csv, its `summary` and its `warnings`.

    Raises
    ------
    InputError
        If the input cannot be read, or no condition has a molecule.
    """
    *_, found = study_in_steps(
        [Path(own) for own in ([path] if isinstance(path, Path | str) else path)],
        Path(out),
        tracing,
        fits=fits,
        table=table,
        matching={own.name: getattr(settings, own.name) for own in declared(CompareSettings)}
        if settings
        else {},
        export_settings=export_settings,
        seed=seed,
        work=Work(jobs, None, cancel),
        scheduler=scheduler,
        stage=lambda *_: nullcontext(progress),
    )
    assert not isinstance(found, Report | list)
    return found


def study_in_steps(
    paths: list[Path],
    out: Path,
    tracing: Mapping[str, Any],
    *,
    fits: bool = True,
    table: "TableChoices | None" = None,
    matching: Mapping[str, Any] | None = None,
    export_settings: ExportSettings = _STUDY_EXPORT,
    seed: int | None = None,
    work: Work,
    scheduler: str | None = None,
    stage: Stage,
    warnings: tuple[str, ...] = (),
) -> "Iterator[Report | list[Any] | Study]":
    """What tracing did, if there was any; the answers that need no simulation; and the study, written."""
    with stage("Tracing", "scans") as progress:
        source, report = _traced(paths, out, tracing, replace(work, progress=progress), scheduler)
    if report:
        yield report
    # These take a second to import, which a mistyped path should not wait for.
    from comparison.analyses.study.answers import answered, lightened, measured
    from comparison.analyses.study.figure import MOST_CONDITIONS, USUAL_PANELS
    from comparison.analyses.study.write_up import summed_up
    from comparison.inputs.conditions import each_condition, with_length
    from comparison.inputs.load import load_samples
    from comparison.inputs.tables import TableChoices

    length_nm = (tracing.get("length_bp") or 0) * NM_PER_BP if report is None else 0
    samples = load_samples(source, table=replace(table or TableChoices(), length_nm=length_nm or None))
    settings, seed = samples[0].saved.unless_given(
        replace(samples[0].saved.settings, **(matching or {})), seed
    )
    samples = [
        replace(sample, saved=replace(sample.saved, settings=settings, seed=seed)).warned(*warnings)
        for sample in (with_length(samples, length_nm) if length_nm else samples)
    ]
    answers, skipped = each_condition(samples, measured, verb="counted")
    yield answers
    if fits:
        with stage("Fitting", "steps") as progress:
            work = replace(work, progress=progress)
            for place, own in enumerate(answers):
                answers[place] = answered(own.sample, work.part(place, len(answers)), scheduler)
                if len(answers) > MOST_CONDITIONS:
                    answers[place] = lightened(
                        answers[place], (*USUAL_PANELS, *own.sample.saved.plots.panels)
                    )
    slot = samples[0].fit_slot
    found = summed_up(answers, skipped, slot.project_path if slot else None, view=export_settings.view)
    if report:
        failed = tuple(f"Not traced. {scan.image}: {scan.message}" for scan in report.summary.failed)
        found = replace(found, warnings=(*failed, *found.warnings))
    found.export(out, settings=export_settings, cancel=work.cancel)
    yield found


def _traced(
    paths: list[Path], out: Path, tracing: Mapping[str, Any], work: Work, scheduler: str | None
) -> tuple[Path, Report | None]:
    """The project or table to read, once its scans are traced."""
    running = {name: tracing[name] for name in RUNNING_OPTIONS if name in tracing}
    choices = Choices.named({name: value for name, value in tracing.items() if name not in running})
    options: dict[str, Any] = {"choices": choices, "scheduler": scheduler, **running, **vars(work)}
    source = _project_or_table(paths[0], out) if len(paths) == 1 else None
    if source is None:
        return out / FILE_NAME, trace_files(paths, out, **options)
    return source, trace_known(source, out, **options) if source.suffix.lower() == Path(
        FILE_NAME
    ).suffix else None


def _project_or_table(path: Path, out: Path) -> Path | None:
    """None for scans. Those that lie beside their own results are looked through again, for new ones."""
    from comparison.inputs.load import file_in
    from project.scan_files.discover import OVERLAYS, find_scans

    if not path.is_dir():
        return path if path.exists() and not could_be_scan(path) else None
    try:
        found = file_in(path)
    except InputError:
        return None
    is_rerun = path.resolve() == out.resolve() or found.suffix == ".csv"
    return None if is_rerun and find_scans([path], skip=[path / OVERLAYS]) else found

"""Many molecules, simulated and measured. One seed gives the same ones on any number of threads."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError, Progress
from contours.contour import Contour, Floats
from contours.loop_rule import LoopRule
from contours.measures import MeasureTable
from simulation.ensemble import MAX_SEED, Ensemble, checked_whole
from simulation.model import Indices, Model
from simulation.thread_pool import StopFlag, in_order, thread_count

MAX_MOLECULES = 1_000_000_000
MAX_MOLECULES_HELD = 20_000_000
MAX_VERTICES_HELD = 60_000_000
"""Each of these two is about a gigabyte."""
_LONG_RUN_S = 120


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """The measures of molecules 0, 1, 2 … of a seed. Contours not kept are made again on demand."""

    parameters: Model
    seed: int
    rule: LoopRule
    measures: MeasureTable
    lengths_nm: Floats | None = None
    kept: tuple[Contour, ...] = ()

    def __len__(self) -> int:
        return len(self.measures)

    def contour(self, index: int) -> Contour:
        return self.contours([index])[0]

    def contours(self, indices: Iterable[int], *, cancel: Event | None = None) -> list[Contour]:
        wanted = [checked_whole(index, "molecule index", 0, len(self) - 1) for index in indices]
        if all(index < len(self.kept) for index in wanted):
            return [self.kept[index] for index in wanted]
        return molecule_contours(
            self.parameters, wanted, seed=self.seed, lengths_nm=self.lengths_nm, cancel=cancel
        )


def simulate(
    parameters: Model,
    *,
    molecules: int,
    seed: int = 0,
    rule: LoopRule | None = None,
    lengths_nm: ArrayLike | None = None,
    keep_contours: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Run:
    """Simulates molecules and measures them.

    Parameters
    ----------
    parameters
        The model.
    molecules
        How many. More take longer, and make the distributions smoother.
    seed
        The same seed gives the same numbers, on any number of cores.
    rule
        What counts as a loop; by default, `parameters.loop_rule`.
    lengths_nm
        Replaces `parameters.length_nm` molecule by molecule, and is cycled. A molecule with fewer sites
        than agents is filled.
    keep_contours
        How many of the first contours the run holds in memory. Others are simulated again on request.
    jobs
        Cores to use; by default, all.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Run
        Its `measures` as columns (molecules,), and `contour(index)`.
    """
    molecules = checked_whole(molecules, "number of molecules held in memory", 1, MAX_MOLECULES_HELD)
    keep = min(molecules, checked_whole(keep_contours, "number of contours to keep", 0, MAX_MOLECULES))
    lengths = None if lengths_nm is None else np.array(lengths_nm, np.float64).ravel()
    kept = molecule_contours(parameters, range(keep), seed=seed, lengths_nm=lengths, jobs=jobs, cancel=cancel)
    rule = rule or parameters.loop_rule
    chunks = simulate_chunks(
        parameters,
        molecules=molecules,
        seed=seed,
        rule=rule,
        lengths_nm=lengths,
        jobs=jobs,
        progress=progress,
        cancel=cancel,
    )
    measures = _gathered(chunks, molecules)
    return Run(
        parameters=parameters,
        seed=int(seed),
        rule=rule,
        measures=measures,
        lengths_nm=lengths,
        kept=tuple(kept),
    )


def _gathered(chunks: Iterator[MeasureTable], molecules: int) -> MeasureTable:
    """`MeasureTable.joined`, without holding everything twice."""
    empty = MeasureTable.of([])
    columns = {
        name: np.empty((molecules, *column.shape[1:]), column.dtype) for name, column in vars(empty).items()
    }
    start = 0
    for chunk in chunks:
        for name, column in columns.items():
            column[start : start + len(chunk)] = getattr(chunk, name)
        start += len(chunk)
    return MeasureTable(**columns)


def simulate_chunks(
    parameters: Model,
    *,
    molecules: int,
    seed: int = 0,
    rule: LoopRule | None = None,
    lengths_nm: ArrayLike | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[MeasureTable]:
    """The measures of `simulate`, in order, a few hundredths of a second's work at a time."""
    molecules = checked_whole(molecules, "number of molecules", 1, MAX_MOLECULES)
    ensemble = Ensemble.of(parameters, seed, lengths_nm)
    chosen_rule = rule or parameters.loop_rule

    def work(chunk: slice, stop: StopFlag) -> MeasureTable:
        return ensemble.measures(np.arange(chunk.start, chunk.stop, dtype=np.int64), chosen_rule, stop)

    def reported() -> Iterator[MeasureTable]:
        done = 0
        with closing(in_order(work, ensemble.chunks(molecules), jobs=jobs, cancel=cancel)) as tables:
            for table in tables:
                done += len(table)
                if progress:
                    progress(done, molecules)
                yield table

    return reported()


def molecule_contours(
    parameters: Model,
    indices: Sequence[int] | Indices,
    *,
    seed: int = 0,
    lengths_nm: ArrayLike | None = None,
    jobs: int | None = None,
    cancel: Event | None = None,
) -> list[Contour]:
    """The contours of these molecules of a run, with no need for the run itself."""
    ensemble = Ensemble.of(parameters, seed, lengths_nm)
    most = MAX_VERTICES_HELD // (int(ensemble.sites.max()) + 2)
    if len(indices) > most:
        raise InputError(f"At most {most:,} contours of this length fit in memory, not {len(indices):,}.")
    wanted = np.asarray(indices)
    for extreme in (wanted.min(), wanted.max()) if len(wanted) else ():
        checked_whole(extreme, "molecule index", 0, MAX_SEED)

    def work(chunk: slice, stop: StopFlag) -> list[Contour]:
        return ensemble.contours(wanted[chunk].astype(np.int64), stop)

    made = in_order(work, ensemble.chunks(len(wanted)), jobs=jobs, cancel=cancel)
    return [contour for chunk in made for contour in chunk]


def time_warnings(parameters: Model, molecules: int, jobs: int | None = None) -> list[str]:
    """A word before a run that will take minutes or more."""
    seconds = molecules * parameters.seconds_each() / thread_count(jobs)
    if seconds < _LONG_RUN_S:
        return []
    duration = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
    return [f"{molecules:,} molecules of this size will take roughly {duration}. Consider fewer."]

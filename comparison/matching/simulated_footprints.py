"""Simulated molecules as patches, each seen with the optics of one of the sample's own molecules."""

from collections.abc import Iterator
from contextlib import closing
from threading import Event

import numpy as np

from common.errors import Progress
from comparison.matching.match import Match
from contours.contour import Floats
from imaging.footprints.measures import FIELDS, FootprintTable
from imaging.footprints.whole import are_whole
from simulation.ensemble import Ensemble
from simulation.thread_pool import StopFlag, in_order

_CHUNK = 250
_SECONDS_PER_PIXEL_OF_LENGTH = 1e-6


def seconds_per_footprint(matched: Match) -> float:
    """A rough cost on one core, for choosing sample sizes."""
    pixels = matched.parameters.length_nm / float(np.median(matched.optics[:, 0]))
    # The box around a long molecule grows faster than its length.
    return matched.parameters.seconds_each() + _SECONDS_PER_PIXEL_OF_LENGTH * pixels * (1 + pixels / 1000)


def footprint_chunks(
    matched: Match,
    molecules: int,
    seed: int,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[FootprintTable]:
    """The footprints of molecules 0, 1, 2 … of a seed, a few at a time. One that is lost has NaN."""
    from imaging.footprints.of_lines import footprints_of_lines

    ensemble = Ensemble.of(matched.parameters, seed, matched.lengths_nm)

    def work(first: int, stop: StopFlag) -> FootprintTable:
        indices = np.arange(first, min(first + _CHUNK, molecules), dtype=np.int64)
        random = np.random.default_rng([seed, first])
        optics = matched.optics[random.integers(len(matched.optics), size=len(indices))]
        chances = random.random((len(indices), 4))
        values = np.full((len(indices), len(FIELDS)), np.nan)
        for rows, xy_nm in ensemble.shapes(indices, stop):
            values[rows] = footprints_of_lines(xy_nm, optics[rows], chances[rows, :3]).values
            values[rows[chances[rows, 3] > _clear_of_edge(xy_nm, matched.sample.cutting_side_nm)]] = np.nan
        return FootprintTable(values)

    done = 0
    with closing(in_order(work, range(0, molecules, _CHUNK), jobs=jobs, cancel=cancel)) as tables:
        for table in tables:
            done += len(table)
            if progress:
                progress(done, molecules)
            yield table


def _clear_of_edge(xy_nm: Floats, side_nm: float | None) -> Floats:
    """The chance that each line (m, n, 2) lies wholly within a scan. Open molecules are cut more often."""
    if side_nm is None:
        return np.ones(len(xy_nm))
    return np.clip(1 - np.ptp(xy_nm, axis=1) / side_nm, 0, 1).prod(axis=1)


def whole_footprints(chunks: list[FootprintTable], matched: Match) -> FootprintTable:
    """Selected as the measured molecules are."""
    table = FootprintTable.joined(chunks)
    return table.rows(are_whole(table, matched.parameters.length_nm))

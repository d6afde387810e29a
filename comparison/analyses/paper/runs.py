"""The paper's simulations, each set against the measurements that the paper sets it against."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from threading import Event

from common.errors import Progress
from comparison.analyses.compare import overlay
from comparison.analyses.paper.authors_data import AuthorsData
from comparison.imitation.imitate import Match
from comparison.sample import Sample
from comparison.stats.results import Comparison
from simulation.presets import PRESETS
from simulation.runs import simulate

START, CIRCUMFERENCE = "start_site_fraction", "circumference_nm"
FLOWER_STARTS = {2: "two_petal_start_site_fraction", 3: "three_petal_start_site_fraction"}
PETALS = {2: "two_petal_circumference_nm", 3: "three_petal_circumference_nm"}
RADIUS, SHAPES = "curvature_radius_nm", "aligned_contours"
CORRELATION, MSD = "tangent_correlation", "mean_squared_displacement_nm2"
FIRST_LOOP = 11
"""Fig. S8 is row 5 stopped at the first crossing. It has no row of its own in Table S1."""

Runs = Mapping[int, Comparison]
"""By row of Table S1, and `FIRST_LOOP`."""

_BENDING = (RADIUS, SHAPES, CORRELATION, MSD)


@dataclass(frozen=True)
class _Plan:
    row: int
    keys: tuple[str, ...]
    stop_at_first_crossing: bool = False


_PLANS = {
    **{row: _Plan(row, (START, CIRCUMFERENCE)) for row in (1, 2, 5, 6, 7, 8)},
    **{row: _Plan(row, _BENDING) for row in (3, 4)},
    **{row: _Plan(row, (*FLOWER_STARTS.values(), *PETALS.values())) for row in (9, 10)},
    FIRST_LOOP: _Plan(5, (START, CIRCUMFERENCE), stop_at_first_crossing=True),
}


def run_all(
    data: AuthorsData,
    *,
    seed: int,
    most_molecules: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Runs:
    """Each row gives the very molecules of `bindbend simulate --preset paper-ROW` with the same seed."""
    presets = {name: PRESETS[f"paper-{plan.row}"] for name, plan in _PLANS.items()}
    sizes = {
        name: min(parameters.molecules, most_molecules or parameters.molecules)
        for name, parameters in presets.items()
    }
    runs: dict[int, Comparison] = {}

    def report(done: int, _: int) -> None:
        if progress:
            progress(sum(sizes[name] for name in runs) + done, sum(sizes.values()))

    for name, plan in _PLANS.items():
        parameters = replace(presets[name].parameters, stop_at_first_crossing=plan.stop_at_first_crossing)
        run = simulate(
            parameters,
            molecules=sizes[name],
            seed=seed,
            keep_contours=sizes[name] * (RADIUS in plan.keys),
            jobs=jobs,
            progress=report,
            cancel=cancel,
        )
        matched = Match.as_given(data.samples.get(plan.row, Sample(name="")), parameters)
        simulated = Sample(name="simulated", measures=run.measures, contours=run.kept, rule=run.rule)
        runs[name] = overlay(matched, simulated, seed=seed, keys=plan.keys, cancel=cancel)
    return runs

"""The model at every combination of some parameter values, alone or against a sample."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from threading import Event
from typing import Any

import numpy as np

from comparison.analyses import kind_counts
from comparison.comparing import simulation_seed
from comparison.fitting.axes import setting_named
from comparison.fitting.cells import Cells
from comparison.fitting.landscape import deviance
from comparison.fitting.trials import Trial, open_runner, rematched
from comparison.lengths import LengthMatch
from comparison.matching import DEFAULT_SETTINGS, Match, match
from comparison.observables import COMPARED_KINDS, DISTRIBUTIONS
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.significance import distances
from contours.contour import Floats
from resources.errors import InputError
from resources.progress import Progress, raise_if_cancelled
from simulation.ensemble import MAX_SEED, checked_whole, seconds_per_molecule
from simulation.parameters import Parameters

MAX_POINTS = 10_000
SUMMARISED = ("start_site_fraction", "circumference_nm", "end_to_end_nm")

_MOLECULES = (200, 10_000)
_LONGEST_POINT_S = 2.0
_TRACED_MOLECULES = 400
_PROGRESS_STEPS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    values: Mapping[str, tuple[Any, ...]]
    rows: tuple[dict[str, Any], ...]
    """One for each combination, the last parameter changing fastest: its values, then what came of it."""
    parameters: Parameters
    """Those that were not swept."""
    match: Match | None
    settings: CompareSettings
    seed: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Summary:
    """Reduces a simulation to one row, and measures its distance to the sample if there is one."""

    cells: Cells | None = None
    counts: Sequence[Floats] = ()
    measured: Mapping[str, Floats] | None = None

    def __call__(self, simulated: Sample) -> dict[str, Any]:
        counts = kind_counts(simulated)
        row: dict[str, Any] = {"molecules": sum(counts)}
        row |= {
            f"{kind}_share": count / max(1, sum(counts))
            for kind, count in zip(COMPARED_KINDS, counts, strict=True)
        }
        values = _summarised(simulated)
        row |= {
            f"median_{key}": float(np.median(one)) if len(one) else math.nan for key, one in values.items()
        }
        if self.cells:
            shares = [(one + 0.25) / (one + 0.25).sum() for one in self.cells.counts(simulated)]
            row["deviance"] = deviance(self.counts, shares)
        for key, own in (self.measured or {}).items():
            row[f"ks_{key}"] = distances(own, values[key])[0] if len(own) and len(values[key]) else math.nan
        return row


def _summarised(sample: Sample) -> dict[str, Floats]:
    return {key: DISTRIBUTIONS[key].values(sample).values for key in SUMMARISED}


def sweep(
    parameters: Parameters,
    values: Mapping[str, Sequence[Any]],
    *,
    sample: Sample | None = None,
    settings: CompareSettings = DEFAULT_SETTINGS,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Sweep:
    """Simulates every combination of `values`, by parameter name, with the same random numbers for each.

    With a sample, its loop rule applies, and its length too unless length_nm is swept.
    """
    seed, chosen = checked_whole(seed, "seed", 0, MAX_SEED), _checked(values)
    points = [dict(zip(chosen, one, strict=True)) for one in product(*chosen.values())]
    matched = None if sample is None else match(sample, replace(parameters, agents=0), settings)
    matches = []
    for point in points:
        raise_if_cancelled(cancel)
        matches.append(_match_at(point, parameters, sample, matched, settings))
    summary = _summary_for(matched, settings)
    molecules, own_seed = _molecules(matches, settings), seed if sample is None else simulation_seed(seed)
    trials = [
        Trial(match=one, settings=settings, molecules=molecules, seed=own_seed, summarise=summary)
        for one in matches
    ]

    def report(done: float) -> None:
        if progress:
            progress(round(done * _PROGRESS_STEPS), len(trials) * _PROGRESS_STEPS)

    with open_runner(microscope=settings.microscope, jobs=jobs, scheduler=scheduler, cancel=cancel) as runner:
        rows = tuple(point | row for point, row in zip(points, runner(trials, report), strict=True))
    return Sweep(
        values=chosen, rows=rows, parameters=matches[0].parameters, match=matched, settings=settings,
        seed=seed, warnings=_warnings(chosen, matches, matched),
    )  # fmt: skip


def _checked(values: Mapping[str, Sequence[Any]]) -> dict[str, tuple[Any, ...]]:
    settings = [setting_named(name) for name in values]
    if not values or not all(map(len, values.values())) or len(set(settings)) < len(settings):
        raise InputError("A sweep needs one or more parameters, each named once and with at least one value.")
    if (points := math.prod(map(len, values.values()))) > MAX_POINTS:
        raise InputError(f"A sweep may have {MAX_POINTS:,} combinations of values, not {points:,}.")
    return {
        setting.name: tuple(dict.fromkeys(map(setting.checked, own)))
        for setting, own in zip(settings, values.values(), strict=True)
    }


def _match_at(
    point: dict[str, Any],
    parameters: Parameters,
    sample: Sample | None,
    matched: Match | None,
    settings: CompareSettings,
) -> Match:
    start: dict[str, Any] = {"length_nm": matched.parameters.length_nm} if matched else {}
    own = replace(parameters, **(start | point))
    length = LengthMatch("parameters", own.length_nm, f"a length of {own.length_nm:g} nm")
    if sample is None or matched is None:
        rule = own.loop_rule
        if settings.circumference != "sample":
            rule = replace(rule, circumference=settings.circumference)
        return Match(sample=Sample(name="simulated"), parameters=own, rule=rule, length=length)
    if "length_nm" in point:
        return replace(
            rematched(sample, matched, replace(own, agents=0), settings), parameters=own, length=length
        )
    return rematched(sample, matched, own, settings)


def _summary_for(matched: Match | None, settings: CompareSettings) -> _Summary:
    if matched is None:
        if settings.microscope:
            raise InputError(
                "Seeing the simulation as the microscope does needs a project with traced scans."
            )
        return _Summary()
    cells = Cells.of(matched.sample)
    return _Summary(cells, cells.counts(matched.sample), _summarised(matched.sample))


def _molecules(matches: Sequence[Match], settings: CompareSettings) -> int:
    if settings.molecules or settings.microscope:
        return settings.molecules or _TRACED_MOLECULES
    affordable = _LONGEST_POINT_S / max(seconds_per_molecule(one.parameters) for one in matches)
    return int(np.clip(round(affordable, -2), *_MOLECULES))


def _warnings(values: Mapping[str, Any], matches: Sequence[Match], matched: Match | None) -> tuple[str, ...]:
    """Each trap once, however many of the values fall into it."""
    found: dict[str, str] = {}
    for one in matches:
        for warning in one.parameters.warnings(rule=one.rule):
            found.setdefault(warning.translate(dict.fromkeys(b"0123456789.")), warning)
    warnings = list(found.values())
    if matched:
        own = matched.parameters.warnings(rule=matched.rule)
        warnings += [one for one in matched.warnings if one not in own]
        if values.keys() & {"k_planar", "k_linear"} and len({one.rule for one in matches}) == 1:
            warnings.append("k_planar and k_linear change nothing here: the sample's own loop rule applies.")
    return tuple(warnings)

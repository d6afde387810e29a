"""The model at every combination of some parameter values, alone or against a sample, and its plots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from threading import Event
from typing import Any

import numpy as np

from common.colours import SERIES, SIMULATED
from common.errors import InputError, Progress, raise_if_cancelled
from comparison.fitting.binning import Binning
from comparison.fitting.deviance import deviance
from comparison.fitting.ranges import SETTINGS, label_of, setting_named
from comparison.fitting.trials import Trial, open_runner, rematched, seconds_per_trial_molecule
from comparison.matching.length import LengthMatch
from comparison.matching.match import DEFAULT_SETTINGS, Match, match
from comparison.observables import COMPARED_KINDS, DISTRIBUTIONS
from comparison.output.methods_text import setting_text
from comparison.pipeline import simulation_seed
from comparison.plots.plot_types import Line, Plot
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.analyse import kind_counts
from comparison.stats.permutation_tests import distances
from contours.contour import Floats
from simulation.ensemble import MAX_SEED, checked_whole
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

    binning: Binning | None = None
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
            f"median_{key}": float(np.median(listed)) if len(listed) else math.nan
            for key, listed in values.items()
        }
        if self.binning:
            shares = [(counts + 0.25) / (counts + 0.25).sum() for counts in self.binning.counts(simulated)]
            row["deviance"] = deviance(self.counts, shares)
        if simulated.footprints and self.binning and self.binning.population == "footprints":
            # Traced routes are never set against the model's ideal ones.
            return row | {f"ks_{key}": math.nan for key in self.measured or {}}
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
    points = [dict(zip(chosen, combination, strict=True)) for combination in product(*chosen.values())]
    matched = None if sample is None else match(sample, replace(parameters, agents=0), settings)
    matches = []
    for point in points:
        raise_if_cancelled(cancel)
        matches.append(_match_at(point, parameters, sample, matched, settings))
    summary = _summary_for(matched)
    molecules, own_seed = _molecules(matches, settings), seed if sample is None else simulation_seed(seed)
    trials = [
        Trial(match=matched, settings=settings, molecules=molecules, seed=own_seed, summarise=summary)
        for matched in matches
    ]

    def report(done: float) -> None:
        if progress:
            progress(round(done * _PROGRESS_STEPS), len(trials) * _PROGRESS_STEPS)

    with open_runner(
        microscope=matches[0].is_traced, jobs=jobs, scheduler=scheduler, cancel=cancel
    ) as runner:
        rows = tuple(point | row for point, row in zip(points, runner(trials, report), strict=True))
    return Sweep(
        values=chosen,
        rows=rows,
        parameters=matches[0].parameters,
        match=matched,
        settings=settings,
        seed=seed,
        warnings=_warnings(chosen, matches, matched),
    )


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


def _summary_for(matched: Match | None) -> _Summary:
    if matched is None:
        return _Summary()
    binning = Binning.for_match(matched)
    return _Summary(binning, binning.counts(matched.sample), _summarised(matched.sample))


def _molecules(matches: Sequence[Match], settings: CompareSettings) -> int:
    if settings.molecules or matches[0].is_traced:
        return settings.molecules or _TRACED_MOLECULES
    affordable = _LONGEST_POINT_S / max(map(seconds_per_trial_molecule, matches))
    return int(np.clip(round(affordable, -2), *_MOLECULES))


def _warnings(values: Mapping[str, Any], matches: Sequence[Match], matched: Match | None) -> tuple[str, ...]:
    """Each trap once, however many of the values fall into it."""
    found: dict[str, str] = {}
    for entry in matches:
        for warning in entry.parameters.warnings(rule=entry.rule):
            found.setdefault(warning.translate(dict.fromkeys(b"0123456789.")), warning)
    warnings = list(found.values())
    if matched:
        own = matched.parameters.warnings(rule=matched.rule)
        warnings += [warning for warning in matched.warnings if warning not in own]
        if values.keys() & {"k_planar", "k_linear"} and len({matched.rule for matched in matches}) == 1:
            warnings.append("k_planar and k_linear change nothing here: the sample's own loop rule applies.")
    return tuple(warnings)


_PANELS = {
    "unlooped_share": ("Unlooped", "Share of molecules"),
    "single_share": ("Single loops", "Share of molecules"),
    "flower_share": ("Flowers", "Share of molecules"),
    "multi_share": ("Other multi-loops", "Share of molecules"),
    "median_start_site_fraction": ("Start site of single loops", "Median / contour length"),
    "median_circumference_nm": ("Circumference of single loops", "Median (nm)"),
    "median_end_to_end_nm": ("End-to-end distance", "Median (nm)"),
    "deviance": ("Distance to the sample", "G statistic"),
}


def sweep_plots(sweep: Sweep) -> list[Plot]:
    along, *others = sorted(sweep.values, key=lambda name: len(sweep.values[name]) == 1)
    values = sweep.values[along]
    numeric = SETTINGS[along].type in (int, float) and None not in values
    x = np.array(values if numeric else range(len(values)), np.float64)
    order, lines = np.argsort(x), len(sweep.rows) // len(values)
    shown = np.unique(np.linspace(0, lines - 1, len(SERIES)).round().astype(int)).tolist()
    caption = f"{sweep.match.sample.name}. " if sweep.match else ""
    caption += f"{max(row['molecules'] for row in sweep.rows):,} simulated molecules at each value"
    caption += f"{sweep.parameters.caveat}."
    if len(shown) < lines:
        caption += f" {len(shown)} of {lines} combinations of the other parameters are drawn."

    def line(key: str, start: int, colour: str, labelled: bool) -> Line:
        rows = sweep.rows[start::lines]
        name = ", ".join(f"{other} = {rows[0][other]}" for other in others)
        label = ", ".join(
            f"{SETTINGS[other].label}: {setting_text(SETTINGS[other], rows[0][other])}" for other in others
        )
        y = np.array([row[key] for row in rows], np.float64)
        return Line(name=name or "simulated", label=label * labelled, colour=colour, x=x[order], y=y[order])

    colours = SERIES if others else (SIMULATED,)
    return [
        Plot(
            key=key,
            title=title,
            x_label=label_of(along),
            y_label=y_label,
            caption=caption,
            layers=tuple(line(key, start, colours[place], panel == 0) for place, start in enumerate(shown)),
            y_range=(-0.02, 1.02) if key.endswith("_share") else None,
            categories=()
            if numeric
            else tuple("automatic" if value is None else str(value) for value in values),
        )
        for panel, (key, (title, y_label)) in enumerate(_PANELS.items())
        if key in sweep.rows[0]
    ]

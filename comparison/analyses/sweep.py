"""The model at every combination of some parameter values, alone or against a sample, and its plots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from threading import Event
from typing import Any

import numpy as np

from common.colours import SERIES, SIMULATED
from common.errors import InputError, Progress
from common.settings import as_dict
from comparison.fitting.binning import Binning
from comparison.fitting.landscape import deviance
from comparison.imitation.imitate import Match, match, rule_for
from comparison.imitation.observe import Budget, Trial, open_runner, simulation_seed
from comparison.imitation.resolve import chosen
from comparison.observables import COMPARED_KINDS, DISTRIBUTIONS
from comparison.plots.plot_types import Line, Plot
from comparison.report.records import sample_record
from comparison.report.write_up import WriteUp, table_of
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.analyse import kind_counts
from comparison.stats.permutation_tests import distances
from comparison.work import Work
from contours.contour import Floats
from simulation.choice import Choice
from simulation.model import Model

MAX_POINTS = 10_000
SUMMARISED = ("start_site_fraction", "circumference_nm", "end_to_end_nm")

_MOLECULES = (200, 10_000)
_LONGEST_POINT_S = 2.0
_TRACED_MOLECULES = 400


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(WriteUp):
    rows: tuple[dict[str, Any], ...]
    """One for each combination, the last parameter changing fastest: its values, then what came of it."""


def sweep(
    parameters: Model | Choice,
    values: Mapping[str, Sequence[Any]],
    *,
    sample: Sample | None = None,
    settings: CompareSettings | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Sweep:
    """Simulates every combination of `values`, by parameter name, with the same random numbers for each.

    With a sample, its loop rule applies, and its DNA too as far as that is not swept.
    """
    own = sample or Sample(name="")
    settings, seed = own.saved.unless_given(settings, seed)
    swept = _checked(model := Choice.of(parameters).model, values)
    points = [dict(zip(swept, combination, strict=True)) for combination in product(*swept.values())]
    matched = Match.as_given(own, model)
    matched = replace(matched, imitation=replace(matched.imitation, rule=rule_for(own, model, settings)))
    if sample:
        matched = match(sample, chosen(sample, parameters, free=swept), settings, free=swept)
    models, imitation = [matched.at(**point) for point in points], matched.imitation
    affordable = round(_LONGEST_POINT_S / max(map(imitation.seconds_each, models)), -2)
    usual = _TRACED_MOLECULES if imitation.is_traced else int(np.clip(affordable, *_MOLECULES))
    budget = Budget.quick(imitation, settings.molecules or usual)
    budget = replace(budget, lines=budget.lines or budget.footprints)
    binning = Binning.for_match(matched) if sample else None
    measured = (binning, binning.counts(matched.sample), _summarised(matched.sample)) if binning else None
    own_seed = simulation_seed(seed) if sample else seed
    trials = [Trial(model, imitation, budget, own_seed, partial(_row, measured)) for model in models]
    with open_runner(imitation, jobs, scheduler) as runner:
        found = runner(trials, Work(jobs, progress, cancel))
    rows = tuple(point | row for point, row in zip(points, found, strict=True))
    caption = f"{max(row['molecules'] for row in rows):,} simulated molecules at each value"
    is_one_dna = sample and not swept.keys() & {"length_nm", "model_lp_nm"}
    caption += f", at {matched.text}." if is_one_dna else f"{models[0].caveat}."
    caption = f"{own.name}. " * bool(sample) + caption
    plots = tuple(map(own.saved.plots.for_print, _plots(model, swept, rows, caption)))
    return Sweep(
        title="Sweep",
        stem="sweep",
        rows=rows,
        findings=(caption,),
        warnings=_warnings(swept, models, matched),
        plots=plots,
        plots_stem="sweep_figure",
        figures={"sweep_figure": plots},
        tables={"sweep": table_of(rows)},
        record={
            "values": swept,
            "sample": sample and sample_record(matched),
            "seed": seed,
            "parameters": {name: value for name, value in as_dict(models[0]).items() if name not in swept},
            "settings": as_dict(settings),
        },
        sources=frozenset([own.source]),
    )


def _row(
    measured: tuple[Binning, Sequence[Floats], Mapping[str, Floats]] | None, simulated: Sample
) -> dict[str, Any]:
    """A simulation's shares and medians, and its distance to the sample if there is one."""
    counts, values = kind_counts(simulated), _summarised(simulated)
    row: dict[str, Any] = {"molecules": sum(counts)}
    row |= {f"{kind}_share": n / max(1, sum(counts)) for kind, n in zip(COMPARED_KINDS, counts, strict=True)}
    row |= {f"median_{key}": float(np.median(own)) if len(own) else math.nan for key, own in values.items()}
    if measured is None:
        return row
    binning, own_counts, own_values = measured
    shares = [(cells + 0.25) / (cells + 0.25).sum() for cells in binning.counts(simulated)]
    row["deviance"] = deviance(own_counts, shares)
    for key, own in own_values.items():
        # Traced routes are never set against the model's ideal ones.
        is_fair = len(own) and len(values[key]) and binning.population != "footprints"
        row[f"ks_{key}"] = distances(own, values[key])[0] if is_fair else math.nan
    return row


def _summarised(sample: Sample) -> dict[str, Floats]:
    return {key: DISTRIBUTIONS[key].values(sample).values for key in SUMMARISED}


def _checked(model: Model, values: Mapping[str, Sequence[Any]]) -> dict[str, tuple[Any, ...]]:
    settings = [model.setting_named(name) for name in values]
    if not values or not all(map(len, values.values())) or len(set(settings)) < len(settings):
        raise InputError("A sweep needs one or more parameters, each named once and with at least one value.")
    if (points := math.prod(map(len, values.values()))) > MAX_POINTS:
        raise InputError(f"A sweep may have {MAX_POINTS:,} combinations of values, not {points:,}.")
    return {
        setting.name: tuple(dict.fromkeys(map(setting.checked, own)))
        for setting, own in zip(settings, values.values(), strict=True)
    }


def _warnings(swept: Mapping[str, Any], models: Sequence[Model], matched: Match) -> tuple[str, ...]:
    """Each trap once, however many of the values fall into it."""
    found: dict[str, str] = {}
    for model in models:
        for warning in model.warnings(rule=matched.imitation.rule_of(model)):
            found.setdefault(warning.translate(dict.fromkeys(b"0123456789.")), warning)
    of_model = matched.parameters.warnings(rule=matched.rule)
    warnings = [*found.values(), *(warning for warning in matched.warnings if warning not in of_model)]
    if swept.keys() & {"k_planar", "k_linear"} and not matched.imitation.follows_model:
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


def _plots(
    model: Model, swept: Mapping[str, Sequence[Any]], rows: Sequence[Mapping[str, Any]], caption: str
) -> list[Plot]:
    along, *others = map(model.setting_named, sorted(swept, key=lambda name: len(swept[name]) == 1))
    values = swept[along.name]
    numeric = along.type in (int, float) and None not in values
    x = np.array(values if numeric else range(len(values)), np.float64)
    order, lines = np.argsort(x), len(rows) // len(values)
    shown = np.unique(np.linspace(0, lines - 1, len(SERIES)).round().astype(int)).tolist()
    if len(shown) < lines:
        caption += f" {len(shown)} of {lines} combinations of the other parameters are drawn."

    def line(key: str, start: int, colour: str, labelled: bool) -> Line:
        own = rows[start::lines]
        name = ", ".join(f"{other.name} = {own[0][other.name]}" for other in others)
        label = ", ".join(f"{other.label}: {other.text(own[0][other.name])}" for other in others)
        y = np.array([row[key] for row in own], np.float64)
        return Line(name=name or "simulated", label=label * labelled, colour=colour, x=x[order], y=y[order])

    colours = SERIES if others else (SIMULATED,)
    return [
        Plot(
            key=key,
            title=title,
            x_label=along.axis_label,
            y_label=y_label,
            caption=caption,
            layers=tuple(line(key, start, colours[place], panel == 0) for place, start in enumerate(shown)),
            y_range=(-0.02, 1.02) if key.endswith("_share") else None,
            categories=()
            if numeric
            else tuple("automatic" if value is None else str(value) for value in values),
        )
        for panel, (key, (title, y_label)) in enumerate(_PANELS.items())
        if key in rows[0]
    ]

"""The study's one figure: real and simulated molecules side by side, the overlays, and the series."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from common.colours import SERIES
from common.errors import InputError
from comparison.analyses.series.analyse import measured_conditions
from comparison.analyses.series.conditions import described
from comparison.analyses.series.numbers import SeriesNumbers
from comparison.analyses.series.series_plots import series_plots
from comparison.analyses.study.answers import DIFFERS, Answer
from comparison.imitation.imitate import Match
from comparison.imitation.resolve import default_choice
from comparison.imitation.subset import subset_text
from comparison.observables import OBSERVABLES
from comparison.observables.quantities import LOOPED
from comparison.pictures.compose import side_by_side
from comparison.pictures.tiles import TileSet
from comparison.plots.plot_types import Plot
from comparison.report.overlays import plot, plot_across
from comparison.sample import Sample
from comparison.settings import ExportSettings
from comparison.stats.analyse import Pair, analyse
from comparison.stats.results import TOO_FEW, Comparison
from project.project import Project
from simulation.parameters import Parameters

MOST_CONDITIONS = 4
"""More curves than this hide each other, and more rows of molecules would not fit a journal's page."""
_MOLECULES_EACH = 4
_COLUMNS = 3
_PAPERS_PANELS = ("circumference_nm", "start_site_fraction", "kind")
_FURTHER_PANELS = (
    "footprint_gyration_radius_nm",
    "length_nm",
    "tangent_correlation",
    "end_to_end_nm",
    "aligned_contours",
)
USUAL_PANELS = (*_PAPERS_PANELS, *_FURTHER_PANELS)
_FEWEST_FOR_SERIES = 3
_DNA_COLOURS = ("#000000", "#999999", "#8c510a", "#762a83")


def pictured(answers: Sequence[Answer]) -> list[Answer]:
    """All that the plot choices do not hide; or of too many, some at even steps of the most looped DNA."""
    hidden = answers[0].sample.saved.plots.hidden_conditions
    visible = [answer for answer in answers if answer.name not in hidden] or list(answers)
    if len(visible) > MOST_CONDITIONS:
        most_looped = max(visible, key=lambda own: np.nan_to_num(own.share(LOOPED).value))
        visible = [
            own for own in visible if own.sample.nominal_length_nm == most_looped.sample.nominal_length_nm
        ]
    return [
        visible[place]
        for place in np.unique(np.linspace(0, len(visible) - 1, MOST_CONDITIONS).round().astype(int))
    ]


def panels(answers: Sequence[Answer], view: str, of_series: Sequence[Plot]) -> tuple[Plot, ...]:
    """The paper's overlays and the series, and then what fills their last row. No test is shown."""
    choices, shown = answers[0].sample.saved.plots, pictured(answers)
    is_simulated = choices.simulation and any(answer.comparison for answer in shown)
    choices = replace(choices, statistics=False, footer=False, simulation=is_simulated)
    comparisons = [answer.comparison or _alone(answer.counted) for answer in shown]

    def drawn(keys: Sequence[str], fewest: int) -> list[Plot]:
        has = [
            key
            for key in keys
            if any(key in own.results and own.results[key].measured.n >= fewest for own in comparisons)
        ]
        if len(comparisons) == 1:
            return [plot(comparisons[0], key, view, choices) for key in has]
        return [plot_across(comparisons, key, view, choices) for key in has]

    found = [*(drawn(choices.panels, 1) or drawn(_PAPERS_PANELS, TOO_FEW // 2)), *of_series]
    if not choices.panels:
        # What is an input to the simulation shows nothing of the model.
        further = [key for key in _FURTHER_PANELS if not (is_simulated and OBSERVABLES[key].is_input)]
        found += drawn(further, 1)[: -len(found) % _COLUMNS or _COLUMNS * (len(found) <= _COLUMNS)]
    notes = _legend(shown, len(answers), is_simulated) if answers[0].sample.saved.plots.footer else ()
    return tuple(
        choices.for_print(own) if place else replace(choices.for_print(own), notes=notes)
        for place, own in enumerate(found)
    )


def _alone(sample: Sample) -> Comparison:
    """Its curves, with nothing to meet them. The model only scales their kernels and axes."""
    scale = default_choice(is_bare=True, length_nm=sample.known_length_nm).model
    pair = Pair(Match.as_given(sample, scale, sample.rule), Sample(name=""), sample.saved.settings)
    keys = dict.fromkeys(sample.saved.plots.panels or USUAL_PANELS)
    results = {key: analyse(OBSERVABLES[key], pair, np.random.default_rng(sample.saved.seed)) for key in keys}
    return Comparison(match=pair.match, simulated=pair.simulated, results=results, settings=pair.settings)


def _legend(shown: Sequence[Answer], conditions: int, is_simulated: bool) -> tuple[str, ...]:
    models = "; ".join(
        f"{own.name}, {own.comparison.parameters.caption}" + " (a poor fit)" * (own.verdict == DIFFERS)
        for own in shown
        if own.comparison
    )
    subset = subset_text(shown[0].sample.saved.settings)
    notes = {
        f"Only {subset} are counted.": bool(subset),
        f"The overlays show {len(shown)} of the {conditions} conditions.": len(shown) < conditions,
        f"Simulated by bind-and-bend at its best fit: {models}.": is_simulated,
        "Bands and error bars are 95% intervals, and N counts measured molecules.": True,
    }
    return tuple(note for note, applies in notes.items() if applies)


def of_series(answers: Sequence[Answer]) -> list[Plot]:
    """Looping and agents against concentration, if there are enough concentrations to follow."""
    placed = {
        answer.name: answer
        for answer in answers
        if answer.sample.concentration_um is not None and not answer.is_circular
    }
    if len({answer.sample.concentration_um for answer in placed.values()}) < _FEWEST_FOR_SERIES:
        return []
    samples = described([answer.sample for answer in placed.values()])
    saved = samples[0].saved
    conditions, _ = measured_conditions(samples, Parameters(), saved.settings)
    conditions = tuple(replace(own, agents=placed[own.name].agents) for own in conditions)
    numbers = SeriesNumbers(
        conditions=conditions, skipped={}, model=Parameters(), settings=saved.settings, seed=saved.seed
    )
    titles = {LOOPED: "Looped share"}
    if sum(own.agents.value > 0 for own in conditions) > 1:
        titles["agents"] = "Agents, where bind-and-bend fits"
    # Here a colour stands for a DNA, so it must not be one that the overlays give a condition.
    colours = dict(zip(SERIES, _DNA_COLOURS, strict=False))
    return [
        replace(
            own,
            title=titles[own.key],
            layers=tuple(
                replace(layer, colour=colours.get(layer.colour, layer.colour)) for layer in own.layers
            ),
        )
        for own in series_plots(numbers)
        if own.key in titles
    ]


def molecules(answers: Sequence[Answer], project_path: Path | None) -> TileSet | None:
    """None where there are no scans at hand."""
    if project_path is None:
        return None
    shown = [
        (own.counted, replace(own.sample, parameters=own.choice) if own.comparison else None)
        for own in pictured(answers)
    ]
    # A scan that can no longer be read must not cost the study its table.
    with Project.open(project_path, read_only=True) as project, suppress(InputError):
        return side_by_side(project, shown, _MOLECULES_EACH)
    return None


def rendered_figure(
    plots: Sequence[Plot], tiles: TileSet | None, settings: ExportSettings
) -> dict[str, bytes]:
    """The content of a file in each of the settings' formats."""
    from comparison.pictures.draw import banner_of
    from comparison.report.figures import figure_of, rendered
    from comparison.report.style import styled

    with styled():
        width_mm = settings.figure_width_mm
        figure = figure_of(
            plots, width_mm, banner=banner_of(tiles, width_mm, _MOLECULES_EACH) if tiles else None
        )
        return rendered(figure, settings.formats, settings.dpi)

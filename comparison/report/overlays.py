"""Results as plots: measured over simulated for one condition, or a colour for each of several."""

import colorsys
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from common.colours import SERIES
from common.errors import InputError
from common.text import p_text
from comparison.observables import (
    OBSERVABLES,
    SHARE_NAMES,
    ChainCurve,
    Distribution,
    Observable,
    Shapes,
    Shares,
)
from comparison.plots.choices import DEFAULT_CHOICES, Limits, PlotChoices
from comparison.plots.plot_types import Bars, Layer, Line, Paths, Plot, Rug, outline
from comparison.settings import VIEWS
from comparison.stats.densities import Curve
from comparison.stats.permutation_tests import share_intervals
from comparison.stats.results import LEVEL, Comparison, Result, Side
from contours.chain_fits import SMOOTHED_BELOW_NM
from contours.contour import Floats

_MOST_RUG_TICKS = 2000
_BARS_WIDTH = 0.8
_SHAPES_ACROSS = 150
_MOST_BANDS = 4
_FEWEST_FOR_DENSITY = 3


def plot(
    comparison: Comparison, key: str, view: str = "density", choices: PlotChoices = DEFAULT_CHOICES
) -> Plot:
    """One observable, measured over simulated."""
    frame = _frame(key, view)
    caption = _named_caption(comparison) if choices.simulation else comparison.name
    if choices.simulation and not OBSERVABLES[key].is_simulated:
        caption = f"The particles of {comparison.name} are measured, and not simulated."
    if key not in comparison.results:
        why = "" if comparison.draft else "This needs contours"
        return _as_chosen(replace(frame, caption=caption, statistics=why), view, choices)
    result = comparison.results[key]
    sides = [("measured", result.measured, choices.measured_colour)]
    sides += [("simulated", result.simulated, choices.simulated_colour)] if choices.simulation else []
    sides = [side for side in sides if side[1].n]
    layers: list[Layer] = []
    has_ideal = bool(choices.simulation and result.ideal.curves and not _only_ticks(result.ideal, view))
    places = len(sides) + has_ideal
    for place, (name, side, colour) in enumerate(sides):
        look = Layer(name=name, colour=colour, label=f"{name.capitalize()} (N = {side.n:,})")
        layers.append(_side_layer(result.observable, side, view, look, (place, places)))
        layers += fit_lines(side, name, colour)
    if has_ideal:
        look = Layer(name="ideal", colour=_paler(choices.simulated_colour), label="Model, before the tip")
        layers.append(
            _as_faint(_side_layer(result.observable, result.ideal, view, look, (len(sides), places)))
        )
    values = result.measured.values
    has_rug = choices.rug and not (_has_bars(result.observable, view) or _only_ticks(result.measured, view))
    if has_rug and values is not None and not values.per_point:
        ticks = np.sort(values.values)[:: 1 + len(values) // _MOST_RUG_TICKS]
        layers.append(Rug(name="measured values", colour=choices.measured_colour, x=ticks))
    # A test is against the simulation, so it goes when that does.
    is_stated = comparison.measured.size and (choices.simulation or not result.measured.n)
    whole = replace(
        frame,
        layers=tuple(layers),
        x_range=result.x_range,
        statistics=_statistics(result) if is_stated and choices.statistics else "",
        caption=caption,
        selectable=bool(comparison.measured.ids) and values is not None and values.rows is not None,
    )
    return _as_chosen(whole, view, choices)


def plot_across(
    comparisons: Sequence[Comparison], key: str, view: str = "density", choices: PlotChoices = DEFAULT_CHOICES
) -> Plot:
    """One observable in every condition that has it: measured solid, simulated dashed or hollow."""
    visible = [comparison for comparison in comparisons if comparison.name not in choices.hidden_conditions]
    results = [(comparison.name, comparison.results.get(key)) for comparison in comparisons]
    return plot_results(results, key, view, choices, _caption_across(visible) if choices.simulation else "")


def plot_results(
    results: Sequence[tuple[str, Result | None]], key: str, view: str, choices: PlotChoices, caption: str = ""
) -> Plot:
    """`results` are of one observable, each with its condition's name. `caption` says what was simulated."""
    frame, observable = _frame(key, view), OBSERVABLES[key]
    colours = condition_colours([name for name, _ in results], choices)
    shown = [
        (name, result, colours[name])
        for name, result in results
        if result and result.measured.n and name not in choices.hidden_conditions
    ]
    if not shown:
        return replace(frame, statistics="No condition has this")
    layers = [
        layer
        for place, condition in enumerate(shown)
        for layer in _condition_layers(*condition, view, place, len(shown), simulation=choices.simulation)
    ]
    ranges = [result.x_range for _, result, _ in shown if result.x_range]
    whole = replace(
        frame,
        layers=tuple(layers),
        x_range=(min(low for low, _ in ranges), max(high for _, high in ranges)) if ranges else None,
        legend_key=_key_across(observable, view) if choices.simulation else "",
        caption=caption * observable.is_simulated,
    )
    return _as_chosen(whole, view, choices)


def _as_chosen(whole: Plot, view: str, choices: PlotChoices) -> Plot:
    """With the bands, limits and footer asked for. The y axis fits what is left."""
    observable, layers = OBSERVABLES[whole.key], whole.layers
    if not choices.bands:
        layers = tuple(
            replace(layer, low=None, high=None) if isinstance(layer, Line) else layer for layer in layers
        )
    x_limits = None if whole.categories else choices.x_limits.get(whole.key)
    # Limits for a density would make no sense of shares that run from 0 to 1.
    y_limits = None if _is_cumulative(observable, view) else choices.y_limits.get(whole.key)
    return replace(
        whole,
        layers=layers,
        categories=whole.categories[: math.floor(whole.x_range[1]) + 1 if whole.x_range else -1],
        x_range=_limited(whole.x_range, x_limits, layers, axis=0),
        y_range=_limited(_y_range(observable, layers, view), y_limits, layers, axis=1),
        is_y_fixed=y_limits is not None and y_limits[1] is not None,
        caption=whole.caption if choices.footer else "",
        notes=_notes(layers) if choices.footer else (),
    )


def _notes(layers: Sequence[Layer]) -> tuple[str, ...]:
    is_drawn = {
        "Bands are 95% intervals.": any(
            isinstance(layer, Line) and layer.low is not None for layer in layers
        ),
        "Error bars are 95% intervals.": any(isinstance(layer, Bars) for layer in layers),
        "Ticks are single values.": any(isinstance(layer, Rug) for layer in layers),
    }
    return tuple(compress(is_drawn, is_drawn.values()))


def _limited(
    automatic: tuple[float, float] | None, limits: Limits | None, layers: Sequence[Layer], *, axis: int
) -> tuple[float, float] | None:
    if limits is None or limits == (None, None):
        return automatic
    drawn = outline(layers)[:, axis]
    start, end = automatic or ((np.nanmin(drawn), np.nanmax(drawn)) if len(drawn) else (0.0, 1.0))
    low, high = start if limits[0] is None else limits[0], end if limits[1] is None else limits[1]
    if low < high:
        return float(low), float(high)
    # The end that was given lies beyond the automatic one, which gives way.
    span = float(end - start) or 1.0
    return (low, low + span) if limits[1] is None else (high - span, high)


def _is_cumulative(observable: Observable, view: str) -> bool:
    return view == "cumulative" and isinstance(observable, Distribution)


def check_panels(choices: PlotChoices) -> None:
    for key in (*choices.panels, *choices.x_limits, *choices.y_limits):
        if key not in OBSERVABLES:
            raise InputError(f'There is no panel "{key}". There are: {", ".join(OBSERVABLES)}.')


def overview_of(available: Collection[str], choices: PlotChoices) -> list[str]:
    """The panels of a multi-panel figure. Unless both are asked for, one stands for its variant too."""
    keys = choices.chosen_of(available)
    return [key for key in keys if key in choices.panels or OBSERVABLES[key].variant_of not in keys]


def condition_colours(names: Sequence[str], choices: PlotChoices) -> dict[str, str]:
    """`names` includes the hidden conditions, so that hiding one recolours no other."""
    return {
        name: choices.condition_colours.get(name, _series_colour(index)) for index, name in enumerate(names)
    }


def _series_colour(index: int) -> str:
    """Past the colours that everyone can tell apart, hues a golden angle from each other."""
    if index < len(SERIES):
        return SERIES[index]
    return (
        "#"
        + bytes(round(255 * channel) for channel in colorsys.hsv_to_rgb(index * 0.382 % 1, 0.8, 0.55)).hex()
    )


def _condition_layers(
    name: str, result: Result, colour: str, view: str, place: int, places: int, *, simulation: bool
) -> list[Layer]:
    observable, measured = result.observable, result.measured
    if isinstance(observable, Shapes):
        paths = measured.paths[: max(5, _SHAPES_ACROSS // places)]
        measured = replace(measured, n=len(paths), paths=paths)
    look = Layer(
        name=f"{name}: measured",
        colour=colour,
        label=f"{name} (N = {measured.n:,})",
        condition=name,
        n=measured.n,
    )
    layers = [
        _side_layer(
            observable, measured, view, look, (2 * place, 2 * places) if simulation else (place, places)
        )
    ]
    if places > _MOST_BANDS and isinstance(layers[0], Line):
        layers = [replace(layers[0], low=None, high=None)]
    if simulation and result.simulated.curves and not _only_ticks(result.simulated, view):
        look = Layer(name=f"{name}: simulated", colour=colour)
        layers.append(
            _as_twin(_side_layer(observable, result.simulated, view, look, (2 * place + 1, 2 * places)))
        )
    return layers


def _named_caption(comparison: Comparison) -> str:
    caption = comparison.caption
    return f"{comparison.name}: {caption[0].lower()}{caption[1:]}" if comparison.name else caption


def _caption_across(comparisons: Sequence[Comparison]) -> str:
    captions = {comparison.caption for comparison in comparisons}
    if len(captions) == 1:
        return captions.pop()
    return " · ".join(map(_named_caption, comparisons))


def _frame(key: str, view: str) -> Plot:
    if key not in OBSERVABLES or view not in VIEWS:
        raise InputError(
            f"Choose an observable of {', '.join(OBSERVABLES)}, and a view of {', '.join(VIEWS)}."
        )
    observable = OBSERVABLES[key]
    return Plot(
        key=key,
        title=observable.title,
        x_label=observable.x_label,
        y_label="Cumulative share" if _is_cumulative(observable, view) else observable.y_label,
        categories=tuple(name.capitalize() for name in SHARE_NAMES) if isinstance(observable, Shares) else (),
        equal_aspect=isinstance(observable, Shapes),
    )


def _side_layer(observable: Observable, side: Side, view: str, look: Layer, slot: tuple[int, int]) -> Layer:
    """`slot` is (place, places) among bars that stand side by side."""
    if isinstance(observable, Shapes):
        return Paths(**vars(look), paths=side.paths)
    if side.values is not None and _only_ticks(side, view):
        return Rug(**{**vars(look), "name": f"{look.name} values"}, x=np.sort(side.values.values))
    curve = side.curves[view]
    if _has_bars(observable, view):
        curve = curve if side.values is None else _share_of_each(side.values.values)
        width = _BARS_WIDTH / slot[1]
        shifted = replace(curve, x=curve.x + (slot[0] + 0.5) * width - _BARS_WIDTH / 2)
        return Bars(**vars(look), **vars(shifted), width=width)
    return Line(**vars(look), **vars(curve))


def _has_bars(observable: Observable, view: str) -> bool:
    is_count = isinstance(observable, Distribution) and observable.is_count
    return isinstance(observable, Shares) or (is_count and view != "cumulative")


def _share_of_each(values: Floats) -> Curve:
    counts = np.bincount(np.rint(values).clip(0).astype(int))
    return Curve(np.arange(float(len(counts))), counts / counts.sum(), *share_intervals(counts.tolist()))


def _only_ticks(side: Side, view: str) -> bool:
    """The density of one or two values is just the kernel's shape, which would pass for a sharp peak."""
    return view != "cumulative" and side.values is not None and len(side.values) < _FEWEST_FOR_DENSITY


def _as_twin(layer: Layer) -> Layer:
    if isinstance(layer, Bars):
        return replace(layer, hollow=True)
    return replace(layer, style="dashed", low=None, high=None) if isinstance(layer, Line) else layer


def _as_faint(layer: Layer) -> Layer:
    twin = _as_twin(layer)
    return replace(twin, style="solid", thin=True) if isinstance(twin, Line) else twin


def _paler(colour: str) -> str:
    """Halfway to light grey, which is faint on a white ground and on a dark one."""
    return "#" + bytes((channel + 0xC8) // 2 for channel in bytes.fromhex(colour[1:7])).hex()


def fit_lines(side: Side, name: str, colour: str, *, style: str = "dashed") -> list[Line]:
    if side.fit is None:
        return []
    x = np.linspace(SMOOTHED_BELOW_NM, side.fitted_to_nm, 101)
    model = "Circle, R" if side.fit.model == "circle" else "Worm-like, P"
    label = f"{model} = {side.fit.length_nm:.0f} nm"
    line = Line(name=f"{name} {side.fit.model} fit", colour=colour, label=label, x=x, y=side.fit.curve(x))
    return [replace(line, style=style, thin=True)]


def _y_range(observable: Observable, layers: Sequence[Layer], view: str) -> tuple[float, float] | None:
    curves = [layer for layer in layers if isinstance(layer, Line | Bars)]
    if not curves:
        return (0.0, 1.0) if any(isinstance(layer, Rug) for layer in layers) else None
    if _is_cumulative(observable, view):
        return 0.0, 1.02
    top = max(
        float(np.max(curve.y if curve.high is None else np.maximum(curve.y, curve.high))) for curve in curves
    )
    bottom = min(float(np.min(curve.y if curve.low is None else curve.low)) for curve in curves)
    if isinstance(observable, ChainCurve) and bottom < 0:
        return bottom - 0.05, top * 1.05
    return 0.0, top * 1.05 or 1.0


def _statistics(result: Result) -> str:
    noun = result.observable.noun
    if result.unmeasured:
        return "Not measured"
    if not result.observable.is_simulated:
        return result.spread_text
    for side, name in ((result.measured, "measured"), (result.simulated, "simulated")):
        if not side.n:
            return f"Not {name}" if noun == "molecule" else f"No {name} {noun}s"
    if result.observable.is_input:
        return "An input to the simulation, so not a test"
    if result.tests and result.is_withheld:
        return "Too few to test"
    if result.too_selective:
        return "Marks too selective to test"
    if not result.decides and result.p is not None and result.p < LEVEL:
        return f"{p_text(result.p, result.permutations)}, but it depends on the tip"
    if result.allows_for_tip and result.p is not None and not result.too_few:
        gap = result.test_text.partition(",")[0]
        return f"{gap}, {p_text(result.p, result.permutations)} allowing for tracing"
    return result.test_text + (" (N too small)" if result.tests and result.too_few else "")


def _key_across(observable: Observable, view: str) -> str:
    if isinstance(observable, Shapes) or not observable.is_simulated:
        return "Contours: measured"
    return (
        "Filled: measured; hollow: simulated"
        if _has_bars(observable, view)
        else "Solid: measured; dashed: simulated"
    )

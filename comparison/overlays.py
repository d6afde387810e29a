"""Results as plots: measured over simulated for one condition, or a colour for each of several."""

import colorsys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from comparison.observables import (
    COMPARED_KINDS,
    OBSERVABLES,
    ChainCurve,
    Distribution,
    Observable,
    Shapes,
    Shares,
)
from comparison.plots import Bars, Layer, Line, Paths, Plot, Rug
from comparison.results import Comparison, Result, Side
from comparison.settings import VIEWS
from contours.chain_fits import SMOOTHED_BELOW_NM
from resources.colours import MEASURED, SERIES, SIMULATED
from resources.errors import InputError

_MOST_RUG_TICKS = 2000
_BARS_WIDTH = 0.8
_SHAPES_ACROSS = 150
_MOST_BANDS = 4
_FEWEST_FOR_DENSITY = 3


def plot(comparison: Comparison, key: str, view: str = "density") -> Plot:
    """One observable, measured in red over simulated in blue."""
    frame = _frame(key, view)
    caption = _named_caption(comparison)
    if key not in comparison.results:
        return replace(frame, caption=caption, statistics="" if comparison.draft else "This needs contours")
    result = comparison.results[key]
    sides = [("measured", result.measured, MEASURED), ("simulated", result.simulated, SIMULATED)]
    sides = [one for one in sides if one[1].n]
    layers: list[Layer] = []
    for place, (name, side, colour) in enumerate(sides):
        look = Layer(name=name, colour=colour, label=f"{name.capitalize()} (N = {side.n:,})")
        layers.append(_side_layer(result.observable, side, view, look, (place, len(sides))))
        layers += _fit_layers(side, name, colour)
    values = result.measured.values
    if values is not None and not values.per_point and not _only_ticks(result.measured, view):
        ticks = np.sort(values.values)[:: 1 + len(values) // _MOST_RUG_TICKS]
        layers.append(Rug(name="measured values", colour=MEASURED, x=ticks))
    return replace(
        frame,
        layers=tuple(layers),
        x_range=result.x_range,
        y_range=_y_range(result.observable, layers, view),
        statistics=_statistics(result) if comparison.measured.size else "",
        caption=caption,
        selectable=bool(comparison.measured.ids) and values is not None and values.rows is not None,
    )


def plot_across(comparisons: Sequence[Comparison], key: str, view: str = "density") -> Plot:
    """One observable in every condition that has it: measured solid, simulated dashed or hollow."""
    frame, observable = _frame(key, view), OBSERVABLES[key]
    shown = [
        (one.name, one.results[key], _series_colour(index))
        for index, one in enumerate(comparisons)
        if key in one.results and one.results[key].measured.n
    ]
    if not shown:
        return replace(frame, statistics="No condition has this")
    layers = [
        layer for place, one in enumerate(shown) for layer in _condition_layers(*one, view, place, len(shown))
    ]
    ranges = [result.x_range for _, result, _ in shown if result.x_range]
    return replace(
        frame,
        layers=tuple(layers),
        x_range=(min(low for low, _ in ranges), max(high for _, high in ranges)) if ranges else None,
        y_range=_y_range(observable, layers, view),
        statistics=_key_across(observable),
        caption=_caption_across(comparisons),
    )


def _series_colour(index: int) -> str:
    """Past the colours that everyone can tell apart, hues a golden angle from each other."""
    if index < len(SERIES):
        return SERIES[index]
    return "#" + bytes(round(255 * one) for one in colorsys.hsv_to_rgb(index * 0.382 % 1, 0.8, 0.55)).hex()


def _condition_layers(
    name: str, result: Result, colour: str, view: str, place: int, places: int
) -> list[Layer]:
    observable, measured = result.observable, result.measured
    if isinstance(observable, Shapes):
        paths = measured.paths[: max(5, _SHAPES_ACROSS // places)]
        measured = replace(measured, n=len(paths), paths=paths)
    look = Layer(name=f"{name}: measured", colour=colour, label=f"{name} (N = {measured.n:,})")
    layers = [_side_layer(observable, measured, view, look, (2 * place, 2 * places))]
    if places > _MOST_BANDS and isinstance(layers[0], Line):
        layers = [replace(layers[0], low=None, high=None)]
    if result.simulated.curves and not _only_ticks(result.simulated, view):
        look = Layer(name=f"{name}: simulated", colour=colour)
        layers.append(
            _as_twin(_side_layer(observable, result.simulated, view, look, (2 * place + 1, 2 * places)))
        )
    return layers


def _named_caption(comparison: Comparison) -> str:
    caption = comparison.caption
    return f"{comparison.name}: {caption[0].lower()}{caption[1:]}" if comparison.name else caption


def _caption_across(comparisons: Sequence[Comparison]) -> str:
    captions = {one.caption for one in comparisons}
    if len(captions) == 1:
        return captions.pop()
    return " ".join(map(_named_caption, comparisons))


def _frame(key: str, view: str) -> Plot:
    if key not in OBSERVABLES or view not in VIEWS:
        raise InputError(
            f"Choose an observable of {', '.join(OBSERVABLES)}, and a view of {', '.join(VIEWS)}."
        )
    observable = OBSERVABLES[key]
    cumulative = view == "cumulative" and isinstance(observable, Distribution)
    return Plot(
        key=key,
        title=observable.title,
        x_label=observable.x_label,
        y_label="Cumulative share" if cumulative else observable.y_label,
        categories=tuple(kind.capitalize() for kind in COMPARED_KINDS)
        if isinstance(observable, Shares)
        else (),
        equal_aspect=isinstance(observable, Shapes),
    )


def _side_layer(observable: Observable, side: Side, view: str, look: Layer, slot: tuple[int, int]) -> Layer:
    """`slot` is (place, places) among bars that stand side by side."""
    if isinstance(observable, Shapes):
        return Paths(**vars(look), paths=side.paths)
    if side.values is not None and _only_ticks(side, view):
        return Rug(**{**vars(look), "name": f"{look.name} values"}, x=np.sort(side.values.values))
    curve = side.curves[view]
    if isinstance(observable, Shares):
        width = _BARS_WIDTH / slot[1]
        shifted = replace(curve, x=curve.x + (slot[0] + 0.5) * width - _BARS_WIDTH / 2)
        return Bars(**vars(look), **vars(shifted), width=width)
    return Line(**vars(look), **vars(curve))


def _only_ticks(side: Side, view: str) -> bool:
    """The density of one or two values is just the kernel's shape, which would pass for a sharp peak."""
    return view != "cumulative" and side.values is not None and len(side.values) < _FEWEST_FOR_DENSITY


def _as_twin(layer: Layer) -> Layer:
    if isinstance(layer, Bars):
        return replace(layer, hollow=True)
    return replace(layer, style="dashed", low=None, high=None) if isinstance(layer, Line) else layer


def _fit_layers(side: Side, name: str, colour: str) -> list[Layer]:
    if side.fit is None:
        return []
    x = np.linspace(SMOOTHED_BELOW_NM, side.fitted_to_nm, 101)
    model = "Circle, R" if side.fit.model == "circle" else "Worm-like, P"
    label = f"{model} = {side.fit.length_nm:.0f} nm"
    line = Line(name=f"{name} {side.fit.model} fit", colour=colour, label=label, x=x, y=side.fit.curve(x))
    return [replace(line, style="dashed", thin=True)]


def _y_range(observable: Observable, layers: Sequence[Layer], view: str) -> tuple[float, float] | None:
    curves = [one for one in layers if isinstance(one, Line | Bars)]
    if not curves:
        return (0.0, 1.0) if any(isinstance(one, Rug) for one in layers) else None
    if view == "cumulative" and isinstance(observable, Distribution):
        return 0.0, 1.02
    top = max(float(np.max(one.y if one.high is None else np.maximum(one.y, one.high))) for one in curves)
    bottom = min(float(np.min(one.y if one.low is None else one.low)) for one in curves)
    if isinstance(observable, ChainCurve) and bottom < 0:
        return bottom - 0.05, top * 1.05
    return 0.0, top * 1.05 or 1.0


def _statistics(result: Result) -> str:
    noun = result.observable.noun
    if result.unmeasured:
        return "Not measured"
    for side, name in ((result.measured, "measured"), (result.simulated, "simulated")):
        if not side.n:
            return f"Not {name}" if noun == "molecule" else f"No {name} {noun}s"
    if result.observable.is_input:
        return "An input to the simulation, so not a test"
    return result.test_text + (" (N too small)" if result.tests and result.too_few else "")


def _key_across(observable: Observable) -> str:
    if isinstance(observable, Shapes):
        return "Measured molecules"
    return (
        "Filled: measured; hollow: simulated"
        if isinstance(observable, Shares)
        else "Solid: measured; dashed: simulated"
    )

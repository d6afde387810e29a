"""Which panels make up each of the paper's figures."""

from dataclasses import replace

from common.colours import SERIES, SIMULATED
from comparison.analyses.paper.authors_data import AuthorsData
from comparison.analyses.paper.runs import (
    CIRCUMFERENCE,
    CORRELATION,
    FIRST_LOOP,
    FLOWER_STARTS,
    MSD,
    PETALS,
    RADIUS,
    SHAPES,
    START,
    Runs,
)
from comparison.observables import DISTRIBUTIONS
from comparison.plots.plot_types import Line, Plot
from comparison.report import overlays
from comparison.stats.densities import density
from contours.chain_fits import fit_circle, fit_worm_like

_BASE_PAIRS = {105: 309, 217: 639, 398: 1170, 1023: 3003}
_TITLES = {
    START: "Loop start site",
    CIRCUMFERENCE: "Loop circumference",
    FLOWER_STARTS[2]: "Two-petal flowers",
    FLOWER_STARTS[3]: "Three-petal flowers",
    PETALS[2]: "Two petals",
    PETALS[3]: "Three petals",
    MSD: "Displacement",
}
_CAPTION = "After Fig. {} of Liu, Oo, McMillan and Carter. Simulated by bindbend from Table S1, {}."
_PETALS_CAPTION = (
    "Not in the paper: the authors' measured petals (π × diameter), against bindbend's arcs from Table S1, "
    "rows 9 and 10."
)
_SOURCES = {
    "2": "row 1",
    "3": "rows 3 and 4",
    "4": "row 5",
    "5": "rows 9 and 10; the authors sorted their flowers by eye",
    "S4": "rows 2, 6 and 8: no thermal loop closing",
    "S5": "rows 3 and 4",
    "S6": "row 7",
    "S8": "row 5, stopping at the first crossing",
}
_GREY = SERIES[-1]


def _panel(runs: Runs, row: int, key: str) -> Plot:
    parameters, plot = runs[row].parameters, overlays.plot(runs[row], key)
    agents = f"{parameters.loaded} protamines" if parameters.loaded else "no protamine"
    title = f"{_TITLES.get(key, plot.title)}: {_BASE_PAIRS[round(parameters.length_nm)]} bp, {agents}"
    return replace(plot, key=key if row == FIRST_LOOP else f"row{row}_{key}", title=title)


def _flower_panel(runs: Runs, data: AuthorsData, row: int, petals: int) -> Plot:
    key = FLOWER_STARTS[petals]
    plot, by_eye_nm = _panel(runs, row, key), data.flowers_by_eye.get(row, {}).get(petals)
    if by_eye_nm is None or not len(by_eye_nm):
        return plot
    observable = DISTRIBUTIONS[key]
    curve = density(
        by_eye_nm / runs[row].parameters.length_nm, bandwidth=observable.bandwidth, bounds=observable.bounds
    )
    label = f"Authors' simulation (N = {len(by_eye_nm):,})"
    line = Line(
        name="authors' simulation, sorted by eye",
        colour=_GREY,
        label=label,
        x=curve.x,
        y=curve.y,
        style="dashed",
    )
    top = max(plot.y_range[1] if plot.y_range else 0, 1.05 * float(curve.y.max()))
    return replace(plot, layers=(*plot.layers, line), y_range=(0, top))


def _chain_panel(runs: Runs, row: int, key: str) -> Plot:
    """With protamine the simulation's poorer fit is drawn too, as in the paper."""
    plot, side = _panel(runs, row, key), runs[row].results[key].simulated
    if side.fit is None or not runs[row].parameters.loaded:
        return plot
    curve, is_circle = side.curves["density"], side.fit.model == "circle"
    fitted = curve.x <= side.fitted_to_nm
    points = curve.x[fitted], curve.y[fitted], side.fit.quantity
    other = fit_worm_like(*points, side.numbers["worm_like_fit_p_nm"]) if is_circle else fit_circle(*points)
    if other is None:
        return plot
    [line] = overlays.fit_lines(replace(side, fit=other), "simulated", SIMULATED, style="dotted")
    after = 1 + max(place for place, layer in enumerate(plot.layers) if layer.colour == SIMULATED)
    return replace(plot, layers=(*plot.layers[:after], line, *plot.layers[after:]))


def figures(runs: Runs, data: AuthorsData) -> dict[str, list[Plot]]:
    """File stem -> panels, which read in rows of two."""

    def loops(*rows: int) -> list[Plot]:
        return [_panel(runs, row, key) for row in rows for key in (START, CIRCUMFERENCE)]

    panels = {
        "2": loops(1),
        "3": [_panel(runs, row, RADIUS) for row in (3, 4)],
        "4": loops(5),
        "5": [_flower_panel(runs, data, row, petals) for row in (9, 10) for petals in FLOWER_STARTS],
        "S4": loops(2, 6, 8),
        "S5": [_chain_panel(runs, row, key) for key in (SHAPES, CORRELATION, MSD) for row in (3, 4)],
        "S6": loops(7),
        "S8": loops(FIRST_LOOP),
    }
    petals = [_panel(runs, row, key) for row in (9, 10) for key in PETALS.values()]
    return {
        f"fig{name}": [replace(plot, caption=_CAPTION.format(name, _SOURCES[name])) for plot in plots]
        for name, plots in panels.items()
    } | {"petals": [replace(plot, caption=_PETALS_CAPTION) for plot in petals]}

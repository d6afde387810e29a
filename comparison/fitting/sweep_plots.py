"""A sweep's results along its first parameter, with a line for each combination of the others."""

import numpy as np

from comparison.fitting.axes import SETTINGS, label_of
from comparison.fitting.sweeps import Sweep
from comparison.plots import Line, Plot
from resources.colours import SERIES, SIMULATED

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
    caption += f"{max(row['molecules'] for row in sweep.rows):,} simulated molecules at each value."
    if len(shown) < lines:
        caption += f" {len(shown)} of {lines} combinations of the other parameters are drawn."

    def line(key: str, start: int, colour: str, labelled: bool) -> Line:
        rows = sweep.rows[start::lines]
        name = ", ".join(f"{other} = {rows[0][other]}" for other in others)
        y = np.array([row[key] for row in rows], np.float64)
        return Line(name=name or "simulated", label=name * labelled, colour=colour, x=x[order], y=y[order])

    colours = SERIES if others else (SIMULATED,)
    return [
        Plot(
            key=key, title=title, x_label=label_of(along), y_label=y_label, caption=caption,
            layers=tuple(line(key, start, colours[place], panel == 0) for place, start in enumerate(shown)),
            y_range=(-0.02, 1.02) if key.endswith("_share") else None,
            categories=() if numeric else tuple("automatic" if one is None else str(one) for one in values),
        )
        for panel, (key, (title, y_label)) in enumerate(_PANELS.items())
        if key in sweep.rows[0]
    ]  # fmt: skip

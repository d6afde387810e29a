"""Names of categories that must be slanted get the room that they need."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from comparison.plots.plot_types import Plot
from comparison.report.figures import figure_of
from comparison.report.style import styled


@pytest.mark.parametrize("x_label", ["", "Condition"])
def test_slanted_names_keep_clear_of_the_label_and_the_footer(x_label):
    names = ("bare", "protamine 0.2 µM, day 2", "protamine 2 µM", "spermidine")
    plot = Plot(
        key="shares",
        title="",
        x_label=x_label,
        y_label="",
        categories=names,
        x_range=(-0.5, 3.5),
        caption="Footer",
    )
    with styled():
        figure = figure_of([plot], 60)
        renderer = FigureCanvasAgg(figure).get_renderer()
        texts = {text.get_text(): text for text in (*figure.texts, *figure.axes[0].texts)}
        boxes = [texts[name].get_window_extent(renderer) for name in (names[1], x_label, "Footer") if name]
    assert texts[names[1]].get_rotation() > 0
    assert all(upper.y0 > lower.y1 for upper, lower in combinations(boxes, 2))

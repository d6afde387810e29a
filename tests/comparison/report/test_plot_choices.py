import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from common.errors import InputError
from comparison import ExportSettings, PlotChoices, export
from comparison.observables import OBSERVABLES
from comparison.observables.values import Values
from comparison.report.figures import figure_of
from comparison.report.overlays import plot, plot_across
from comparison.report.style import styled
from tests.comparison.factories import quick_comparison

NAMES = [
    f"{length} bp DNA, {amount} µM protamine, day 2" for length in (309, 639) for amount in (0, 0.2, 0.6, 2)
]
KEYS = ("circumference_nm", "kind", "end_to_end_nm")
NUMBERS_ONLY = ExportSettings(pdf=False, svg=False, png=False, xlsx=False, report=False)


def named(name):
    comparison = quick_comparison()
    return replace(
        comparison, match=replace(comparison.match, sample=replace(comparison.measured, name=name))
    )


def laid_out(plots, width_mm):
    with styled():
        FigureCanvasAgg(figure := figure_of(plots, width_mm)).draw()
        return figure, [
            (text.get_text(), text.get_window_extent()) for text in figure.findobj(Text) if text.get_text()
        ]


def test_the_users_limits_hold_and_the_legend_gives_way():
    choices = PlotChoices(
        x_limits={"circumference_nm": (40, 170)}, y_limits={"circumference_nm": (None, 0.004)}
    )
    figure, _ = laid_out([plot(quick_comparison(), "circumference_nm", choices=choices)], 85)
    [axes] = figure.axes
    assert (axes.get_xlim(), axes.get_ylim()) == ((40, 170), (0, 0.004))
    assert axes.get_legend().get_window_extent().y1 < axes.get_window_extent().y0
    [rug] = [drawn for drawn in axes.collections if not drawn.get_clip_on()]
    assert 40 <= np.min([tick[0, 0] for tick in rug.get_segments()]) <= np.max(rug.get_segments()) <= 170
    assert plot(quick_comparison(), "circumference_nm", "cumulative", choices).y_range[1] > 1


def test_one_limit_beyond_the_data_does_not_turn_the_axis_round():
    low, high = plot(
        quick_comparison(), "end_to_end_nm", choices=PlotChoices(x_limits={"end_to_end_nm": (900, None)})
    ).x_range
    assert low == 900 < high


def test_hiding_a_condition_recolours_no_other():
    comparisons = [named(name) for name in "abc"]

    def colours(**choices):
        layers = plot_across(comparisons, "kind", choices=PlotChoices(**choices)).layers
        return {layer.name[0]: layer.colour for layer in layers}

    changed = colours(hidden_conditions=["a"], condition_colours={"b": "black"})
    assert changed == {"b": "#000000", "c": colours()["c"]}


@pytest.mark.parametrize("keys", [KEYS, KEYS[:1]])
def test_every_condition_is_named_once_and_in_full_and_no_text_leaves_the_page(keys):
    comparisons = [named(name) for name in NAMES]
    plots = [plot_across(comparisons, key, choices=PlotChoices(footer=False)) for key in keys]
    figure, texts = laid_out(plots, 174 if len(keys) > 1 else 60)
    words = " ".join(" ".join(text for text, _ in texts).split())
    assert [words.count(name) for name in NAMES] == [1] * len(NAMES)
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for _, box in texts)


def test_few_figures_are_as_few_for_any_number_of_conditions_and_choices_change_no_number(tmp_path):
    comparisons, few = [named(name) for name in "ab"], replace(NUMBERS_ONLY, layout="few")
    paths = export(comparisons, tmp_path / "few", settings=few)
    assert {"overview.csv", "circumference_nm.csv"} <= {path.name for path in paths}
    assert {path.parent for path in paths} == {tmp_path / "few"}
    choices = PlotChoices(panels=["kind"], simulation=False, hidden_conditions=["a"])
    chosen = export(comparisons, tmp_path / "chosen", settings=few, plots=choices)
    assert "circumference_nm.csv" not in {path.name for path in chosen}
    records = [json.loads((tmp_path / name / "comparison.json").read_bytes()) for name in ("few", "chosen")]
    assert records[0]["conditions"] == records[1]["conditions"]
    with pytest.raises(InputError, match='no panel "size"'):
        export(comparisons, tmp_path / "few", plots=PlotChoices(panels=["size"]))


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--panel size", "circumference_nm"),
        ("--x-limits kind 5 1", "5 is not below 1"),
        ("--y-limits kind low auto", "low"),
        ("--colour measured rde", '"rde" is no colour'),
        ("--hide-condition other", 'no condition named "other"'),
    ],
)
def test_bad_plot_flags_are_explained_before_any_work(tmp_path, bindbend, flags, said):
    (tmp_path / "loops.csv").write_text("circumference (nm)\n60\n70\n80\n", encoding="utf-8")
    ran = bindbend("compare", tmp_path / "loops.csv", "--out", tmp_path / "out", *flags.split())
    assert ran.status == 2 and said in ran.err and not (tmp_path / "out").exists()


def test_whole_numbers_are_bars_of_their_shares_and_not_peaks():
    comparison = quick_comparison()
    result = comparison.results["end_to_end_nm"]
    side = replace(result.measured, n=4, values=Values.of([0, 0, 0, 2]))
    holes = replace(result, observable=OBSERVABLES["footprint_holes"], measured=side)
    comparison = replace(comparison, results={"footprint_holes": holes})
    rows = [row[1:3] for row in plot(comparison, "footprint_holes").rows() if row[0] == "measured"]
    assert rows == [(0, 0.75), (1, 0), (2, 0.25)]


def test_a_panels_own_result_stays_on_it_under_a_shared_legend():
    plots = [replace(plot_across([named("a"), named("b")], key), statistics="p = 0.5") for key in KEYS]
    texts = [text for text, _ in laid_out(plots, 174)[1]]
    assert texts.count("p = 0.5") == len(KEYS) and sum("dashed" in text for text in texts) == 1

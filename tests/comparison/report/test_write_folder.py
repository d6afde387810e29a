import base64
import csv
import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event
from xml.etree import ElementTree

import matplotlib
import numpy as np
import openpyxl
import pytest
from PIL import Image

from common.errors import Cancelled, InputError
from common.settings import declared
from comparison import ExportSettings, Sample, compare, export
from comparison.plots.plot_types import Line, Plot
from comparison.report import style
from comparison.report.figures import figure_of, rendered, save_plots
from comparison.report.folder_upkeep import file_names
from comparison.report.overlays import plot, plot_across
from comparison.report.style import styled
from simulation import Parameters
from tests.comparison.factories import MODEL, QUICK, quick_comparison

HOSTILE = ("=1+1", "<b>", "$x_$", "_a\x01")
SVG_ONLY = ExportSettings(pdf=False, png=False, layout="combined")
BARE = replace(SVG_ONLY, svg=False, report=False, xlsx=False)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def texts_of(svg):
    return [one.text for one in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def by_hand(name, shift_nm=0):
    sample = Sample(
        name=name, columns={"circumference_nm": np.linspace(60, 120, 12) + shift_nm}, complete=False
    )
    return compare(sample, MODEL, settings=QUICK)


def test_a_panel_has_its_printed_width_editable_text_and_its_numbers(tmp_path):
    shown = plot(quick_comparison(), "circumference_nm")
    save_plots([shown], tmp_path / "0.2 µM", settings=ExportSettings(dpi=254, panel_width_mm=90))
    with Image.open(tmp_path / "0.2 µM.png") as image:
        assert image.width == pytest.approx(900, abs=1)
    texts = texts_of((tmp_path / "0.2 µM.svg").read_bytes())
    assert {"Circumference (nm)", shown.layers[0].label, shown.statistics} <= set(texts)
    assert "nominal length, 217 nm" in " ".join(texts)
    pdf = (tmp_path / "0.2 µM.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    curve = np.array([row[1:] for row in rows_of(tmp_path / "0.2 µM.csv") if row[0] == "measured"], float)
    assert curve[:, 1] == pytest.approx(shown.layers[0].y)
    assert np.trapezoid(curve[:, 1], curve[:, 0]) == pytest.approx(1, abs=1e-4)


def test_text_stays_on_the_page_and_legends_clear_of_the_curves():
    many = [by_hand(f"a very long name for a condition, at a concentration of {n} µM", n) for n in range(6)]
    plots = [plot(quick_comparison(), key) for key in quick_comparison().available]
    plots.append(plot_across(many, "circumference_nm"))
    with styled():
        figure = figure_of(plots, 174)
        figure.draw_without_rendering()
        for artist in (
            *figure.texts,
            *(one for axes in figure.axes for one in (axes.get_legend(), *axes.texts)),
        ):
            assert all(figure.bbox.contains(*corner) for corner in artist.get_window_extent().corners())
        for axes, shown in zip(figure.axes, plots, strict=True):
            box = axes.get_legend().get_window_extent()
            for line in (layer for layer in shown.layers if isinstance(layer, Line)):
                assert not box.count_contains(axes.transData.transform(np.column_stack([line.x, line.y])))


def test_tick_labels_stand_at_their_values():
    shown = Plot(key="k", title="", x_label="x", y_label="y", x_range=(130, 410), y_range=(-1e-5, 3.2e-5))
    with styled():
        (axes,) = figure_of([shown], 85).axes
    places = {
        text.get_text(): axes.transLimits.inverted().transform(text.get_position()) for text in axes.texts
    }
    assert places["200"] == pytest.approx((200, -1e-5))
    assert places["0.00002"] == pytest.approx((130, 2e-5))
    assert "\N{MINUS SIGN}0.00001" in places


def test_the_small_font_draws_as_the_whole_one_does_and_lacks_nothing(monkeypatch):
    shown = Plot(key="k", title="Жук: 0.2 µM, θ ≤ 1", x_label="AV x", y_label="nm²")

    def drawn():
        with styled():
            content = rendered(figure_of([shown, shown], 174), ["png", "svg"], 150)
        assert b"bindbend small" not in content["svg"]
        return np.asarray(Image.open(io.BytesIO(content["png"])), float)

    small = drawn()
    monkeypatch.setattr(style, "_small_font", dict)
    assert np.abs(small - drawn()).mean() < 0.05


def test_the_whole_font_serves_where_no_copy_can_be_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(matplotlib, "get_cachedir", lambda: tmp_path / "file")
    assert style.small_family() is None


def test_hostile_names_stay_text_everywhere_and_conditions_stay_apart(tmp_path):
    export([by_hand(name, 10 * n) for n, name in enumerate(HOSTILE)], tmp_path, settings=SVG_ONLY)
    labels = texts_of((tmp_path / "overview.svg").read_bytes())
    assert {"=1+1 (N = 12)", "<b> (N = 12)", "$x_$ (N = 12)", "_a  (N = 12)"} <= set(labels)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in html
    assert "&lt;b&gt;" in html
    for path in tmp_path.rglob("*.csv"):
        assert not any(cell.startswith("=") for row in rows_of(path) for cell in row)
    book = openpyxl.load_workbook(tmp_path / "comparison.xlsx")
    assert (book["statistics"]["A2"].value, book["statistics"]["A2"].data_type) == ("=1+1", "s")
    record = json.loads((tmp_path / "comparison.json").read_text(encoding="utf-8"))
    medians = [
        condition["observables"]["circumference_nm"]["measured"]["median"]
        for condition in record["conditions"]
    ]
    assert medians == pytest.approx([90, 100, 110, 120])
    assert (record["condition"], record["observables"]) == ("=1+1", record["conditions"][0]["observables"])
    assert len(list((tmp_path / "conditions").iterdir())) == len(HOSTILE)


def test_the_report_stands_alone_and_has_every_parameter(tmp_path):
    export(quick_comparison(), tmp_path, settings=replace(BARE, report=True))
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    (source,) = re.findall(r'(?:src|href)="([^"]*)"', html)
    assert "Radius of curvature" in texts_of(
        base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
    )
    assert all(f"<td>{one.label}</td>" in html for one in declared(Parameters))
    assert "We simulated 600 molecules (seed 0)" in html


def test_file_names_are_safe_and_distinct_on_windows():
    names = file_names(
        ["CON", "nul.txt", "a/b", "a:b", "A?B", "..", "", "0.2 µM.", "x" * 300, "x" * 301, "a_b_2"]
    )
    assert len({name.casefold() for name in names}) == len(names)
    assert names[:3] == ["_CON", "_nul.txt", "a_b"]
    assert all(re.fullmatch(r"\w[\w.+-]{0,60}", name) and not name.endswith(".") for name in names)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_failed_or_cancelled_export_leaves_the_last_one_as_it_was(tmp_path, monkeypatch):
    export(by_hand("first"), tmp_path, settings=BARE)
    before, second, cancel = contents(tmp_path), by_hand("second", 30), Event()
    with pytest.raises(Cancelled):
        export(second, tmp_path, settings=BARE, progress=lambda *_: cancel.set(), cancel=cancel)

    def full_disk(book, path):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(openpyxl.Workbook, "save", full_disk)
    with pytest.raises(InputError, match=re.escape(str(tmp_path / "comparison.xlsx")) + ".*No space"):
        export(second, tmp_path, settings=replace(BARE, xlsx=True))
    assert contents(tmp_path) == before


def test_one_file_that_cannot_be_replaced_stops_all_from_being(tmp_path):
    (tmp_path / "summaries.csv").mkdir()
    with pytest.raises(InputError, match=r"summaries\.csv: cannot replace"):
        export(by_hand("first"), tmp_path, settings=BARE)
    assert [path.name for path in tmp_path.iterdir()] == ["summaries.csv"]


def test_threads_draw_the_same_file_whatever_the_users_own_style(tmp_path):
    shown = plot(quick_comparison(), "kind")
    with matplotlib.rc_context({"text.usetex": True}), ThreadPoolExecutor(3) as pool:
        saved = list(pool.map(lambda n: save_plots([shown], tmp_path / str(n), settings=SVG_ONLY), range(3)))
        assert matplotlib.rcParams["text.usetex"]
    assert len({paths[0].read_bytes() for paths in saved}) == 1

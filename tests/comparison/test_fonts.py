"""Letters that the figures' own font lacks. Two rare Chinese ones stand for them."""

import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image

from common import fonts
from comparison.report.figures import rendered
from comparison.report.page import Page
from comparison.report.style import styled

NAME = "\U0002a6d5\U0002a6d6"


@pytest.fixture(autouse=True)
def bare_computer(monkeypatch):
    """With Matplotlib's own fonts alone. Gives the list of those installed since."""
    installed = []
    shipped = [entry for entry in font_manager.fontManager.ttflist if "mpl-data" in entry.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", shipped)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    forget_fonts()
    yield installed
    forget_fonts()


def forget_fonts():
    fonts.coverage.cache_clear()
    fonts._installed.cache_clear()


def write_font_of_squares(path):
    pen, builder = TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, NAME), "square"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": "Squares", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def drawn():
    """The black and the red pixels of the PNG, and the SVG."""
    with styled():
        page = Page.sized(100, 30)
        page.text(5, 15, NAME, size=30)
        files = rendered(page.figure, ["png", "svg"], 72)
    red, green, _ = np.asarray(Image.open(io.BytesIO(files["png"])).convert("RGB"), int).T
    return (red < 50).sum(), (red - green > 40).sum(), files["svg"].decode()


def test_a_font_installed_since_matplotlib_listed_them_is_found_and_used(bare_computer, tmp_path):
    bare_computer.append(write_font_of_squares(tmp_path / "squares.ttf"))
    black, red, _ = drawn()
    assert (black, red, fonts.font_warnings(NAME)) == (pytest.approx(2 * 30**2, rel=0.1), 0, [])


def test_with_no_such_font_the_user_is_told_and_the_svg_keeps_the_letters():
    _, red, svg = drawn()
    assert (red > 0, NAME in svg, "No font" in svg) == (True, True, False)
    assert "Install one" in fonts.font_warnings(NAME)[0]
    assert fonts.font_warnings("0.2 µM β-спермин") == []

import numpy as np
import pytest

from contours import Contour, LoopRule, measure, measure_many
from contours.marks.mark_types import Marks
from tests.contours.shapes import curly, looped, moved


def rosette(*diameters_nm):
    """Circles that all touch at the origin, each turned a little from the last, between straight tails."""
    parts, angles = [np.linspace((-60, 0), (0, 0), 60)], np.linspace(0, 2 * np.pi, 200)[1:]
    for number, diameter_nm in enumerate(diameters_nm):
        circle = diameter_nm / 2j * (np.exp(1j * angles) - 1) * np.exp(0.9j * number)
        parts.append(np.column_stack([circle.real, circle.imag]) + 0.2 * number)
    return Contour(np.vstack([*parts, np.linspace((1, -1), (10, -50), 50)]))


@pytest.mark.parametrize("circumference", ["arc", "diameters"])
@pytest.mark.parametrize("diameters_nm", [(30, 44), (36, 28, 50)])
def test_each_petal_has_the_circumference_that_it_was_made_with(diameters_nm, circumference):
    rule, contour = LoopRule(circumference=circumference), rosette(*diameters_nm)
    expected = np.pi * np.sort(diameters_nm)[::-1]
    marks = Marks(flower_centre=(0.0, 0.0), petals=len(diameters_nm))
    for turned in (contour, moved(contour, 1.0, mirror=True, reverse=True)):
        assert measure(turned, rule=rule, marks=marks).petals_nm == pytest.approx(expected, rel=0.02)


def test_a_table_and_a_single_contour_give_the_same_petals():
    chains = curly(80, 300)
    table = measure_many(chains)
    assert table.is_kind("flower").sum() > 5
    assert (np.isfinite(table.petals_nm).sum(axis=1) == table.loops * table.is_kind("flower")).all()
    singly = np.array([measure(Contour(chain)).petal_cells for chain in chains], float)
    assert singly == pytest.approx(table.petals_nm, nan_ok=True)


def test_petals_that_the_trace_does_not_show_get_no_size():
    assert measure(looped()).petals_nm == measure(looped(), marks=Marks(petals=3)).petals_nm == ()

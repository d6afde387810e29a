import json
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from contours import Contour, Kind, LoopRule, measure, measure_many
from contours.measures import MeasureTable
from tests.contours.shapes import LOOP_NM, curly, flower, looped, moved, petal, walk

RULES = [LoopRule(), LoopRule(closing_gap_nm=25, min_arc_nm=100, overlap_nm=0, circumference="diameters")]
VALUES = [field.name for field in fields(MeasureTable) if field.name != "petals_nm"]


def test_the_authors_molecules(shared):
    for molecule in json.loads((shared / "reference" / "steps.json").read_text(encoding="utf-8")):
        lp_nm = molecule["persistence_length_nm"]
        rule = LoopRule(
            closing_gap_nm=molecule["k_planar"] * lp_nm, min_arc_nm=molecule["k_linear"] * lp_nm, overlap_nm=0
        )
        found = measure(Contour(molecule["final_xy_nm"]), rule=rule)
        assert found.crossings == molecule["crossings"]
        assert found.circumference_nm == pytest.approx(molecule["circumference_nm"], abs=1e-6)
        if found.crossings < 2:
            assert found.start_site_nm == pytest.approx(molecule["start_site_nm"], abs=1e-6)


@pytest.mark.parametrize("step_nm", [0.3, 1.0, 3.4])
def test_a_crossed_loop_at_any_sampling(step_nm):
    found = measure(looped(70, 40, step_nm))
    assert (found.kind, found.crossings, found.loops) == (Kind.SINGLE, 1, 1)
    assert found.start_site_nm == pytest.approx(40, abs=0.01)
    assert found.start_arc_nm == pytest.approx(70 + LOOP_NM, abs=0.25)
    assert found.circumference_nm == pytest.approx(LOOP_NM, abs=0.25)
    assert found.centre_nm == pytest.approx((70, 0), abs=0.01)


@pytest.mark.parametrize("step_nm", [0.3, 1.0, 3.4])
def test_an_end_near_the_strand_closes_a_loop_with_start_site_0(step_nm):
    hook = walk((60, 0), (18 * np.pi, 270), (6, 0), step_nm=step_nm)
    found = measure(hook)
    assert (found.kind, found.crossings, found.start_site_nm) == (Kind.SINGLE, 0, 0)
    assert found.circumference_nm == pytest.approx(LOOP_NM - 6, abs=0.6 * step_nm)
    assert measure(hook, rule=LoopRule(closing_gap_nm=5)).kind is Kind.UNLOOPED
    assert measure(hook, rule=LoopRule(min_arc_nm=100)).kind is Kind.UNLOOPED


def test_a_loop_closes_against_the_middle_of_a_long_segment():
    found = measure(Contour([(0, 0), (200, 0), (200, 40), (100, 40), (100, 4)]))
    assert (found.start_site_nm, found.circumference_nm) == pytest.approx((0, 276))


@pytest.mark.parametrize("overshoot_nm", [-0.4, 0, 0.4])
def test_an_end_that_lies_on_the_strand_has_start_site_0(overshoot_nm):
    found = measure(walk((60, 0), (18 * np.pi, 270), (12 + overshoot_nm, 0)))
    assert (found.kind, found.start_site_nm) == (Kind.SINGLE, 0)


def test_closing_takes_the_closest_of_all_pairs():
    rule = LoopRule(closing_gap_nm=50, min_arc_nm=50, overlap_nm=0)
    chains = curly(200, 217, turn_rad=0.05)
    table = measure_many(chains, rule=rule)
    assert (table.crossings == 0).sum() > 30
    for xy_nm, found in zip(
        chains[table.crossings == 0], table.circumference_nm[table.crossings == 0], strict=True
    ):
        apart = np.abs(np.subtract.outer(*[Contour(xy_nm).arc_nm] * 2))
        gaps = np.where(apart > 50, np.linalg.norm(xy_nm[:, None] - xy_nm, axis=2), np.inf)
        assert found == pytest.approx(apart.flat[gaps.argmin()] if gaps.min() < 50 else np.nan, nan_ok=True)


def test_circumference_from_the_diameters_of_an_ellipse():
    t = np.linspace(0.01, 2 * np.pi - 0.01, 300)
    ellipse = moved(Contour(np.column_stack([30 * np.cos(t), 10 * np.sin(t)])), 0.5)
    found = measure(ellipse, rule=LoopRule(circumference="diameters"))
    assert found.circumference_nm == pytest.approx(np.pi * 40, rel=1e-3)
    assert measure(ellipse).circumference_nm == pytest.approx(133.6, rel=3e-3)


def test_size_of_a_rod_and_of_a_ring():
    rod = measure(Contour([(0, 0), (3, 4), (60, 80)]))
    assert (rod.kind, rod.loops, rod.start_site_nm) == (Kind.UNLOOPED, 0, None)
    assert (rod.length_nm, rod.end_to_end_nm, rod.gyration_radius_nm) == pytest.approx(
        (100, 100, 100 / 12**0.5)
    )
    ring = measure(Contour(walk((200 * np.pi, 360)).xy_nm[:-1], closed=True))
    assert (ring.kind, ring.crossings, ring.end_to_end_nm, ring.circumference_nm) == (
        Kind.CIRCULAR,
        0,
        0,
        None,
    )
    assert (ring.length_nm, ring.gyration_radius_nm) == pytest.approx((200 * np.pi, 100), rel=1e-4)


@pytest.mark.parametrize("step_nm", [0.5, 1.0, 3.4])
@pytest.mark.parametrize("petals", [2, 3, 4])
def test_flowers(petals, step_nm):
    found = measure(flower(petals, step_nm=step_nm))
    assert (found.kind, found.loops, found.circumference_nm) == (Kind.FLOWER, petals, None)
    assert found.start_site_nm == pytest.approx(50, abs=0.01)
    assert found.centre_nm == pytest.approx((50, 0), abs=0.01)


def test_a_flower_with_an_end_at_its_centre_has_start_site_0():
    found = measure(flower(3, tail_nm=3))
    assert (found.kind, found.loops, found.start_site_nm) == (Kind.FLOWER, 3, 0)


@pytest.mark.parametrize(
    "pieces",
    [
        pytest.param([*petal()[0], (70, 0), *petal()[0]], id="loops apart"),
        pytest.param([*petal()[0], (4, 0), *petal(turn=-270)[0]], id="opposite turns"),
        pytest.param([*petal(13, 245)[0] * 2, (90, 0), *petal()[0]], id="a loop in the tail"),
    ],
)
def test_several_loops_that_are_no_flower(pieces):
    found = measure(walk((50, 0), *pieces, (30, 0)))
    assert (found.kind, found.loops, found.start_site_nm) == (Kind.MULTI, 0, None)


@pytest.mark.parametrize("rule", RULES)
def test_many_at_once_equal_one_by_one(rule):
    chains = curly(150, 300)
    table, singly = (
        measure_many(chains, rule=rule),
        MeasureTable.of([measure(Contour(one), rule=rule) for one in chains]),
    )
    assert set(table.kind) == {0, 1, 2, 3}
    for name in VALUES:
        np.testing.assert_allclose(getattr(table, name), getattr(singly, name), atol=1e-9)


@pytest.mark.parametrize("rule", RULES)
@given(seed=st.integers(0, 10**6), angle_rad=st.floats(0, 7), mirror=st.booleans(), reverse=st.booleans())
def test_measures_do_not_change_under_rotation_mirroring_or_reversal(rule, seed, angle_rad, mirror, reverse):
    chains = curly(25, 300, seed=seed)
    others = [
        moved(Contour(one), angle_rad, mirror=mirror, reverse=reverse, shift_nm=(900, -70)).xy_nm
        for one in chains
    ]
    before, after = measure_many(chains, rule=rule), measure_many(others, rule=rule)
    for name in VALUES:
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), atol=1e-4, err_msg=name)


def test_a_flower_centred_on_a_merged_crossing_is_the_same_from_either_end():
    chains = curly(6000, 300, turn_rad=0.2)
    assert measure_many(chains[:, ::-1]).start_site_nm == pytest.approx(
        measure_many(chains).start_site_nm, abs=1e-4, nan_ok=True
    )


def test_finer_sampling_of_the_same_lines_changes_little():
    chains = curly(500, 300)
    coarse, fine = measure_many(chains), measure_many([Contour(one).subdivided(0.9).xy_nm for one in chains])
    same = coarse.kind == fine.kind
    assert same.mean() > 0.99
    assert fine.gyration_radius_nm == pytest.approx(coarse.gyration_radius_nm)
    assert np.nanquantile(np.abs(fine.start_site_nm - coarse.start_site_nm)[same], 0.98) < 3.4


def test_a_contour_of_no_length():
    found = measure(Contour([(5, 5)] * 6))
    assert (found.kind, found.length_nm, found.start_site_fraction) == (Kind.UNLOOPED, 0, None)


@pytest.mark.parametrize("xy_nm", [np.zeros((4, 2)), np.zeros((3, 1, 2)), np.full((2, 5, 2), np.nan)])
def test_bad_arrays_are_refused(xy_nm):
    with pytest.raises(InputError):
        measure_many(xy_nm)

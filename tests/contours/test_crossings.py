import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contours import Contour
from contours.crossings import count_and_sense, crossings
from tests.contours.shapes import LOOP_NM, looped, moved, walk, worm_like

WAYS = [
    {"angle_rad": angle, "mirror": mirror, "reverse": reverse, "shift_nm": (3000.0, 500.0)}
    for angle, mirror, reverse in itertools.product((0, 0.7, np.pi / 2), (False, True), (False, True))
]
COINCIDENCES = {
    "shared vertex": ([(0, 0), (10, 0), (20, 0), (20, 10), (10, 10), (10, 0), (10, -10)], [(10, 50)]),
    "vertex on a segment": ([(0, 0), (20, 0), (20, 10), (10, 10), (10, 0), (10, -10)], [(10, 50)]),
    "touch": ([(0, 0), (10, 0), (30, 0), (30, 10), (20, 10), (10, 0), (0, 10)], []),
    "end on the strand": ([(0, 0), (20, 0), (20, 10), (10, 10), (10, 0)], []),
    "end on end": ([(0, 0), (20, 0), (20, 10), (0, 10), (0, 0)], []),
    "fold": ([(0, 0), (40, 0), (20, 0), (20, 20)], []),
    "twice, across": ([(0, 0), (50, 0), (50, 20), (10, 20), (10, 0), (30, 0), (30, -20)], [(20, 140)]),
    "twice, same side": ([(0, 0), (50, 0), (50, 20), (10, 20), (10, 0), (30, 0), (30, 10)], []),
    "back, across": ([(0, 0), (50, 0), (50, 20), (30, 20), (30, 0), (10, 0), (10, -20)], [(20, 120)]),
}


def every_pair(xy_nm):
    """Crossing arcs by solving for every pair of segments."""
    arcs, steps, found = Contour(xy_nm).arc_nm, np.diff(xy_nm, axis=0), []
    for i, j in itertools.combinations(range(len(steps)), 2):
        s, t = np.linalg.solve(np.column_stack([steps[i], -steps[j]]), xy_nm[j] - xy_nm[i])
        if j > i + 1 and 0 < s < 1 and 0 < t < 1:
            found.append((arcs[i] + s * (arcs[i + 1] - arcs[i]), arcs[j] + t * (arcs[j + 1] - arcs[j])))
    return np.reshape(sorted(found), (-1, 2))


@given(seed=st.integers(0, 10**6), p_nm=st.sampled_from([0.5, 4, 12]))
def test_the_sweep_finds_what_trying_every_pair_finds(seed, p_nm):
    xy_nm = worm_like(1, 130, p_nm, step_nm=3.4, seed=seed)[0]
    assert crossings(Contour(xy_nm), overlap_nm=0).arcs_nm == pytest.approx(every_pair(xy_nm), abs=1e-4)


def test_more_crossings_than_vertices():
    star = np.exp(2j * np.pi * 12 / 25 * np.arange(25)) * 500
    assert len(crossings(Contour(np.column_stack([star.real, star.imag]), closed=True))) == 25 * 11


@pytest.mark.parametrize("overlap_nm", [0, 1])
@pytest.mark.parametrize(("corners", "expected"), COINCIDENCES.values(), ids=COINCIDENCES)
def test_exact_coincidences(corners, expected, overlap_nm):
    plain = Contour(corners)
    for contour in (plain, plain.subdivided(1.0), Contour(np.repeat(plain.subdivided(2.5).xy_nm, 3, axis=0))):
        for way in WAYS:
            arcs = crossings(moved(contour, **way), overlap_nm=overlap_nm).arcs_nm
            arcs = (plain.length_nm - arcs)[:, ::-1] if way["reverse"] else arcs
            assert arcs == pytest.approx(np.reshape(expected, (-1, 2)), abs=0.02 + overlap_nm)


@pytest.mark.parametrize(("leaves_to", "expected"), [(-20, 1), (12, 0)])
def test_passes_that_weave_along_one_ridge_cross_once_at_most(leaves_to, expected):
    clean = Contour([(0, 0), (70, 0), (70, 20), (10, 20), (10, 0), (50, 0), (50, leaves_to)]).subdivided(1.0)
    for seed in range(10):
        noisy = Contour(clean.xy_nm + np.random.default_rng(seed).normal(0, 0.15, clean.xy_nm.shape))
        assert len(crossings(noisy, overlap_nm=0)) > 5
        assert len(crossings(noisy)) == expected


def test_a_tight_coil_keeps_its_crossings():
    coil = Contour(worm_like(1, 1000, 1e4, step_nm=3.4, turn_rad=0.82)[0])
    assert len(crossings(coil)) == len(crossings(coil, overlap_nm=0)) > 1000


def test_a_curl_of_noise_is_no_crossing():
    curled = walk((30, 0), (2.5, 360), (30, 0), step_nm=0.2)
    assert len(crossings(curled)) == 0


def test_a_figure_of_eight_crosses_once_wherever_it_starts():
    t = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    eight = np.column_stack([60 * np.sin(t), 25 * np.sin(2 * t)])
    for start in range(40):
        found = crossings(Contour(np.roll(eight, start, axis=0), closed=True))
        assert found.xy_nm == pytest.approx(np.zeros((1, 2)), abs=1e-5)


def test_a_ring_does_not_cross_at_its_seam():
    assert len(crossings(Contour(walk((200, 360)).xy_nm[:-1], closed=True))) == 0


def test_turning_sense():
    xy_nm = looped().xy_nm
    assert crossings(looped()).arcs_nm[0] == pytest.approx([40, 40 + LOOP_NM], abs=0.05)
    assert count_and_sense(xy_nm.copy()) == (1, 1)
    assert count_and_sense(xy_nm * [1, -1]) == (1, -1)
    assert count_and_sense(xy_nm[:50].copy()) == (0, 0)

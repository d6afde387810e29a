import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline

from common.errors import InputError
from contours import Contour, curvature_radii, persistence_length
from contours.chain_fits import fit_circle, fit_worm_like
from contours.chain_statistics import aligned, chain_sums
from contours.smoothing import model_bands, smooth, without_corners
from tests.contours.shapes import as_simulated, as_traced, curly, moved, walk, worm_like

SEPARATIONS_NM = np.arange(0, 62, 3.4)


@pytest.mark.parametrize("sites", [1, 2, 30])
def test_the_model_operator_is_scipys_spline(sites):
    arc_nm = np.r_[0, 3.5 * (np.arange(sites) + 0.5), 3.5 * sites]
    xy_nm = np.random.default_rng(0).normal(0, 9, (sites + 2, 2))
    found = xy_nm.copy()
    smooth(model_bands(arc_nm), found)
    # A spline keeps the straight line of least squares, however few its knots.
    assert np.polyfit(arc_nm, found, 1) == pytest.approx(np.polyfit(arc_nm, xy_nm, 1))
    if sites > 2:
        assert found[:, 1] == pytest.approx(
            make_smoothing_spline(arc_nm, xy_nm[:, 1], lam=9)(arc_nm), abs=1e-10
        )


@pytest.mark.parametrize("step_nm", [0.25, 1.0, 3.4, 5.0])
def test_the_radius_of_an_arc_at_any_sampling(step_nm):
    arc = walk((150, np.degrees(150 / 25)), step_nm=step_nm)
    for contour in (arc, Contour(np.repeat(arc.xy_nm, 2, axis=0))):
        assert curvature_radii(contour)[4:-4] == pytest.approx(25, rel=0.01)


def test_a_kink_is_rounded_alike_at_fine_and_coarse_sampling():
    radii = [curvature_radii(walk((51, 0), (6.8, 60), (51, 0), step_nm=step)).min() for step in (0.3, 1, 3.4)]
    assert radii == pytest.approx([radii[0]] * 3, rel=0.05)


@pytest.mark.parametrize("xy_nm", [[(0, 0), (0, 0)], [(0, 0), (1, 0)], [(0, 0), (0, 0), (4, 0)]])
def test_contours_too_short_for_statistics(xy_nm):
    stub = Contour(xy_nm)
    assert len(curvature_radii(stub)) == 0
    assert np.isnan(chain_sums([stub], [10, 20]).msd_nm2).all()
    assert np.isfinite(aligned(stub)).all()
    with pytest.raises(InputError, match="at least"):
        persistence_length([stub])


def test_circles_fit_the_circle_and_not_the_worm_like_chain():
    sums = chain_sums([walk((105, np.degrees(105 / 18)))], SEPARATIONS_NM)
    for quantity, mean in (("tangent_correlation", sums.tangent_correlation), ("msd", sums.msd_nm2)):
        circle = fit_circle(sums.separations_nm, mean, quantity)
        assert circle.length_nm == pytest.approx(18, rel=0.02)
        assert circle.rms_error < fit_worm_like(sums.separations_nm, mean, quantity).rms_error / 5
    assert "only apparent" in persistence_length([walk((105, 330))] * 20).warnings[0]


@pytest.mark.parametrize("made", [worm_like, as_simulated, as_traced])
@pytest.mark.parametrize(
    ("molecules", "length_nm", "p_nm"), [(2500, 105, 60), (250, 1000, 25), (250, 1000, 50)]
)
def test_a_known_persistence_length_is_recovered(made, molecules, length_nm, p_nm):
    contours = [Contour(chain) for chain in made(molecules, length_nm, p_nm)]
    found = persistence_length(contours)
    assert found.p_nm == pytest.approx(p_nm, rel=0.05)
    assert (found.model_lp_nm, found.molecules, found.warnings) == (2 * found.p_nm, molecules, ())
    sums = chain_sums(contours, SEPARATIONS_NM)
    for quantity, mean in (("tangent_correlation", sums.tangent_correlation), ("msd", sums.msd_nm2)):
        fit = fit_worm_like(sums.separations_nm, mean, quantity)
        # Displacement sums over short separations too, so strong blur raises its P by about 3%.
        assert fit.length_nm == pytest.approx(
            p_nm, rel=0.07 if (made, quantity) == (as_traced, "msd") else 0.05
        )
        assert fit.curve(sums.separations_nm) == pytest.approx(mean, rel=0.03, abs=1e-9)


def test_the_interval_covers_the_true_value():
    contours = [Contour(chain) for chain in as_simulated(2400, 200, 50)]
    found = [persistence_length(contours[start : start + 40]) for start in range(0, 2400, 40)]
    assert sum(one.low_nm < 50 < one.high_nm for one in found) >= 52
    assert np.median([one.high_nm / one.low_nm for one in found]) < 1.6


def test_one_molecule_gives_no_interval():
    found = persistence_length([Contour(worm_like(1, 500, 50)[0])])
    assert np.isnan(found.low_nm)
    assert "only 1 molecule," in found.warnings[0]


@given(seed=st.integers(0, 10**6), angle_rad=st.floats(0, 7), mirror=st.booleans(), reverse=st.booleans())
def test_statistics_do_not_change_under_rotation_mirroring_or_reversal(seed, angle_rad, mirror, reverse):
    contour = Contour(curly(1, 200, seed=seed)[0])
    other = moved(contour, angle_rad, mirror=mirror, reverse=reverse)
    assert np.sort(1 / curvature_radii(other)) == pytest.approx(
        np.sort(1 / curvature_radii(contour)), abs=1e-8
    )
    sums = chain_sums([contour, other], SEPARATIONS_NM)
    assert sums.cosines[1] == pytest.approx(sums.cosines[0], abs=1e-7)
    assert sums.squared_nm2[1] == pytest.approx(sums.squared_nm2[0])


def test_aligned_contours_start_at_the_origin_along_x():
    points = aligned(moved(walk((40, 0), (30, 90)), 2.0, shift_nm=(70, 9)))
    assert points[:5] == pytest.approx(np.column_stack([3.4 * np.arange(5), np.zeros(5)]), abs=0.01)
    assert points[-1, 1] > 15


def test_the_curve_through_a_polygons_vertices_keeps_its_curvature():
    headings = np.random.default_rng(0).normal(0, 0.3, 3000).cumsum()
    polygon = Contour(3.4 * np.column_stack([np.cos(headings), np.sin(headings)]).cumsum(axis=0))
    curve = without_corners(polygon)
    assert curve.xy_nm[::3] == pytest.approx(polygon.xy_nm)
    own, kept, cut = (np.mean(1 / curvature_radii(one)) for one in (polygon, curve, polygon.subdivided(1.2)))
    assert kept == pytest.approx(own, rel=0.01)
    assert cut < 0.98 * own

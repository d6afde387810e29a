import numpy as np
import pytest
from scipy import stats

from comparison.observables.values import Values
from comparison.stats.densities import Axis, cumulative_curve, density, density_curve, histogram_curve


def test_density_is_the_sum_of_kernels_and_their_mirror_images():
    values = np.array([0, 0, 0, 0.01, 0.2, 0.26, 0.49, 0.5])
    curve = density(values, bandwidth=0.03, bounds=(0, 0.5))
    mirrored = np.concatenate([values, -values, 1 - values])
    exact = stats.norm.pdf(curve.x[:, None], mirrored, 0.03).sum(axis=1) / len(values)
    assert curve.y == pytest.approx(exact, abs=0.005 * exact.max())
    assert (curve.x[0], curve.x[-1]) == (0, 0.5)
    assert np.trapezoid(curve.y, curve.x) == pytest.approx(1, abs=1e-6)


def test_a_value_beyond_a_bound_keeps_its_place_and_its_weight():
    curve = density([0.7], bandwidth=0.03, bounds=(0, 0.5))
    assert curve.x[curve.y.argmax()] == pytest.approx(0.7, abs=0.002)
    assert curve.y.max() == pytest.approx(stats.norm.pdf(0, 0, 0.03), rel=0.01)


def test_histogram_has_area_one_and_cumulative_steps_at_ties():
    values = Values.of([0, 0, 0, 1, 3, np.nan])
    histogram = histogram_curve(values, np.array([0.0, 2, 4]))
    assert histogram.y.tolist() == pytest.approx([0.4, 0.4, 0.1, 0.1])
    steps = cumulative_curve(values, Axis.around([values.values], bandwidth=1, bounds=(0, 4)))
    assert steps.x.tolist() == [0, 0, 0, 1, 1, 3, 3, 4]
    assert steps.y.tolist() == pytest.approx([0, 0, 0.6, 0.6, 0.8, 0.8, 1, 1])


def band_width(values):
    axis = Axis.around([values.values], bandwidth=0.1, bounds=(0, 1))
    curve = density_curve(values, axis, np.random.default_rng(0))
    return None if curve.low is None else np.mean(curve.high - curve.low)


def test_bands_resample_molecules_so_repeating_their_points_does_not_narrow_them():
    once = np.random.default_rng(1).random(50)
    repeated = Values.of(np.repeat(once, 30), np.repeat(np.arange(50), 30))
    assert band_width(repeated) == pytest.approx(band_width(Values.of(once)), rel=0.1)
    assert band_width(Values.of(repeated.values)) < 0.25 * band_width(repeated)


def test_band_covers_the_true_density_about_as_often_as_it_claims():
    random, covered = np.random.default_rng(2), []
    axis = Axis(0, 1, 0.03, (0, 1))
    for _ in range(12):
        curve = density_curve(Values.of(random.random(200)), axis, random)
        covered.append(np.mean((curve.low <= 1) & (curve.high >= 1)))
    assert 0.88 < np.mean(covered) < 0.99


def test_four_molecules_get_no_band():
    assert band_width(Values.of([0.1, 0.2, 0.3, 0.4])) is None

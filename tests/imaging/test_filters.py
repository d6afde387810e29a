"""The fast filters against SciPy's, on images smaller than a window and larger than a strip."""

import numpy as np
import pytest
from scipy import ndimage

from imaging import filters

SHAPES = [(1, 1), (2, 9), (11, 3), (37, 64), (700, 331)]


@pytest.fixture(params=SHAPES, ids=str)
def image(request):
    return np.random.default_rng(0).normal(size=request.param).astype(np.float32)


@pytest.mark.parametrize("sigma_px", [(0.0, 1.3), (0.1, 0.1), (2.4, 0.7)])
def test_gaussian(image, sigma_px):
    expected = ndimage.gaussian_filter(image, sigma_px, truncate=3)
    np.testing.assert_allclose(filters.gaussian(image, np.array(sigma_px)), expected, atol=1e-6)


@pytest.mark.parametrize("window", [(1, 1), (1, 7), (5, 1), (3, 3), (41, 23)])
def test_running_means_and_extremes(image, window):
    np.testing.assert_allclose(
        filters.averaged(image, window), ndimage.uniform_filter(image, window), atol=1e-6
    )
    for values in (image, image.T, image > 1):
        for pick, scipys in ((np.minimum, ndimage.minimum_filter), (np.maximum, ndimage.maximum_filter)):
            assert np.array_equal(
                filters.extremes(values, window, pick), scipys(values, window, mode="nearest")
            )


def test_samples_within_and_beyond_the_image(image):
    places = np.random.default_rng(1).uniform(-3, np.add(image.shape, 3), (5, 40, 2))
    expected = ndimage.map_coordinates(image, np.moveaxis(places, -1, 0), order=1, mode="nearest")
    np.testing.assert_allclose(filters.sample(image, places), expected, atol=1e-6)
    assert np.isnan(filters.sample(image, [[np.nan, 0]])).all()


def test_strips_leave_no_seams(image):
    def strength(rows):
        return filters.ridge_strength(*filters.curvatures(rows))

    assert np.array_equal(filters.by_strips(strength, image, margin=1), strength(image))


@pytest.mark.parametrize("axis", [None, 0, 1])
def test_median(image, axis):
    assert np.array_equal(filters.median(image, axis), np.median(image, axis))


def test_spline_coefficients(image):
    np.testing.assert_allclose(filters.spline_of(image), ndimage.spline_filter(image), atol=3e-4)


def test_curvatures_at_some_pixels(image):
    pixels = np.arange(0, image.size, 3)
    for some, whole in zip(filters.curvatures_at(image, pixels), filters.curvatures(image), strict=True):
        assert np.array_equal(some, whole.ravel()[pixels])

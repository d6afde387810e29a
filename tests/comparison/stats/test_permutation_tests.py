from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from common.errors import Cancelled
from comparison.observables import DISTRIBUTIONS
from comparison.observables.values import Values
from comparison.sample import Sample
from comparison.stats.analyse import kind_counts
from comparison.stats.permutation_tests import (
    distances,
    holm,
    mean_curves_test,
    share_intervals,
    shares_test,
    two_sample_test,
)
from contours.chain_statistics import chain_sums
from simulation import preset
from tests.comparison.factories import simulated_sample

TRIALS = 150
numbers = st.lists(st.sampled_from([0.0, 0.5]) | st.floats(0, 100), min_size=1, max_size=30)


def assert_about_uniform(p_values):
    assert stats.kstest(p_values, "uniform").pvalue > 0.005
    assert np.mean(np.array(p_values) <= 0.05) < 0.11


@given(numbers, numbers)
def test_distances_agree_with_scipy(first, second):
    ks, wasserstein = distances(first, second)
    assert ks == pytest.approx(stats.ks_2samp(first, second).statistic)
    assert wasserstein == pytest.approx(stats.wasserstein_distance(first, second), abs=1e-9)


@pytest.mark.parametrize("sizes", [(12, 15), (60, 3000), (6000, 7000)])
def test_p_is_the_exact_ks_p_where_there_are_no_ties(sizes):
    random = np.random.default_rng(3)
    first, second = random.normal(sizes[0] ** -0.5, size=sizes[0]), random.normal(size=sizes[1])
    ks = two_sample_test(Values.of(first), Values.of(second), permutations=1999, random=random)["ks"]
    assert ks.p == pytest.approx(stats.ks_2samp(first, second).pvalue, abs=0.06)


def test_identical_and_disjoint_samples_give_the_extreme_p_values():
    random, zeros = np.random.default_rng(0), Values.of(np.zeros(40))
    assert [test.p for test in two_sample_test(zeros, zeros, permutations=99, random=random).values()] == [
        1
    ] * 3
    apart = two_sample_test(zeros, Values.of(np.ones(40)), permutations=99, random=random)
    assert [(test.statistic, test.p) for test in apart.values()] == [(1, 0.01), (1, 0.01), (0.01, 0.01)]


@pytest.fixture(scope="module")
def start_sites():
    sample = simulated_sample(preset("paper-7"), 3 * TRIALS * 200, contours=False)
    return DISTRIBUTIONS["start_site_fraction"].values(sample).values[: TRIALS * 200].reshape(TRIALS, 200)


@pytest.mark.parametrize("unseen_below, tied", [(0, 0.05), (0.1, 0.3)])
def test_p_is_uniform_under_one_model_despite_ties_at_zero(start_sites, unseen_below, tied):
    sites = np.where(start_sites < unseen_below, 0, start_sites)
    assert np.mean(sites == 0) > tied
    random = np.random.default_rng(0)
    tests = [
        two_sample_test(Values.of(one[:41]), Values.of(one[41:]), permutations=199, random=random)
        for one in sites
    ]
    for name in ("ks", "wasserstein", "combined"):
        assert_about_uniform([trial[name].p for trial in tests])


def test_the_combined_test_sees_a_long_tail_that_ks_misses():
    random, bulk = np.random.default_rng(0), stats.norm.ppf(np.linspace(0.001, 0.999, 2000))
    tailed = np.r_[bulk[20::40], 8, 9, 10, 11]
    tests = two_sample_test(Values.of(tailed), Values.of(bulk), permutations=999, random=random)
    assert tests["ks"].p > 0.5
    assert tests["wasserstein"].p <= tests["combined"].p <= 2 * tests["wasserstein"].p < 0.02


@pytest.fixture(scope="module")
def contour_trials():
    contours = simulated_sample(preset("paper-4"), TRIALS * 50).contours
    return [(contours[at : at + 15], contours[at + 15 : at + 50]) for at in range(0, len(contours), 50)]


def test_p_is_uniform_for_radii_of_curvature(contour_trials):
    random, radii = np.random.default_rng(0), DISTRIBUTIONS["curvature_radius_nm"]
    pairs = [[radii.values(Sample(name="", contours=side)) for side in trial] for trial in contour_trials]
    assert pairs[0][0].per_point
    assert_about_uniform(
        [two_sample_test(*pair, permutations=199, random=random)["combined"].p for pair in pairs]
    )


def test_points_of_one_molecule_are_not_counted_as_independent():
    random, by_molecule, by_point = np.random.default_rng(0), [], []
    rows = np.repeat(np.arange(15), 20)
    for _ in range(TRIALS):
        pair = [random.normal(size=15)[rows] + random.normal(0, 0.5, len(rows)) for _ in range(2)]
        by_molecule.append(
            two_sample_test(*(Values.of(one, rows) for one in pair), permutations=199, random=random)[
                "combined"
            ].p
        )
        by_point.append(stats.ks_2samp(*pair).pvalue)
    assert_about_uniform(by_molecule)
    assert np.mean(np.array(by_point) < 0.05) > 0.5


def test_p_is_uniform_for_the_tangent_correlation(contour_trials):
    random, p_values = np.random.default_rng(0), []
    for trial in contour_trials:
        sums = [chain_sums(side, np.arange(3.4, 70, 6.8)) for side in trial]
        p_values.append(
            mean_curves_test(*((one.cosines, one.counts) for one in sums), permutations=199, random=random).p
        )
    assert_about_uniform(p_values)


def test_p_is_uniform_for_the_shares_of_kinds():
    table, random = (
        simulated_sample(molecules=TRIALS * 400, contours=False).measures,
        np.random.default_rng(0),
    )

    def counts(first, last):
        return kind_counts(Sample(name="", measures=table.rows(slice(first, last))))

    starts = range(0, len(table), 400)
    assert_about_uniform(
        [
            shares_test(counts(at, at + 70), counts(at + 70, at + 400), permutations=199, random=random).p
            for at in starts
        ]
    )


def test_shares_that_differ_are_found_and_an_empty_kind_does_no_harm():
    test = shares_test([30, 10, 0, 0], [500, 500, 0, 0], random=np.random.default_rng(0))
    assert test.statistic == pytest.approx(0.25)
    assert test.p == pytest.approx(stats.fisher_exact([[30, 10], [500, 500]]).pvalue, abs=0.003)


def test_share_intervals_are_wilsons():
    low, high = share_intervals([0, 3, 7])
    for count, interval in zip([0, 3, 7], zip(low, high, strict=True), strict=True):
        assert interval == pytest.approx(stats.binomtest(count, 10).proportion_ci(method="wilson"), abs=1e-6)


def test_holm():
    assert holm([0.04, 0.01, 0.6, 0.03]) == pytest.approx([0.09, 0.04, 0.6, 0.09])


def test_relabelling_stops_when_cancelled():
    cancel, values = Event(), Values.of(np.arange(50.0))
    cancel.set()
    with pytest.raises(Cancelled):
        two_sample_test(values, values, random=np.random.default_rng(0), cancel=cancel)

from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from comparison.fitting.binning import Binning
from comparison.fitting.surface import Surface
from comparison.sample import Sample
from tests.comparison.fitting.factories import single_loops, synthetic


def test_every_molecule_of_any_sample_falls_in_exactly_one_cell():
    sample = synthetic()
    binning = Binning.of(sample)
    [own], [other] = binning.counts(sample), binning.counts(synthetic(150, agents=2))
    assert (own.sum(), other.sum()) == (400, 150)
    assert 12 <= len(own) == len(other) <= 30
    assert own.max() < 60
    assert {"kind", "crossings", "circumference_nm", "gyration_radius_fraction"} <= set(binning.observables)


def test_a_loop_without_measures_still_counts_as_a_loop():
    sample = synthetic()
    blank = np.where(np.arange(400) % 5 == 0, np.nan, sample.measures.circumference_nm)
    sample = replace(sample, measures=replace(sample.measures, circumference_nm=blank))
    assert Binning.of(sample).counts(sample)[0].sum() == pytest.approx(400)


def test_ties_at_start_site_zero_make_one_cell():
    sample = Sample(name="x", columns={"start_site_fraction": np.r_[np.zeros(60), np.linspace(0.1, 0.4, 40)]})
    assert Binning.of(sample).counts(sample)[0].tolist() == [60, 10, 10, 10, 10]


def test_shares_are_not_used_when_only_single_loops_were_kept():
    sample = synthetic()
    kept = replace(sample, measures=sample.measures.rows(sample.measures.is_kind("single")))
    assert [Binning.of(one).population for one in (sample, kept, single_loops(sample))] == [
        "all",
        "singles",
        "columns",
    ]
    np.testing.assert_array_equal(Binning.of(kept).counts(sample), Binning.of(kept).counts(kept))


@pytest.mark.parametrize(
    "columns",
    [
        {"circumference_nm": np.arange(5.0)},
        {"circumference_nm": np.full(99, 70.0)},
        {"length_nm": np.arange(99.0)},
    ],
)
def test_too_little_to_fit_is_said(columns):
    with pytest.raises(InputError, match="thin: there is too little to fit"):
        Binning.of(Sample(name="thin", columns=columns, complete=False))


def test_the_surface_is_closer_to_the_truth_than_its_points_and_knows_by_how_much():
    positions = np.linspace(0, 1, 40)[:, None]
    share = 0.1 + 0.8 / (1 + np.exp(8 * (0.5 - positions[:, 0])))
    hits = np.random.default_rng(0).binomial(500, share)
    surface = Surface.through(positions, np.column_stack([hits, 500.0 - hits]))
    errors = surface.shares(positions)[:, 0] - share
    assert errors.std() < 0.6 * (hits / 500 - share).std()
    assert 0.3 < np.mean(errors**2 / (share * (1 - share) / surface.molecules(positions))) < 2

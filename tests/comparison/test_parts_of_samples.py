"""What is taken from part of a sample stays with the molecules that it came from."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from comparison import CompareSettings, contrast, fit
from comparison.imitation.fit_account import with_slot
from comparison.imitation.imitate import Match
from comparison.observables import OBSERVABLES
from comparison.sample import ScanName
from comparison.stats.analyse import Pair
from comparison.stats.by_scans import effects_of
from simulation import Parameters
from tests.comparison.factories import simulated_sample
from tests.comparison.test_rank import lines_of, seen


def test_the_fit_of_one_replicate_is_not_kept_as_the_conditions():
    scans = tuple(ScanName(f"scan {row % 2}", f"day {row % 2}") for row in range(60))
    sample = with_slot(
        replace(simulated_sample(molecules=60, contours=False), scans=scans), "condition:1", {}
    )
    fit(sample.of_replicate("day 1"), settings=CompareSettings(molecules=100), jobs=1)
    assert not sample.fit_slot.fits


def test_particles_that_are_set_apart_keep_their_own_molecules_and_scans():
    everything = replace(
        simulated_sample(molecules=10, contours=False),
        ids=tuple(range(10)),
        scans=("clean",) * 6 + ("dirty",) * 4,
        unresolved=np.isin(range(10), [0, 1, 6]),
        particles={own: [SimpleNamespace(height_nm=float(own))] for own in range(6, 10)},
    )
    carries = everything.carries_particle
    sample = replace(everything.rows(~carries), with_particles=everything.rows(carries))
    heights = OBSERVABLES["particle_height_nm"]
    found = heights.values(sample)
    assert [sample.with_particles.ids[row] for row in found.rows] == found.values.tolist() == [7, 8, 9]
    [effect] = effects_of(heights, Pair(Match.as_given(sample, Parameters()), sample, CompareSettings()))
    assert effect.means[0].scans == ("dirty",)


def test_a_contrast_loses_no_molecule_to_a_wrong_stated_length():
    whole = seen("bent", lines_of("bent", 30), nominal_length_nm=108.8)
    is_sure = np.arange(30) < 15
    sample = replace(whole.rows(is_sure), awaiting_review=whole.rows(~is_sure))
    found = contrast(sample, sample, settings=CompareSettings(permutations=99))
    assert found.results["footprint_span_nm"].measured.n == 30

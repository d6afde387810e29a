"""The models that bind-and-bend is ranked against."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import ks_2samp

from simulation.kinked_chain import KinkedChain
from simulation.loop_capture import LoopCapture
from simulation.parameters import Parameters
from simulation.worm_like import WormLikeChain


def lines_of(model, molecules, seed=0):
    return model.lines(seed, np.arange(molecules), np.full(molecules, model.length_nm), np.zeros(1, bool))


def touch(lines):
    apart = pdist(np.arange(lines.shape[1])[:, None]) >= 6
    return np.array([pdist(line)[apart].min() < 3.5 for line in lines])


def test_each_molecule_has_its_kinks_anywhere_and_to_either_side():
    steps = np.diff(lines_of(KinkedChain(model_lp_nm=10_000, kinks=7, kink_rad=1.2), 500) @ [1, 1j])
    turns = np.round(np.angle(steps[:, 1:] / steps[:, :-1]) / 1.2)
    assert (np.abs(turns).sum(axis=1) == 7).all()
    assert turns.sum(axis=1).std() == pytest.approx(np.sqrt(7), rel=0.1)
    assert np.abs(turns).mean(axis=0) == pytest.approx(7 / turns.shape[1], abs=0.06)


def test_captured_chains_are_like_the_thermal_ones_that_happen_to_touch():
    dna = {"length_nm": 204.0, "model_lp_nm": 70}
    thermal, held = (
        lines_of(WormLikeChain(**dna), 15_000),
        lines_of(LoopCapture(**dna, captured_share=1), 600, 1),
    )
    looped = thermal[touch(thermal)]
    assert len(looped) > 300
    for measure in (lambda lines: lines.var(axis=1).sum(axis=1), lambda lines: np.hypot(*lines[:, -1].T)):
        assert ks_2samp(measure(looped), measure(held)).pvalue > 0.01


@pytest.mark.parametrize("length_nm", [51.0, 102.0])
def test_the_stated_share_is_captured_even_of_dna_too_stiff_to_loop_by_chance(length_nm):
    lines = lines_of(LoopCapture(length_nm=length_nm, model_lp_nm=100, captured_share=0.4), 400)
    assert touch(lines).mean() == pytest.approx(0.4, abs=0.06)


def test_a_bare_share_takes_the_agents_off_some_molecules_and_leaves_the_others():
    mixed, bare, bound = (
        lines_of(Parameters(**values), 400) for values in ({"bare_share": 0.3}, {"agents": 0}, {})
    )
    is_bare = (mixed == bare).all(axis=(1, 2))
    assert is_bare.mean() == pytest.approx(0.3, abs=0.06)
    assert np.array_equal(mixed[~is_bare], bound[~is_bare])

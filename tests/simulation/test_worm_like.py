"""The second model, and a user's choice among the models."""

from dataclasses import replace

import numpy as np
import pytest

from simulation import Parameters, preset, simulate
from simulation.choice import MODELS, Choice
from simulation.runs import molecule_contours
from simulation.worm_like import WormLikeChain


def test_the_chain_has_its_length_and_the_mean_squared_size_of_theory():
    length_nm, lp_nm = 300, 80
    table = simulate(WormLikeChain(length_nm=length_nm, model_lp_nm=lp_nm), molecules=8000, jobs=1).measures
    theory = 2 * lp_nm * (length_nm - lp_nm * (1 - np.exp(-length_nm / lp_nm)))
    assert table.length_nm == pytest.approx(length_nm)
    assert np.mean(table.end_to_end_nm**2) == pytest.approx(theory, rel=0.02)


@pytest.mark.parametrize("kind", MODELS.values())
def test_every_model_makes_any_molecule_at_will_and_is_stored_whole(kind):
    many = molecule_contours(kind(), range(12), seed=3, lengths_nm=[200, 260], jobs=1)
    [alone] = molecule_contours(kind(), [7], seed=3, lengths_nm=[200, 260], jobs=1)
    assert np.array_equal(alone.xy_nm, many[7].xy_nm)
    choice = Choice(kind()).stating(model_lp_nm=50)
    assert Choice.from_json(choice.to_json()) == choice


def test_a_default_stiffness_is_stated_only_by_a_preset_or_by_name():
    assert "model_lp_nm" not in Choice.of(Parameters(agents=3)).stated
    assert "model_lp_nm" in Choice.of(Parameters(model_lp_nm=70)).stated
    assert "model_lp_nm" in Choice.of(replace(preset("paper-7"), agents=3)).stated
    assert Choice(Parameters()).stating(model_lp_nm=50).of_kind(WormLikeChain).stated == {"model_lp_nm"}

"""What the model does to one molecule: loading, orientation, stopping, and the extensions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from simulation import Parameters, history, preset, reference_model, simulate

FULL = Parameters(half_load_probability=0)
SHORT = Parameters(length_nm=70, agents=5, half_load_probability=0)


def histories(parameters, count):
    return [history(parameters, seed=3, index=index) for index in range(count)]


def bends_rad(steps):
    """The final angles at the bound sites that were nearly straight before."""
    before, after = (reference_model.site_angles_rad(step.contour.xy_nm) for step in (steps[0], steps[-1]))
    return np.array([after[site] for site in steps[-1].bound_sites if abs(before[site]) < 0.3])


@pytest.mark.parametrize(
    "extras",
    [
        {},
        {"stop_at_first_crossing": True},
        {"reverse_probability": 0.3, "bend_spread_rad": 0.2, "agent_distribution": "poisson"},
    ],
)
def test_a_history_ends_in_the_very_molecule_of_the_run(extras):
    parameters = replace(preset("paper-5"), **extras)
    run = simulate(parameters, molecules=12, seed=3)
    for index, steps in enumerate(histories(parameters, 12)):
        np.testing.assert_array_equal(steps[-1].contour.xy_nm, run.contour(index).xy_nm)
        assert [len(step.bound_sites) for step in steps] == list(range(len(steps)))
        assert all(step.probabilities.sum() == pytest.approx(1) for step in steps)
        assert not steps[-1].probabilities[list(steps[-1].bound_sites)].any()


def test_a_tenth_of_molecules_get_half_the_agents_rounded_up():
    loads = [len(steps) - 1 for steps in histories(replace(SHORT, half_load_probability=0.1), 600)]
    assert set(loads) == {3, 5}
    assert loads.count(3) / 600 == pytest.approx(0.1, abs=0.035)


def test_agents_bend_the_way_that_a_thermal_loop_turns_and_otherwise_either_way():
    looped, other = [], []
    for steps in histories(replace(FULL, length_nm=400, agents=5), 200):
        signs = set(np.sign(bends_rad(steps)))
        assert len(signs) <= 1
        sense = reference_model.loop_sense(steps[0].contour.xy_nm)
        (looped if sense else other).extend(sign * (sense or 1) for sign in signs)
    assert len(looped) > 15
    assert set(looped) == {1}
    assert abs(np.mean(other)) < 0.25


def test_stopping_leaves_the_first_shape_that_crosses():
    stopped = histories(replace(FULL, stop_at_first_crossing=True), 60)
    for short, whole in zip(stopped, histories(FULL, 60), strict=True):
        crossed = [len(reference_model.crossing_places(step.contour.xy_nm)) > 0 for step in whole]
        assert len(short) - 1 == (crossed.index(True) if any(crossed) else 18)
        np.testing.assert_array_equal(short[-1].contour.xy_nm, whole[len(short) - 1].contour.xy_nm)
    assert min(map(len, stopped)) == 1


def test_a_share_of_agents_can_bend_the_other_way():
    pairs = zip(histories(FULL, 60), histories(replace(FULL, reverse_probability=0.2), 60), strict=True)
    bends = np.concatenate([bends_rad(mixed) * np.sign(bends_rad(usual)[0]) for usual, mixed in pairs])
    np.testing.assert_allclose(np.abs(bends), 0.82)
    assert np.mean(bends < 0) == pytest.approx(0.2, abs=0.05)


def test_bend_angles_can_be_spread():
    bends = np.abs(
        np.concatenate([bends_rad(one) for one in histories(replace(FULL, bend_spread_rad=0.1), 60)])
    )
    assert bends.mean() == pytest.approx(0.82, abs=0.025)
    assert bends.std() == pytest.approx(0.1, abs=0.015)


def test_agent_numbers_can_be_poisson_and_never_exceed_the_sites():
    loads = [len(steps) - 1 for steps in histories(replace(SHORT, agent_distribution="poisson"), 600)]
    assert np.mean(loads) == pytest.approx(5, abs=0.3)
    assert np.var(loads) == pytest.approx(5, abs=0.9)
    crowded = histories(replace(SHORT, agents=20, agent_distribution="poisson"), 20)
    assert max(map(len, crowded)) - 1 == SHORT.sites == 20


def test_every_site_can_be_filled():
    last = history(replace(FULL, agents=63))[-1]
    assert sorted(last.bound_sites) == list(range(63))
    assert not last.probabilities.any()


def test_one_more_agent_continues_the_same_molecule():
    fewer, more = history(FULL, index=7), history(replace(FULL, agents=19), index=7)
    np.testing.assert_array_equal(fewer[-1].contour.xy_nm, more[-2].contour.xy_nm)


def test_tangents_decay_over_the_models_lp_which_is_twice_p():
    parameters = Parameters(length_nm=1020, agents=0, model_lp_nm=100)
    contours = simulate(parameters, molecules=600).contours(range(600))
    tangents = np.diff([contour.xy_nm @ [1, 1j] for contour in contours])[:, 1:-1]
    tangents /= np.abs(tangents)
    near, far = ((tangents[:, lag:] / tangents[:, :-lag]).real.mean() for lag in (5, 25))
    assert 20 * 3.4 / math.log(near / far) == pytest.approx(2 * parameters.persistence_length_nm, rel=0.05)


def test_too_large_a_history_is_refused_at_once():
    with pytest.raises(InputError, match="too large to hold"):
        history(Parameters(length_nm=34_000, agents=10_000))

import threading
from dataclasses import replace

import numpy as np
import pytest

from common.errors import Cancelled, InputError
from comparison import fit
from comparison.analyses.sweep import sweep
from comparison.imitation.imitate import match
from comparison.sample import Sample
from comparison.settings import CompareSettings
from simulation import Parameters, preset, simulate
from tests.comparison.fitting.factories import QUICK, ROW_5, single_loops, synthetic

TINY = CompareSettings(molecules=300)


def warned(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize(("agents", "start"), [(0, Parameters()), (6, Parameters()), (24, ROW_5)])
def test_agents_are_recovered_from_400_molecules(agents, start):
    found = fit(synthetic(agents=agents, start=start), start, settings=QUICK)
    low, high = found.intervals["agents"]
    assert abs(found.best["agents"] - agents) <= 1
    assert agents - 3 <= low <= agents <= high <= agents + 3
    assert found.parameters == replace(start, agents=found.best["agents"])
    assert (
        not warned(found, "cannot") and not warned(found, "do not explain") and not warned(found, "reaches")
    )


def test_agents_and_bend_angle_are_found_together_and_trade_off():
    found = fit(
        synthetic(agents=14, bend_rad=1.0),
        ROW_5,
        vary=("bend-rad", "agents"),
        ranges={"agents": (4, 30)},
        settings=QUICK,
    )
    assert found.intervals["agents"][0] <= 14 <= found.intervals["agents"][1]
    assert found.intervals["bend_rad"][0] <= 1.0 <= found.intervals["bend_rad"][1]
    assert found.best["agents"] * found.best["bend_rad"] == pytest.approx(14, rel=0.1)
    assert warned(found, "trade off")
    assert found.distances.shape == (len(found.grid["agents"]), len(found.grid["bend_rad"]))
    assert found.distances.min() == 0


def test_the_stiffness_of_bare_dna_is_found_and_given_in_both_conventions():
    bare = Parameters(agents=0)
    found = fit(synthetic(1500, start=bare, model_lp_nm=104), bare, vary=["model_lp_nm"])
    low, high = found.intervals["model_lp_nm"]
    assert 85 < low < 104 < high < 125
    assert f"P = {found.best['model_lp_nm'] / 2:.1f} nm" in found.summary()[0]


def test_a_parameter_that_does_nothing_is_not_pretended_to_be_found():
    bare = Parameters(agents=0)
    found = fit(synthetic(start=bare), bare, vary=["bend_rad"])
    assert found.intervals["bend_rad"] == (0.1, 1.6)
    assert warned(found, "cannot tell bend angles")


def test_a_range_that_misses_the_truth_is_pointed_out():
    found = fit(synthetic(agents=18), ROW_5, ranges={"agents": (2, 9)}, settings=QUICK)
    assert found.best == {"agents": 9}
    assert warned(found, "where the search ended")
    assert warned(found, "do not explain")


def test_loops_are_not_explained_by_a_model_that_makes_none():
    always_full = Parameters(half_load_probability=0)
    found = fit(single_loops(synthetic(80, start=always_full, agents=12)), always_full, settings=QUICK)
    assert found.intervals["agents"][0] <= 12 <= found.intervals["agents"][1] < 30
    assert warned(found, "shares of kinds cannot be used")


def test_a_sample_larger_than_the_simulations_is_not_called_a_misfit():
    found = fit(synthetic(40_000), ROW_5, settings=CompareSettings(molecules=600))
    assert found.best == {"agents": 18}
    assert warned(found, "own noise")
    assert not warned(found, "do not explain")


def test_a_wrong_fixed_stiffness_is_a_misfit():
    assert warned(fit(synthetic(start=preset("paper-4")), Parameters(), settings=QUICK), "do not explain")


def test_a_few_wrong_molecules_do_not_move_the_fit():
    good, wrong = synthetic(400, agents=6).measures, synthetic(6, agents=40).measures
    mixed = replace(synthetic(), measures=good.joined([good, wrong]))
    assert abs(fit(mixed, ROW_5, settings=QUICK).best["agents"] - 6) <= 1


def test_contours_alone_are_enough_at_their_own_lengths():
    run = simulate(Parameters(agents=9), molecules=300, seed=2, lengths_nm=np.linspace(120, 160, 7))
    sample = Sample(name="contours", contours=tuple(run.contours(range(300))))
    found = fit(sample, Parameters(), settings=replace(QUICK, match_length="each"))
    assert abs(found.best["agents"] - 9) <= 1
    assert found.parameters.length_nm == pytest.approx(140, rel=0.01)


def test_trials_select_molecules_as_the_sample_did_and_carry_none_of_them():
    waiting = Sample(name="unreviewed", awaiting_review=synthetic(50), left_out={"awaiting review": 50})
    matched = match(waiting, ROW_5, QUICK)
    assert (matched.imitation.include_review, matched.at(agents=3).agents) == (True, 3)
    assert not any(isinstance(value, Sample) for value in vars(matched.imitation).values())


def test_progress_runs_to_its_end_and_cancel_stops_it():
    seen, cancel = [], threading.Event()
    fit(synthetic(50), ROW_5, settings=TINY, progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(Cancelled):
        fit(synthetic(50), ROW_5, progress=lambda *_: cancel.set(), cancel=cancel)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": ()}, "one or more"),
        ({"vary": ["p_dna"]}, "sweep"),
        ({"vary": ["agnets"]}, "no parameter"),
        ({"ranges": {"agents": (9, 3)}}, "from low to high"),
        ({"ranges": {"agents": (70, 90)}}, "63 sites"),
        ({"ranges": {"bend_rad": (0.1, 1)}}, "not varied"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(synthetic(50), ROW_5, **options)


def test_a_sweep_gives_what_simulating_each_combination_gives():
    swept = sweep(
        ROW_5, {"agents": [4, 20], "agent-distribution": ["fixed", "poisson"]}, settings=TINY, seed=3
    )
    assert [(row["agents"], row["agent_distribution"]) for row in swept.rows] == [
        (4, "fixed"),
        (4, "poisson"),
        (20, "fixed"),
        (20, "poisson"),
    ]
    alone = simulate(replace(ROW_5, agents=20, agent_distribution="poisson"), molecules=300, seed=3).measures
    assert swept.rows[3]["single_share"] == alone.is_kind("single").mean()
    assert swept.rows[3]["median_end_to_end_nm"] == np.median(alone.end_to_end_nm)
    assert len(swept.warnings) == 1


@pytest.mark.parametrize(("name", "values"), [("agents", [7, 13, 19]), ("length_nm", [140, 217, 320])])
def test_a_sweep_is_nearest_to_a_sample_at_its_true_value(name, values):
    swept = sweep(replace(ROW_5, agents=13), {name: values}, sample=synthetic(agents=13), settings=QUICK)
    assert np.argmin([row["deviance"] for row in swept.rows]) == 1
    assert np.argmin([row["ks_end_to_end_nm"] for row in swept.rows]) == 1


def test_a_sweep_is_checked_whole_before_it_starts():
    with pytest.raises(InputError, match="63 binding sites"):
        sweep(ROW_5, {"agents": [1, 64]}, progress=lambda *_: pytest.fail("it started"))
    with pytest.raises(InputError, match="10,000 combinations"):
        sweep(ROW_5, {"agents": range(60), "p_dna": np.linspace(0, 1, 200)})


def test_cores_and_a_cluster_give_identical_results():
    distributed = pytest.importorskip("distributed")
    sample = synthetic(100)

    def results(**where):
        found = fit(sample, ROW_5, settings=TINY, seed=5, **where)
        swept = sweep(ROW_5, {"agents": [10, 15, 20]}, sample=sample, settings=TINY, **where)
        return found.best, found.intervals, found.distances.tolist(), swept.rows

    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert results(scheduler=cluster.scheduler_address) == results(jobs=1) == results(jobs=3)


def test_a_bound_that_only_the_rarity_of_a_kind_sets_is_called_so(monkeypatch):
    """With few agents, the model hardly makes three-petal flowers, whatever their start sites."""
    monkeypatch.setattr("comparison.analyses.fit.variants_of", lambda *_: [])
    monkeypatch.setattr("comparison.fitting.search._LONGEST_TRIAL_S", 0.1)
    table = synthetic(6000, start=preset("paper-7"), agents=13).measures
    flowers = table.start_site_fraction[table.is_kind("flower") & (table.loops == 3)][:40]
    sample = Sample(name="flowers", columns={"three_petal_start_site_fraction": flowers}, complete=False)
    found = fit(
        sample, preset("paper-7"), ranges={"agents": (0, 20)}, settings=CompareSettings(molecules=200)
    )
    assert 5 <= found.intervals["agents"][0] <= 10
    assert "lower bound of Agents" in " ".join(found.warnings)
    assert found.simulated_molecules > 20_000

import threading
from dataclasses import fields, replace

import numpy as np
import pytest

from common.errors import Cancelled, InputError
from contours import LoopRule
from contours.ruler import measure
from simulation import Parameters, ensemble, preset, simulate
from simulation.runs import molecule_contours, simulate_chunks, time_warnings

ROW_5 = preset("paper-5")
LAMBDA_DNA = Parameters(length_nm=48_502 * 0.34, agents=40)


def assert_same(first, second):
    for column in fields(first):
        np.testing.assert_array_equal(getattr(first, column.name), getattr(second, column.name))


@pytest.mark.parametrize("lengths_nm", [None, [217, 150, 218, 400, 215]])
def test_threads_and_chunks_change_nothing(monkeypatch, lengths_nm):
    expected = simulate(ROW_5, molecules=1500, seed=4, lengths_nm=lengths_nm, jobs=1).measures
    assert_same(simulate(ROW_5, molecules=1500, seed=4, lengths_nm=lengths_nm, jobs=5).measures, expected)
    monkeypatch.setattr(ensemble, "_CHUNK_VERTICES", 900)
    assert_same(
        simulate(ROW_5, molecules=700, seed=4, lengths_nm=lengths_nm).measures, expected.rows(slice(700))
    )


def test_seeds_differ():
    first, second = (simulate(ROW_5, molecules=200, seed=seed).measures.end_to_end_nm for seed in (0, 1))
    assert not set(first) & set(second)


def test_any_molecule_can_be_made_again():
    run = simulate(ROW_5, molecules=900, seed=9, keep_contours=3)
    assert len(run.kept) == 3
    for index, contour in zip([899, 2, 300, 2], run.contours([899, 2, 300, 2]), strict=True):
        again = measure(contour, rule=run.rule)
        assert again.end_to_end_nm == pytest.approx(run.measures.end_to_end_nm[index], abs=1e-9)
        assert again.crossings == run.measures.crossings[index]
    np.testing.assert_array_equal(run.contour(2).xy_nm, molecule_contours(ROW_5, [2], seed=9)[0].xy_nm)
    with pytest.raises(InputError, match="molecule index"):
        run.contour(900)


def test_lengths_are_cycled_and_each_is_simulated_as_if_alone():
    lengths_nm = [217, 40, 215, 400]
    run = simulate(ROW_5, molecules=40, lengths_nm=lengths_nm)
    np.testing.assert_allclose(run.measures.length_nm, np.tile(lengths_nm, 10) * 0.98, rtol=0.025)
    for place in (2, 3):
        alone = simulate(replace(ROW_5, length_nm=lengths_nm[place]), molecules=40)
        assert_same(run.measures.rows(slice(place, None, 4)), alone.measures.rows(slice(place, None, 4)))


def test_the_rule_changes_the_kinds_and_not_the_molecules():
    paper, traced = (simulate(ROW_5, molecules=500, rule=rule).measures for rule in (None, LoopRule()))
    np.testing.assert_array_equal(paper.end_to_end_nm, traced.end_to_end_nm)
    assert not paper.is_kind("unlooped").any()
    assert traced.is_kind("unlooped").any()


def test_progress_counts_up_from_a_small_first_chunk():
    seen = []
    simulate(ROW_5, molecules=3000, progress=lambda done, total: seen.append((done, total)))
    assert seen == sorted(seen)
    assert seen[0][0] <= 256
    assert seen[-1] == (3000, 3000)


def simulation_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("simulation")]


def test_cancelling_stops_in_the_middle_of_a_molecule():
    simulate(ROW_5, molecules=1)
    cancel = threading.Event()
    threading.Timer(0.05, cancel.set).start()
    with pytest.raises(Cancelled):
        simulate(Parameters(length_nm=34_000, agents=10_000), molecules=1000, cancel=cancel)
    # Each molecule would take most of a minute.
    for thread in simulation_threads():
        thread.join(10)
    assert not simulation_threads()


def test_a_reader_that_stops_early_stops_the_threads():
    chunks = simulate_chunks(ROW_5, molecules=10**9)
    assert len(next(chunks)) > 0
    chunks.close()
    for thread in simulation_threads():
        thread.join(10)
    assert not simulation_threads()


def test_lambda_dna_works():
    run = simulate(LAMBDA_DNA, molecules=2)
    np.testing.assert_allclose(run.measures.length_nm, 0.98 * LAMBDA_DNA.length_nm, rtol=0.005)
    assert (run.measures.crossings > 20).all()
    assert "hours" in time_warnings(LAMBDA_DNA, 10**7)[0]
    assert not time_warnings(ROW_5, 100_000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"molecules": 0}, "number of molecules"),
        ({"molecules": 2.5}, "whole number"),
        ({"molecules": 10**8}, "held in memory"),
        ({"molecules": 10**7, "keep_contours": 10**7}, "fit in memory"),
        ({"seed": -1}, "seed"),
        ({"seed": 2**63}, "seed"),
        ({"jobs": 0}, "jobs"),
        ({"lengths_nm": []}, "no lengths"),
        ({"lengths_nm": [100, float("nan")]}, "DNA length"),
        ({"lengths_nm": [100, 3]}, "DNA length"),
    ],
)
def test_what_cannot_be_run_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(ROW_5, **{"molecules": 10, **options})

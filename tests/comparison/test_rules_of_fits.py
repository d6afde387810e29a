"""Each rule that decides a fit or its interval, in a case that comes out otherwise without it."""

from dataclasses import replace

import numpy as np

from bindbend import CompareSettings, Parameters, Sample, fit
from tests.comparison.factories import seen_sample, simulated_sample

MODEL = Parameters(length_nm=120, agents=10)
QUICK = {"settings": CompareSettings(molecules=400), "jobs": 1}
CHI_SQUARED_95 = 3.84


def test_molecules_that_the_model_never_makes_cost_no_more_than_strays_do():
    coils = simulated_sample(replace(MODEL, agents=30), 100, contours=False)
    found = fit(
        coils,
        replace(MODEL, model_lp_nm=400),
        ranges={"agents": (0, 1)},
        settings=CompareSettings(molecules=4000),
        jobs=1,
    )
    assert 300 < found.deviance <= -2 * 100 * np.log(0.01)


def test_no_table_of_loops_was_picked_from_a_model_that_hardly_makes_any():
    sizes_nm = np.random.default_rng(0).normal(105, 8, 40)
    table = Sample(
        name="loops", columns={"circumference_nm": sizes_nm}, nominal_length_nm=120, rule=MODEL.loop_rule
    )
    assert fit(table, replace(MODEL, model_lp_nm=200), **QUICK).intervals["agents"][0] >= 3


def test_two_columns_of_the_same_loops_are_not_twice_the_evidence():
    measures = simulated_sample(MODEL, 200, contours=False).measures
    loops = measures.rows(measures.is_kind("single"))
    columns = {key: getattr(loops, key) for key in ("circumference_nm", "start_site_fraction")}
    table = Sample(name="loops", columns=columns, nominal_length_nm=120, rule=MODEL.loop_rule)
    assert fit(table, MODEL, **QUICK).profiles["agents"].threshold >= 1.5 * CHI_SQUARED_95


def test_an_interval_is_never_narrower_than_theory_gives():
    found = fit(simulated_sample(MODEL, 3000, contours=False), MODEL, **QUICK)
    assert found.best == {"agents": 10} and found.profiles["agents"].threshold >= CHI_SQUARED_95


def test_no_number_of_footprints_pins_the_agents_better_than_the_microscope_is_known():
    """It takes both margins: for a tip or a blur, and for the renderer's other details."""
    model = replace(MODEL, length_nm=217, agents=12)
    found = fit(
        seen_sample(model, 500, contours=False), model, settings=CompareSettings(molecules=2000), jobs=1
    )
    assert found.intervals["agents"] == (11, 13)
    assert 0.75 < found.profiles["agents"].margin < 1

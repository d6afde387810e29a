import math
from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from contours import LoopRule
from simulation import Parameters, history, preset
from simulation.presets import PRESETS

TABLE_S1 = [
    (1023, 50, 25, 100, 0, 100_000),
    (1023, 50, 0, 100, 0, 100_000),
    (105, 120, 0, 240, 0, 100),
    (105, 120, 0, 240, 6, 100),
    (217, 50, 50, 50, 18, 100_000),
    (217, 50, 0, 50, 18, 100_000),
    (398, 50, 50, 50, 15, 100_000),
    (398, 50, 0, 50, 15, 100_000),
    (398, 50, 50, 50, 20, 2000),
    (398, 50, 50, 50, 25, 2000),
]


@pytest.mark.parametrize(("row", "expected"), list(enumerate(TABLE_S1, 1)))
def test_the_presets_are_the_papers_rows(row, expected):
    one = PRESETS[f"paper-{row}"]
    p, rule = one.parameters, one.parameters.loop_rule
    assert (
        p.length_nm,
        p.model_lp_nm,
        rule.closing_gap_nm,
        rule.min_arc_nm,
        p.agents,
        one.molecules,
    ) == expected
    assert not one.warnings()
    assert any("meaningless" in warning for warning in p.warnings()) == (row in (5, 7, 9, 10))


@pytest.mark.parametrize(
    ("name", "charge", "degrees"), [("spermine", 4, 45), ("spermidine", 3, 45), ("cobalt-hexaammine", 3, 47)]
)
def test_other_agents_are_labelled_as_not_validated(name, charge, degrees):
    assert (preset(name).agent_charge_e, round(math.degrees(preset(name).bend_rad))) == (charge, degrees)
    assert "not validated" in PRESETS[name].description
    assert "not validated" in PRESETS[name].warnings()[0]


def test_an_unknown_preset_lists_the_known():
    with pytest.raises(InputError, match="paper-10"):
        preset("paper-11")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"length_nm": 0}, "DNA length"),
        ({"length_nm": -217}, "DNA length"),
        ({"length_nm": 9, "agents": 0}, "from 10.2"),
        ({"length_nm": 40_000}, "at most 34000"),
        ({"length_nm": 20_000, "site_spacing_nm": 1}, "to 10000 nm"),
        ({"agents": 64}, "more than the 63 binding sites"),
        ({"agents": 1.5}, "whole number"),
        ({"model_lp_nm": math.nan}, "finite"),
        ({"bend_rad": 47}, "rad"),
        ({"agent_distribution": "normal"}, "poisson"),
    ],
)
def test_impossible_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Parameters(**values)


def test_there_is_a_site_for_every_ten_base_pairs():
    assert all(Parameters(length_nm=bp * 0.34, agents=0).sites == bp // 10 for bp in range(30, 3000, 5))


def test_the_defaults_fall_into_no_trap_and_keep_the_traced_rule_at_any_stiffness():
    assert not Parameters().warnings()
    assert Parameters(model_lp_nm=120).loop_rule == LoopRule()


def test_the_rule_in_use_decides_the_warning_about_loop_fractions():
    assert not preset("paper-5").warnings(rule=LoopRule())
    assert Parameters().warnings(rule=LoopRule(closing_gap_nm=40))


def test_an_lp_that_looks_like_a_quoted_p_is_questioned():
    assert "set L_P to 106 nm" in Parameters(model_lp_nm=53).warnings()[0]
    assert not Parameters(model_lp_nm=106).warnings()


@pytest.mark.parametrize(("bend_rad", "matters"), [(0.82, False), (0.3, True)])
def test_the_warning_about_p_site_is_given_exactly_where_it_does_nothing(bend_rad, matters):
    usual = Parameters(bend_rad=bend_rad)
    changed = replace(usual, p_site=0.5)
    same = np.allclose(history(usual)[0].probabilities, history(changed)[0].probabilities, rtol=1e-5)
    assert same == (not matters) == any("p_site" in warning for warning in changed.warnings())

"""Every analysis simulates the same DNA, says where it came from, and takes any model."""

import json
from dataclasses import replace

import numpy as np
import pytest

from comparison import CompareSettings, analyse_series, compare, fit
from comparison.analyses.sweep import sweep
from comparison.sample import Control
from simulation import Parameters, preset
from simulation.choice import Choice
from simulation.worm_like import WormLikeChain
from tests.comparison.factories import simulated_sample

QUICK = CompareSettings(molecules=1500, permutations=99)
NO_FIGURES = ("--no-pdf", "--no-svg", "--no-png")


@pytest.fixture(scope="module")
def stiff():
    """Six agents on DNA whose control is far stiffer than the default, and a tenth short."""
    control = Control(
        name="bare", molecules=150, length_ratio=0.9, length_error=0.01, model_lp_nm=140.0, lp_error=0.05
    )
    truth = Parameters(length_nm=0.9 * 217 / 0.985, agents=6, model_lp_nm=140)
    return simulated_sample(truth, 400, contours=False, control=control, nominal_length_nm=217)


def test_compare_fit_sweep_and_series_take_the_controls_dna(stiff):
    compared, fitted = compare(stiff, Parameters(agents=6), settings=QUICK), fit(stiff, settings=QUICK)
    swept = sweep(Parameters(), {"agents": range(0, 12, 2)}, sample=stiff, settings=QUICK)
    [in_series] = analyse_series([stiff], settings=QUICK).conditions
    assert fitted.best == {"agents": 6}
    assert swept.rows[np.argmin([row["deviance"] for row in swept.rows])]["agents"] == 6
    assert compared.parameters == fitted.parameters == in_series.fit.parameters
    assert swept.record["parameters"]["length_nm"] == compared.parameters.length_nm
    for text in (compared.caption, fitted.caption, swept.summary):
        assert "90% of the nominal length as in the bare control, with the bare control's L_P of 140" in text


@pytest.mark.parametrize(
    "given, lp_nm, origin",
    [
        (Parameters(agents=6), 140, "control"),
        (Parameters(model_lp_nm=80), 80, "stated"),
        (preset("paper-7"), 50, "stated"),
        (replace(preset("paper-5"), agents=6), 50, "stated"),
        (Choice(Parameters()).stating(model_lp_nm=50), 50, "stated"),
    ],
)
def test_what_is_stated_comes_before_the_control(stiff, given, lp_nm, origin):
    found = compare(stiff, given, settings=QUICK)
    assert (found.parameters.model_lp_nm, found.match.imitation.dna.stiffness_from) == (lp_nm, origin)


def test_without_a_control_the_default_is_called_so(stiff):
    found = compare(replace(stiff, control=None), settings=QUICK)
    assert "the default L_P of 50 nm" in found.caption
    assert any("not fitted either" in warning for warning in found.warnings)


def test_a_second_model_is_simulated_compared_and_fitted_by_its_own_declaration(bindbend, tmp_path):
    chain = ("--model", WormLikeChain.key)
    made = tmp_path / "made"
    bindbend("simulate", *chain, "--persistence-length-nm", 20, "--molecules", 1000, "--out", made)
    assert bindbend("fit", made, *chain, "--out", tmp_path, "--molecules", 2000, *NO_FIGURES).status == 0
    low, high = json.loads((tmp_path / "fit.json").read_text("utf-8"))["intervals"]["persistence_length_nm"]
    assert 17 < low < 20 < high < 23
    bindbend("compare", made, *chain, "--model-lp-nm", 40, "--out", tmp_path, "--molecules", 999, *NO_FIGURES)
    assert "The model was a worm-like chain" in (tmp_path / "report.html").read_text("utf-8")
    assert "no parameter 'agents'" in bindbend("simulate", *chain, "--agents", 3, "--out", made).err


@pytest.mark.parametrize("command", [("fit",), ("sweep", "--vary", "agents=1,2")])
def test_a_users_table_is_never_overwritten(bindbend, tmp_path, command):
    table = tmp_path / f"{command[0]}.csv"
    text = "\n".join(["end-to-end (nm)", *(str(20 + row) for row in range(60))])
    table.write_text(text, "utf-8")
    ran = bindbend(*command, table, "--out", tmp_path, "--molecules", 100, *NO_FIGURES)
    assert (ran.status, table.read_text("utf-8")) == (2, text)
    assert "would overwrite this table" in ran.err

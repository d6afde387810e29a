"""One verdict for an observable, one persistence length for a sample, and methods that tell all."""

from dataclasses import replace

import pytest

from common.settings import declared
from common.text import value_text
from common.version import __version__
from comparison import CompareSettings, compare, load_samples
from comparison.observables import DISTRIBUTIONS
from comparison.report.methods_text import methods
from comparison.report.overlays import plot
from contours import persistence_length
from imaging import TraceSettings
from simulation import Parameters, preset
from tests.comparison.factories import QUICK, quick_comparison, simulated_sample


def test_a_difference_that_only_wasserstein_sees_decides_the_verdict(shared):
    samples = load_samples(shared / "measured" / "experimentalData_217_398_1023.txt")
    [sample] = [sample for sample in samples if sample.name == "398 nm"]
    settings = CompareSettings(circumference="diameters", molecules=6000, permutations=999)
    result = compare(sample, Parameters(agents=18), settings=settings).results["circumference_nm"]
    assert result.p <= 2 * result.tests["wasserstein"].p < 0.05
    assert "No difference" not in result.verdict and result.verdict.count("p =") == 1


def test_every_panel_quotes_the_same_persistence_length():
    bare = replace(preset("paper-7"), agents=0, model_lp_nm=100)
    sample = simulated_sample(bare, 40)
    comparison, expected = compare(sample, bare, settings=QUICK), persistence_length(sample.contours)
    numbers = comparison.results["tangent_correlation"].measured.numbers
    assert numbers["persistence_length_p_nm"] == expected.p_nm
    assert numbers["persistence_length_low_nm"] == expected.low_nm
    for key in ("tangent_correlation", "mean_squared_displacement_nm2"):
        assert comparison.results[key].measured.numbers["worm_like_fit_p_nm"] == expected.p_nm
        assert plot(comparison, key).layers[1].label == f"Worm-like, P = {expected.p_nm:.0f} nm"


def other_value(setting):
    if setting.choices:
        return next(choice for choice in setting.choices if choice != setting.default)
    return not setting.default if setting.type is bool else (setting.default or 0.1) * 1.01


@pytest.mark.parametrize(
    "setting",
    [own for own in declared(Parameters) if own.name not in ("length_nm", "agents")],
    ids=lambda setting: setting.name,
)
def test_the_methods_name_each_parameter_that_is_not_the_default(setting):
    usual = quick_comparison()
    parameters = replace(usual.parameters, **{setting.name: other_value(setting)})
    changed = replace(usual, match=replace(usual.match, parameters=parameters))
    assert f"“{setting.label}” = " in methods(changed)
    assert f"“{setting.label}” = " not in methods(usual)


def test_the_methods_name_the_concentration_and_a_scans_own_settings():
    usual, setting = quick_comparison(), declared(TraceSettings)[0]
    own = {"a.gsf": {setting.name: setting.default}}
    sample = replace(usual.measured, agent="protamine", concentration="200 nM", tracing_by_scan=own)
    text = methods(replace(usual, match=replace(usual.match, sample=sample)))
    assert "200 nM protamine" in text and f"In 1 scan of synthetic, tracing had “{setting.label}”" in text


def test_a_column_of_petals_counts_flowers(shared):
    sample = load_samples(shared / "measured" / "experimentalData_217_398_1023.txt")[1]
    petals = DISTRIBUTIONS["two_petal_circumference_nm"].values(sample)
    assert (len(petals), petals.molecules, sample.size) == (156, 78, 78)


def test_the_methods_name_the_release_that_traced():
    usual = quick_comparison()
    sample = replace(usual.measured, traced_by=("1.0.0",))
    text = methods(replace(usual, match=replace(usual.match, sample=sample)))
    assert f"bindbend 1.0.0, and analysed with {__version__};" in text


@pytest.mark.parametrize(
    "value, key, text",
    [
        (13953.177, "footprint_area_nm2", "13,950 nm²"),
        (2.0, "footprint_holes", "2"),
        (0.2861, "fraction", "0.286"),
    ],
)
def test_a_value_has_its_unit_and_no_false_precision(value, key, text):
    assert value_text(value, key) == text

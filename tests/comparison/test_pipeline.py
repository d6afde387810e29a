from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from common import colours
from common.errors import Cancelled
from common.write import json_text
from comparison import CompareSettings, Sample, compare, load_samples
from comparison.analyses.compare import preview
from comparison.observables import OBSERVABLES
from comparison.plots.plot_types import Line, Rug
from comparison.report.overlays import plot, plot_across
from comparison.report.records import condition_record
from comparison.settings import VIEWS, SavedChoices
from contours import Contour
from imaging import Microscope
from simulation import Parameters, preset
from tests.comparison.factories import MODEL, QUICK, quick_comparison, rods, simulated_sample


def numbers(comparison):
    return json_text(condition_record(comparison))


@pytest.mark.parametrize(
    "row, condition, start_site_p, circumference_p",
    [
        (1, "1023 nm", 0.45, 0.96),
        (5, "217 nm", 0.63, 0.15),
        (6, "217 nm", 0.01, 0.29),
        (7, "398 nm", 0.63, 0.28),
    ],
)
def test_the_authors_measurements_give_the_independent_p_values(
    shared, row, condition, start_site_p, circumference_p
):
    samples = load_samples(shared / "measured" / "experimentalData_217_398_1023.txt")
    (sample,) = [sample for sample in samples if sample.name == condition]
    results = compare(sample, preset(f"paper-{row}"), settings=CompareSettings(permutations=1999)).results
    # Both are Monte Carlo figures, and the reference ignores the ties at 0.
    assert results["start_site_fraction"].tests["ks"].p == pytest.approx(start_site_p, rel=0.25, abs=0.015)
    assert results["circumference_nm"].tests["ks"].p == pytest.approx(circumference_p, rel=0.25, abs=0.05)


def test_the_right_model_passes_and_a_wrong_one_fails():
    right = quick_comparison()
    assert list(right.results) == [key for key in OBSERVABLES if not key.startswith("footprint")]
    assert "no difference was detected" in right.summary
    wrong = compare(right.measured, replace(MODEL, agents=0), settings=QUICK)
    for key in ("kind", "curvature_radius_nm", "tangent_correlation", "end_to_end_nm"):
        assert wrong.results[key].verdict.startswith("Measured and simulated differ")


def test_too_few_permutations_are_not_read_as_agreement():
    settings = replace(QUICK, permutations=99)
    wrong = compare(quick_comparison().measured, replace(MODEL, agents=0), settings=settings)
    assert "too few permutations" in wrong.summary


def test_loops_and_flowers_are_kept_apart():
    comparison = quick_comparison()
    table = comparison.measured.measures
    two_petals = table.is_kind("flower") & (table.loops == 2)
    assert two_petals.any()
    assert comparison.results["start_site_fraction"].measured.n == table.is_kind("single").sum()
    flowers = comparison.results["two_petal_start_site_fraction"].measured.values.values
    assert flowers.tolist() == table.start_site_fraction[two_petals].tolist()


def test_length_is_declared_an_input_and_stays_out_of_the_summary():
    length = quick_comparison().results["length_nm"]
    assert "not a test of the model" in length.verdict
    assert length.holm_p is None
    assert "p =" not in plot(quick_comparison(), "length_nm").statistics


def test_a_sample_without_loops_says_so_and_shows_the_rest():
    comparison = compare(rods(210, 212, 215), MODEL, settings=QUICK)
    assert "The sample has no loops" in comparison.summary
    assert "N is too small" in comparison.summary
    assert comparison.results["circumference_nm"].p is None
    assert plot(comparison, "circumference_nm").statistics == "No measured single loops"
    assert {"length_nm", "kind", "tangent_correlation"} <= set(comparison.available)


def test_a_missing_column_is_not_a_lack_of_loops():
    comparison = compare(Sample(name="hand", columns={"length_nm": np.array([200.0])}), MODEL, settings=QUICK)
    assert "no loops" not in comparison.summary
    assert comparison.results["circumference_nm"].verdict == "Not measured in this sample."
    assert comparison.available == ("length_nm",)


def test_radii_of_unknown_molecules_get_the_same_cut_and_no_p():
    sample = Sample(name="hand", columns={"curvature_radius_nm": np.array([10.0, 20, 500])})
    result = compare(sample, MODEL, settings=QUICK).results["curvature_radius_nm"]
    assert (result.measured.n, result.p) == (2, None)
    assert "which values share a molecule" in result.verdict


def test_loops_without_a_value_are_counted():
    sample = simulated_sample(contours=False)
    sample.measures.circumference_nm[np.flatnonzero(sample.measures.is_kind("single"))[:2]] = np.nan
    assert (
        "Without a value: 2 single loops"
        in compare(sample, MODEL, settings=QUICK).results["circumference_nm"].verdict
    )


def test_shares_are_not_tested_on_a_sample_that_was_picked_by_kind():
    result = compare(simulated_sample(contours=False, complete=False), MODEL, settings=QUICK).results["kind"]
    assert result.p is None
    assert "every kind" in result.verdict


def test_a_seed_gives_one_result_on_any_number_of_cores():
    expected = quick_comparison()
    kept = replace(expected.measured, parameters=MODEL, saved=SavedChoices(settings=QUICK))
    assert numbers(compare(kept, jobs=2)) == numbers(expected)
    other = compare(expected.measured, MODEL, settings=QUICK, seed=1)
    assert other.results["end_to_end_nm"].tests != expected.results["end_to_end_nm"].tests


def test_a_simulated_table_does_not_meet_its_own_molecules():
    sample = simulated_sample(molecules=600, seed=0, contours=False)
    assert compare(sample, MODEL, settings=QUICK, seed=0).results["end_to_end_nm"].tests["ks"].statistic > 0


def test_cancelling():
    cancel = Event()
    with pytest.raises(Cancelled):
        compare(rods(200), MODEL, progress=lambda *_: cancel.set(), cancel=cancel)


def test_preview_needs_no_sample():
    shown = plot(preview(simulated_sample(contours=False).measures, MODEL), "circumference_nm")
    assert [layer.colour for layer in shown.layers] == [colours.SIMULATED]


def test_a_range_picks_its_molecules():
    comparison = quick_comparison()
    table = comparison.measured.measures
    inside = table.is_kind("single") & (table.circumference_nm >= 70) & (table.circumference_nm <= 110)
    assert 0 < inside.sum() < table.is_kind("single").sum()
    assert (
        comparison.molecules_between("circumference_nm", 110, 70) == (1000 + np.flatnonzero(inside)).tolist()
    )


def test_the_fits_recover_a_persistence_length_and_a_radius():
    bare = Parameters(length_nm=500, agents=0, model_lp_nm=100)
    simulated = compare(rods(490), bare, settings=QUICK).results["tangent_correlation"].simulated
    assert simulated.fit.model == "worm-like chain"
    assert simulated.numbers["persistence_length_p_nm"] == pytest.approx(50, rel=0.06)
    angles = np.linspace(0, 5, 100)
    arc = Contour(20 * np.stack([np.cos(angles), np.sin(angles)], axis=1))
    results = compare(Sample(name="arc", contours=(arc,)), MODEL, settings=QUICK).results
    for key in ("tangent_correlation", "mean_squared_displacement_nm2"):
        assert results[key].measured.fit.model == "circle"
        assert results[key].measured.fit.length_nm == pytest.approx(20, rel=0.02)
    assert results["curvature_radius_nm"].measured.numbers["median"] == pytest.approx(20, rel=0.02)


@pytest.mark.parametrize("view", VIEWS)
def test_every_plot_is_finite_in_every_view(view):
    tiny = compare(rods(12), Parameters(agents=0), settings=QUICK)
    for key in OBSERVABLES:
        for shown in (
            plot(quick_comparison(), key, view),
            plot(tiny, key, view),
            plot_across([tiny, quick_comparison()], key, view),
        ):
            assert all(np.isfinite(layer.y).all() for layer in shown.layers if isinstance(layer, Line))
            assert all(len(row) == len(shown.header) for row in shown.rows())


def test_an_overlay_has_the_papers_colours_and_bandwidth_with_band_rug_and_n():
    comparison = quick_comparison()
    measured, simulated, rug = plot(comparison, "circumference_nm").layers
    assert (measured.colour, simulated.colour) == (colours.MEASURED, colours.SIMULATED)
    assert comparison.results["circumference_nm"].bandwidth == pytest.approx(0.03 * 217)
    assert isinstance(rug, Rug)
    assert measured.label == f"Measured (N = {len(rug.x)})"
    assert (measured.high > measured.low).any()


def test_the_microscope_puts_the_tracers_bias_on_the_simulated_side():
    sample = rods(217, nominal_length_nm=217, microscope=Microscope(pixel_size_nm=4, strand_width_nm=12))
    settings = replace(QUICK, molecules=30)
    ideal = compare(sample, MODEL, settings=replace(settings, microscope=False))
    seen = compare(sample, MODEL, settings=settings, jobs=1)
    assert "as the microscope sees it" in seen.caption
    assert np.median(seen.simulated.lengths_nm) == pytest.approx(213, rel=0.1)
    radii = [one.results["curvature_radius_nm"].simulated.numbers["lower_quartile"] for one in (ideal, seen)]
    assert radii[1] > 1.05 * radii[0]
    assert "ideal lines" in " ".join(ideal.warnings)
    assert "microscope" not in compare(rods(217), MODEL, settings=settings).caption


@pytest.mark.parametrize("view", ["density", "histogram"])
def test_two_values_are_shown_as_ticks_with_their_number_and_no_curve(view):
    sample = Sample(name="few", columns={"circumference_nm": np.array([90.0, 70.0])}, complete=False)
    comparison = compare(sample, MODEL, settings=QUICK)
    for shown in (
        plot(comparison, "circumference_nm", view),
        plot_across([comparison], "circumference_nm", view),
    ):
        measured, simulated = shown.layers
        assert (type(measured), type(simulated)) == (Rug, Line)
        assert (measured.x.tolist(), "(N = 2)" in measured.label) == ([70, 90], True)


@pytest.mark.parametrize("microscope", [None, Microscope()])
def test_a_gap_in_the_curvature_of_traced_molecules_may_be_the_tips(microscope):
    sample = simulated_sample(Parameters(agents=0), microscope=microscope)
    verdict = (
        compare(sample, MODEL, settings=replace(QUICK, microscope=False))
        .results["curvature_radius_nm"]
        .verdict
    )
    assert ("differ" in verdict, "A tip rounds" in verdict) == (True, microscope is not None)

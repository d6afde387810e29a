"""Each rule that decides a p or a verdict, in a case that comes out otherwise without it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bindbend import CompareSettings, Microscope, Parameters, compare, contrast, load_samples
from cli.app import run
from imaging.render import write_gsf
from tests.comparison.factories import seen_sample, simulated_sample
from tests.support.other_microscopes import picture

COILED = Parameters(length_nm=217, agents=18)
QUICK = CompareSettings(molecules=400, permutations=199)
SIZE, SPAN, AREA = "footprint_gyration_radius_nm", "footprint_span_nm", "footprint_area_nm2"


def assert_holm(results):
    """The smallest p counts as many times as there are tests, the next once fewer, and so on."""
    ordered, due = sorted(results, key=lambda result: result.p), 0
    for place, result in enumerate(ordered):
        due = min(1, max(due, result.p * (len(ordered) - place)))
        assert result.holm_p == pytest.approx(due)
    assert ordered[0].holm_p > ordered[0].p


def test_each_p_is_adjusted_for_the_other_tests_but_not_for_inputs_and_other_units():
    found = compare(
        simulated_sample(replace(COILED, agents=12), seed=6), replace(COILED, agents=10), settings=QUICK
    )
    apart = ("length_nm", "start_site_nm")
    assert [(found.results[key].p > 0, found.results[key].holm_p) for key in apart] == [(True, None)] * 2
    assert_holm([own for key, own in found.results.items() if own.p and own.decides and key not in apart])
    doubtful = [own for own in found.results.values() if own.holm_p and own.p < 0.05 <= own.holm_p]
    assert doubtful and all("may be chance" in own.verdict for own in doubtful)


@cache
def many_coils():
    return seen_sample(COILED, 2000, contours=False)


def with_larger_footprints(by_nm, **about):
    sample = many_coils()
    footprints = sample.footprints.rows(np.arange(sample.size))
    footprints["gyration_radius_nm"][:] += by_nm
    footprints["area_nm2"][:] *= 1.2
    settings = replace(QUICK, molecules=2000)
    return compare(replace(sample, footprints=footprints, **about), COILED, settings=settings, jobs=1).results


def test_a_gap_in_footprints_that_another_tip_would_make_is_allowed_and_no_more():
    slight, large = with_larger_footprints(0.5), with_larger_footprints(1.5)
    assert slight[SIZE].p > 0.05 > large[SIZE].holm_p
    assert (slight[AREA].p < 0.05, slight[AREA].decides, slight[AREA].holm_p) == (True, False, None)
    assert_holm([large[SIZE], large[SPAN]])


def test_the_scans_edge_takes_open_molecules_from_the_simulation_too():
    model = replace(COILED, agents=6)
    sample, settings = seen_sample(model, 20, contours=False), replace(QUICK, molecules=1500)
    whole, cut = (
        compare(replace(sample, cutting_side_nm=side_nm), model, settings=settings, jobs=1).results[SPAN]
        for side_nm in (None, 250)
    )
    assert cut.simulated.numbers["mean"] < 0.96 * whole.simulated.numbers["mean"]


def test_a_project_knows_the_side_of_scans_whose_edge_cut_molecules(tmp_path):
    scan = picture("additive", replace(COILED, agents=0), width_nm=10, seed=1, molecules=14, side=200).scan
    for name, heights in (("whole", scan.heights), ("cut", scan.heights[40:160, 40:160])):
        write_gsf(replace(scan, heights=heights), tmp_path / name / "scan.gsf")
        assert (
            run(["trace", str(tmp_path / name), "--out", str(tmp_path / f"{name}-out"), "--jobs", "1"]) == 0
        )
    sides_nm = [load_samples(tmp_path / f"{name}-out")[0].cutting_side_nm for name in ("whole", "cut")]
    assert sides_nm == [None, pytest.approx(120 * scan.pixel_width_nm)]


def awaiting(sample, waiting):
    return replace(sample, awaiting_review=replace(waiting, unresolved=None))


def test_of_those_to_review_only_whole_molecules_count():
    accepted, waiting = seen_sample(COILED, 30), seen_sample(COILED, 6, seed=6)
    for name in ("area_nm2", "amount_nm"):
        waiting.footprints[name][:2] *= (0.3, 2.2)
    accepted.footprints["amount_nm"][0] *= 0.3
    found = compare(awaiting(accepted, waiting), COILED, settings=QUICK, jobs=1)
    assert (found.measured.size, found.measured.left_out) == (34, {"not one whole molecule": 2})


def test_unresolved_molecules_give_footprints_and_a_share_but_no_route():
    sample = seen_sample(COILED, 30, unresolved=np.arange(30) < 12)
    results = compare(sample, COILED, settings=QUICK, jobs=1).results
    assert (results[SIZE].measured.n, results["end_to_end_nm"].measured.n) == (30, 18)
    assert results["kind"].measured.numbers["unresolved_count"] == 12


def on_scans(agents, seed, width_nm=12):
    scans, microscope = tuple(f"{seed} {row % 3}" for row in range(60)), Microscope(strand_width_nm=width_nm)
    return seen_sample(
        replace(COILED, agents=agents), seed=seed, name=str(seed), scans=scans, microscope=microscope
    )


def test_a_contrast_adjusts_each_p_and_leaves_areas_out_if_the_tips_differ():
    results = contrast(on_scans(8, 1), on_scans(12, 2), settings=QUICK).results
    assert_holm([own for key, own in results.items() if own.p and key != "start_site_nm"])
    shares = [effect.p for effect in results["kind"].effects]
    assert results["kind"].p == pytest.approx(len(shares) * min(shares))
    results = contrast(on_scans(8, 1), on_scans(12, 2, width_nm=15), settings=QUICK).results
    assert results[AREA].holm_p is None is not results[SIZE].holm_p


def test_scans_that_agree_by_luck_make_no_difference_surer_than_its_molecules_do():
    def thrice(seed):
        sample = simulated_sample(COILED, 10, seed=seed, contours=False, name=str(seed))
        measures = sample.measures.rows(np.tile(np.arange(10), 3))
        measures.end_to_end_nm[::10] += (0, 0.01, 0.02)
        return replace(sample, measures=measures, scans=tuple(f"{seed} {row // 10}" for row in range(30)))

    assert contrast(thrice(1), thrice(2), settings=QUICK).results["end_to_end_nm"].p > 0.01

"""Marked and routed molecules meet simulated ones that are seen as the person saw them."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from bindbend import CompareSettings, Parameters, Project, compare, contrast, load_samples, write_tables
from comparison.imitation import routes
from comparison.report.methods_text import methods
from comparison.report.overlays import plot
from contours.measures import KINDS
from tests.comparison.factories import seen_sample
from tests.support.reviewers import review, traced_experiment

TRUTH = Parameters(length_nm=639 * 0.34, agents=18)
BARE = replace(TRUTH, agents=0, model_lp_nm=100)
QUICK = CompareSettings(molecules=1000, permutations=499)
LOOPS = ("circumference_nm", "start_site_fraction", "two_petal_start_site_fraction")


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("marks")
    truths = traced_experiment(folder, TRUTH, "parabolic", seed=1, widths_nm=(11, 13), molecules=40, side=330)

    def sample_after(way):
        if not (path := folder / f"{way}.bindbend").exists():
            review(shutil.copyfile(folder / "project.bindbend", path), truths, way)
        return load_samples(path)[0]

    sample_after.folder = folder
    return sample_after


def share(side, kind):
    return side.numbers.get(f"{kind}_share", 0)


@pytest.mark.parametrize("way", ["all routed", "all marked"])
def test_with_every_molecule_marked_the_true_model_passes_and_a_wrong_one_fails_on_kinds(reviewed, way):
    found = compare(reviewed(way), TRUTH, settings=QUICK, jobs=1)
    kinds = found.results["kind"]
    assert found.agrees and kinds.decides and share(kinds.simulated, "unresolved") == 0
    assert share(kinds.simulated, "flower") == pytest.approx(share(kinds.measured, "flower"), abs=0.15)
    assert compare(reviewed(way), replace(TRUTH, agents=11), settings=QUICK).results["kind"].holm_p < 0.05


def test_a_line_that_was_only_marked_gives_its_loops_but_not_its_bends(reviewed):
    none, marked, routed = (
        compare(reviewed(way), TRUTH, settings=QUICK, jobs=1) for way in ("none", "all marked", "all routed")
    )
    for key in ("end_to_end_nm", "tangent_correlation"):
        assert none.results[key].measured.n == marked.results[key].measured.n < routed.results[key].measured.n
    assert marked.results["end_to_end_nm"].simulated.n == none.results["end_to_end_nm"].simulated.n
    assert (
        "guessed route" in marked.results[LOOPS[0]].verdict
        and "guessed" not in routed.results[LOOPS[0]].verdict
    )
    assert plot(routed, LOOPS[0]).statistics.endswith("allowing for tracing")
    hard = none.measured.unresolved.sum()
    assert "No molecule was marked" in methods(none) and f"marked on {hard} molecules" in methods(marked)
    assert f"corrected on {hard} molecules" in methods(routed)


def test_marking_the_easier_ones_is_copied_and_said_to_be_too_selective_for_the_kinds(reviewed):
    found = compare(reviewed("largest third"), TRUTH, settings=QUICK, jobs=1)
    kinds, ends = found.results["kind"], found.results["end_to_end_nm"]
    assert share(kinds.simulated, "unresolved") == pytest.approx(
        share(kinds.measured, "unresolved"), abs=0.05
    )
    sizes_nm = [
        side.resolved.measures.gyration_radius_nm.mean() for side in (found.measured, found.simulated)
    ]
    assert sizes_nm[1] == pytest.approx(sizes_nm[0], rel=0.07)
    assert sizes_nm[1] > 1.15 * found.simulated.ideal.measures.gyration_radius_nm.mean()
    assert found.agrees and ends.p > 0.05 and not kinds.decides
    assert "too selective" in kinds.verdict and "too selective to test shares of kinds" in found.summary


def test_marking_only_single_loops_tests_them_against_all_simulated_ones(reviewed):
    sizes = compare(reviewed("single loops"), TRUTH, settings=QUICK, jobs=1).results["circumference_nm"]
    assert not sizes.too_selective
    assert sizes.simulated.numbers["median"] == pytest.approx(sizes.ideal.numbers["median"], rel=0.05)


def test_the_papers_overlays_rest_on_a_thousand_values_and_a_mark_simulates_nothing(reviewed, monkeypatch):
    unmarked = compare(reviewed("none"), TRUTH, jobs=1)
    monkeypatch.setattr(routes, "observe", None)
    for found in (unmarked, compare(reviewed("any half"), TRUTH, jobs=1)):
        assert min(found.results[key].simulated.n for key in (*LOOPS, "kind")) >= 1000
    few = unmarked.results["circumference_nm"]
    assert few.measured.n < 10 and "p =" not in few.verdict + plot(unmarked, few.observable.key).statistics
    # The tracer resolves the larger loops.
    assert few.simulated.numbers["median"] != pytest.approx(few.ideal.numbers["median"], rel=0.05)


def test_the_table_of_molecules_keeps_what_was_done_by_hand(reviewed):
    project = compare(reviewed("any half"), TRUTH, settings=QUICK, jobs=1).measured
    with Project.open(reviewed.folder / "any half.bindbend") as opened:
        write_tables(opened, reviewed.folder / "tables")
    [table] = load_samples(reviewed.folder / "tables" / "molecules.csv")
    table = compare(table, TRUTH, settings=QUICK, jobs=1).measured
    assert table.resolved_by_person.tolist() == project.resolved_by_person.tolist()


def test_conditions_that_were_marked_unevenly_are_contrasted_with_a_warning(reviewed):
    assert "Mark both conditions alike" in " ".join(
        contrast(reviewed("none"), reviewed("all routed"), settings=QUICK).warnings
    )


@pytest.mark.parametrize(("lp_nm", "differs"), [(50, True), (88, False), (115, False), (200, True)])
def test_the_tip_excuses_a_little_stiffness_but_not_twice_or_half(lp_nm, differs):
    found = compare(seen_sample(BARE, 300), replace(BARE, model_lp_nm=lp_nm), settings=QUICK, jobs=1)
    assert (found.results["tangent_correlation"].holm_p < 0.05) == differs


@pytest.mark.parametrize(("by_nm", "differs"), [(6, False), (30, True)])
def test_the_tip_excuses_half_a_strand_of_a_loops_size_and_no_more(by_nm, differs):
    model = replace(BARE, agents=10)
    sample = seen_sample(model, 600, contours=False)
    sample.measures.circumference_nm[:] += by_nm
    sample = replace(sample, marks=(routes.Review(routed=True, was_unresolved=True),) * 600)
    assert (
        compare(sample, model, settings=QUICK, jobs=1).results["circumference_nm"].holm_p < 0.05
    ) == differs


def test_the_curve_of_lengths_is_no_wider_than_the_lengths():
    sample = seen_sample(BARE, 100)
    sample.measures.length_nm[:] = np.random.default_rng(0).normal(214, 2, 100)
    curve = compare(sample, BARE, settings=QUICK, jobs=1).results["length_nm"].measured.curves["density"]
    assert np.cov(curve.x, aweights=curve.y) ** 0.5 == pytest.approx(2, rel=0.15)


def test_a_handful_of_molecules_neither_agrees_nor_differs():
    assert compare(seen_sample(BARE, 4), TRUTH, settings=QUICK, jobs=1).agrees is None


@pytest.mark.parametrize(("measured", "simulated"), [(0.2, 0.2), (0.45, 0.45), (1.0, 0.52)])
def test_the_share_unresolved_follows_the_samples_as_far_as_another_tip_could(measured, simulated):
    model = replace(BARE, agents=10)
    sample = seen_sample(model, 100, contours=False, unresolved=np.arange(100) < 100 * measured)
    kinds = compare(sample, model, settings=QUICK, jobs=1).results["kind"]
    assert share(kinds.simulated, "unresolved") == pytest.approx(simulated, abs=0.05)


@pytest.mark.parametrize(("wrong", "differs"), [(0.04, False), (0.2, True)])
def test_a_few_wrong_traces_decide_nothing_however_many_molecules_there_are(wrong, differs):
    sample = seen_sample(BARE, 1500, contours=False)
    sample.measures.kind[: int(wrong * 1500)] = KINDS.index("flower")
    assert (compare(sample, BARE, settings=QUICK, jobs=1).results["kind"].holm_p < 0.05) == differs

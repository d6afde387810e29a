from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bindbend import CompareSettings, InputError, Parameters, Sample, analyse_series, contrast, load_samples
from comparison.observables.values import Values
from comparison.stats.estimates import Mean, difference, intervals
from contours.measures import MeasureTable
from tests.comparison.factories import simulated_sample

SETTINGS = CompareSettings(permutations=499)


def scanned(name, agents_by_scan, *, seed=0, each=30, contours=False):
    parts = [
        simulated_sample(Parameters(agents=agents), each, seed=100 * seed + scan, contours=contours)
        for scan, agents in enumerate(agents_by_scan)
    ]
    return replace(
        parts[0],
        name=name,
        measures=MeasureTable.joined([part.measures for part in parts]),
        contours=tuple(contour for part in parts for contour in part.contours),
        scans=tuple(f"{name} {scan}" for scan in range(len(parts)) for _ in range(each)),
    )


def test_a_real_difference_is_found_with_its_size_and_each_scans_value():
    bare = scanned("bare", [0] * 8, each=10, contours=True)
    looped = scanned("looped", [14] * 8, seed=1, each=10, contours=True)
    found = contrast(bare, looped, settings=SETTINGS)
    for key in ("kind", "end_to_end_nm", "curvature_radius_nm", "tangent_correlation"):
        assert (found.results[key].test, found.results[key].p < 0.01) == ("scan means", True)
    [effect] = found.results["end_to_end_nm"].effects
    gap_nm = looped.measures.end_to_end_nm.mean() - bare.measures.end_to_end_nm.mean()
    assert (
        effect.difference.low < effect.difference.value == pytest.approx(gap_nm)
        and effect.difference.high < 0
    )
    first_scan = [
        row[4] for row in found.tables["contrast_scans"][1] if row[1:3] == ("bare 0", "end_to_end_nm")
    ]
    assert first_scan == pytest.approx([bare.measures.end_to_end_nm[:10].mean()])
    assert "simulat" not in " ".join(plot.caption + plot.statistics for plot in found.plots).lower()


def test_one_odd_scan_is_not_a_difference_between_conditions():
    usual, odd = scanned("usual", [6, 6, 6], each=80), scanned("odd", [6, 6, 22], seed=1, each=80)
    assert contrast(usual, odd, settings=SETTINGS).results["end_to_end_nm"].p > 0.2
    pooled = contrast(replace(usual, scans=()), replace(odd, scans=()), settings=SETTINGS)
    assert pooled.results["end_to_end_nm"].p < 0.01 and "taken as independent" in pooled.warnings[0]


def test_with_equal_scans_the_test_is_welchs_on_their_means():
    random, scans = np.random.default_rng(0), np.repeat(list("abcd"), 20)
    sides = [random.normal(shift, 1, 4).repeat(20) + random.normal(0, 0.2, 80) for shift in (0, 2)]
    estimate, p = difference(*(Mean.of(Values.of(side, np.arange(80)), scans) for side in sides))
    expected = stats.ttest_ind(*(side.reshape(4, 20).mean(axis=1) for side in sides[::-1]), equal_var=False)
    assert (p, *estimate[1:]) == pytest.approx((expected.pvalue, *expected.confidence_interval()))


def test_conditions_with_nothing_in_common_are_refused():
    sizes, ends = (
        Sample(name=key, columns={key: np.arange(20.0, 40)}) for key in ("circumference_nm", "end_to_end_nm")
    )
    with pytest.raises(InputError, match="no measure in common"):
        contrast(sizes, ends)


@pytest.mark.parametrize("has_kinds", [True, False])
def test_a_hand_made_table_is_tested_by_the_scans_that_it_names(tmp_path, has_kinds):
    lines = ["file,protamine (nM),contour length (nm),diameter (nm)" + ",kind" * has_kinds]
    for amount, sizes_nm in ((100, (20, 30, 40)), (900, (22, 32, 45))):
        for scan, size_nm in enumerate(sizes_nm):
            start = f"scan{amount + scan}.spm,{amount},{390 + scan}"
            lines += [f"{start},0" + ",unlooped" * has_kinds] * 2
            lines += [f"{start},{size_nm + step}" + ",loop" * has_kinds for step in (-1, 0, 1)]
    (path := tmp_path / "hand.csv").write_text("\n".join(lines), encoding="utf-8")
    found = contrast(*load_samples(path), settings=SETTINGS)
    sizes = found.results["circumference_nm"]
    assert sizes.test == "scan means" and not found.warnings
    assert sizes.effects[0].means[1].scan_means == pytest.approx(np.pi * np.array([22, 32, 45]))
    series = analyse_series(load_samples(path), fits=False)
    assert series.conditions[0].dna == "about 391 nm" and "imulated" not in " ".join(series.warnings)
    # By molecules alone, the interval would reach 21 nm to either side.
    assert series.rows[0]["circumference_nm_high"] - 30 * np.pi > 40


def test_the_test_of_all_kinds_does_not_stand_beside_each_kinds_share():
    found = contrast(scanned("few", [4] * 3), scanned("many", [16] * 3, seed=1), settings=SETTINGS)
    first, *others = (row for row in found.record["effects"] if row["observable"] == "kind")
    assert first["p"] < 0.05 and {(row["p"], row["verdict"]) for row in others} == {(None, None)}


@pytest.mark.parametrize(("few", "many"), [([4] * 10, [40] * 10), ([60], [20] * 8)])
def test_like_conditions_of_unlike_scans_seldom_differ(few, many):
    random = np.random.default_rng(0)

    def side(name, sizes):
        scans = np.repeat(np.arange(len(sizes)), sizes)
        ends_nm = random.normal(100, 5, len(sizes))[scans] + random.normal(0, 20, len(scans))
        rows = {"end_to_end_nm": np.arange(len(scans))}
        return Sample(
            name=name, columns={"end_to_end_nm": ends_nm}, column_rows=rows, scans=tuple(map(str, scans))
        )

    found = [contrast(side("a", few), side("b", many), settings=SETTINGS) for _ in range(60)]
    assert sum(own.results["end_to_end_nm"].p < 0.05 for own in found) <= 6


def test_a_rare_share_has_wilsons_interval_widened_by_its_own_scans():
    looped = Values.of(np.arange(400) < 2, np.arange(400))
    [alone], [on_scans] = (
        intervals([Mean.of(looped, scans, is_share=True)]) for scans in ((), np.arange(400) // 10)
    )
    assert alone[1:] == pytest.approx(tuple(stats.binomtest(2, 400).proportion_ci(method="wilson")))
    # Both lie on one scan, so they count as one among half as many.
    assert on_scans.high == pytest.approx(
        stats.binomtest(1, 200).proportion_ci(method="wilson").high, rel=0.08
    )


def on_scans_of(size, scans, random):
    values = random.normal(0, 0.5, scans).repeat(size) + random.normal(0, 1, size * scans)
    return Mean.of(Values.of(values, np.arange(len(values))), np.arange(len(values)) // size)


def test_one_large_scan_borrows_how_alike_molecules_are_from_small_scans():
    random = np.random.default_rng(0)
    found = [intervals([on_scans_of(200, 1, random), on_scans_of(10, 30, random)])[0] for _ in range(100)]
    assert sum(own.low < 0 < own.high for own in found) >= 88


def test_a_few_skewed_values_that_lie_close_are_no_difference():
    many = Mean.of(Values.of(np.random.default_rng(0).exponential(1, 200)), ())
    assert difference(Mean.of(Values.of([0.1, 0.2, 0.3]), ()), many)[1] > 0.05

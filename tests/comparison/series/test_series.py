import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.series_coverage import synthetic_series
from bindbend import (
    CompareSettings,
    ExportSettings,
    InputError,
    Parameters,
    Project,
    Sample,
    analyse_series,
    contrast,
    load_samples,
    write_tables,
)
from comparison.observables.values import Values
from comparison.stats.estimates import Mean, intervals

TRUTH = {"saturation_agents_per_site": 0.3, "half_saturation_um": 0.5, "bend_rad": 0.82, "model_lp_nm": 80}
QUICK = CompareSettings(molecules=500, traced_molecules=20)
LEAN = ("--no-pdf", "--no-svg", "--no-png", "--no-xlsx")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def short_series(**changes):
    return synthetic_series({**TRUTH, **changes}, 1, lengths_nm=(120,), molecules=150)


def test_the_joint_fit_finds_the_values_that_made_the_series(tmp_path):
    found = analyse_series(short_series(), Parameters(), hold=["bend_rad"], settings=QUICK, jobs=1)
    [fit] = found.fits
    assert not fit.is_misfit and fit.best["bend_rad"] == 0.82 and len(fit.intervals) == 3
    for name, (low, high) in fit.intervals.items():
        assert low < TRUTH[name] < high < 3 * low
    for row in found.rows:
        assert row["predicted_looped_share"] == pytest.approx(row["looped_share"], abs=0.1)
    found.export(tmp_path, settings=ExportSettings(pdf=False, svg=False, png=False, layout="combined"))
    drawn = {(row["panel"], row["series"]) for row in rows_of(tmp_path / "series_overview.csv")}
    assert {("looped_share", "120 nm"), ("looped_share", "120 nm: joint fit"), ("agents", "120 nm")} <= drawn
    assert "No departure" in (tmp_path / "series.html").read_text(encoding="utf-8")


def test_a_series_that_no_binding_curve_gives_is_called_a_misfit():
    bare, low, middle, high = short_series()
    swapped = [bare, replace(low, measures=high.measures), middle, replace(high, measures=low.measures)]
    found = analyse_series(swapped, settings=QUICK, jobs=1)
    assert found.fits[0].is_misfit and "does not explain" in found.summary
    assert f"It misses “{high.name}”" in found.summary and "no measurements" in " ".join(found.warnings)


def test_the_command_counts_the_authors_series(shared, bindbend, tmp_path):
    path = shared / "measured" / "experimentalData_105.mat"
    assert bindbend("series", path, "--out", tmp_path, "--no-fits", "--no-report", *LEAN).status == 0
    rows = rows_of(tmp_path / "series.csv")
    assert [list(row.values())[1:6] for row in rows[-2:]] == [
        ["217", "protamine", "0.6", "91", "42"],
        ["217", "protamine", "2", "93", "77"],
    ]
    assert len(rows) == 12
    methods = json.loads((tmp_path / "series.json").read_text(encoding="utf-8"))["methods"]
    assert "Flowers were not told" in methods and "petal" not in methods


def test_a_table_of_hand_labels_is_a_series_and_is_never_overwritten(bindbend, tmp_path):
    lines = ["length (bp);protamine (nM);kind;diameter (nm)"]
    for amount, looped in ((0, 1), (200, 4), (2000, 9)):
        lines += [f"639;{amount};loop;{20 + row}" for row in range(looped)] + [f"639;{amount};unlooped;"] * (
            10 - looped
        )
    (path := tmp_path / "series.csv").write_text("\n".join(lines), encoding="utf-8")
    rows = analyse_series(load_samples(path), fits=False).rows
    assert [(row["agent"], row["concentration_um"], row["molecules"], row["looped"]) for row in rows] == [
        ("protamine", 0, 10, 1),
        ("protamine", 0.2, 10, 4),
        ("protamine", 2, 10, 9),
    ]
    assert rows[1]["circumference_nm"] == pytest.approx(21.5 * np.pi)
    assert bindbend("series", path, "--out", tmp_path, "--no-fits", "--no-report", *LEAN).status == 2
    assert path.read_text(encoding="utf-8") == "\n".join(lines)


def test_the_interval_of_two_loops_stays_within_their_dna():
    sizes = {"circumference_nm": np.array([100.0, 200.0])}
    few = Sample(name="few", columns=sizes, nominal_length_nm=217, concentration="1 µM", complete=False)
    [row] = analyse_series([few], fits=False).rows
    assert [row[f"circumference_nm{end}"] for end in ("", "_low", "_high")] == [150, 0, 217]


def test_a_concentration_without_a_unit_is_not_guessed():
    bare, low, *_ = short_series()
    found = analyse_series([bare, replace(low, name="low", concentration="0.2")], fits=False)
    assert {row["condition"]: row["concentration_um"] for row in found.rows}["low"] is None
    assert "“0.2” cannot be read" in found.warnings[0]
    with pytest.raises(InputError, match="no molecules"):
        analyse_series([Sample(name="empty")])


def test_scans_that_differ_widen_an_interval():
    values = Values.of(np.repeat([0.0, 1.0], 60), np.arange(120))
    alike, unlike = [str(row % 12) for row in range(120)], [str(row // 10) for row in range(120)]
    [narrow], [wide] = (intervals([Mean.of(values, scans, is_share=True)]) for scans in (alike, unlike))
    assert narrow == pytest.approx((0.5, 0.412, 0.588), abs=0.001)
    assert wide.low < 0.25 and wide.high > 0.75


def test_tangled_molecules_count_in_a_series_from_scans(shared, bindbend, tmp_path):
    """The scans' 8 and 18 agents lie on a binding curve that is half way up at 1 µM."""
    truth = {}
    for folder, agents in (("0.4uM", 8), ("1,8 µM", 18)):
        scan = shared / "scans" / "experiment" / f"639-{agents}" / f"639-{agents}-1.gsf"
        (tmp_path / "scans" / folder).mkdir(parents=True)
        shutil.copy(scan, tmp_path / "scans" / folder)
        molecules = json.loads(scan.with_suffix(".json").read_text(encoding="utf-8"))
        truth[agents] = np.mean([molecule["kind"] != "unlooped" for molecule in molecules]), len(molecules)
    bindbend("trace", tmp_path / "scans", "--out", tmp_path / "traced", "--length-bp", 639, "--jobs", 1)
    samples = load_samples(tmp_path / "traced")
    found = analyse_series(
        samples, hold=["bend_rad", "model_lp_nm"], settings=replace(QUICK, molecules=200), jobs=1
    )
    for row, (agents, (looped, molecules)) in zip(found.rows, truth.items(), strict=True):
        assert row["molecules"] >= 0.9 * molecules
        assert row["looped_share"] == pytest.approx(looped, abs=0.15)
        assert row["predicted_agents"] == pytest.approx(agents, abs=2.5)
    sizes = contrast(*samples, settings=CompareSettings(permutations=199)).results[
        "footprint_gyration_radius_nm"
    ]
    assert sizes.p < 0.02 and sizes.effects[0].difference.high < 0
    from_table = analyse_series(load_samples(tmp_path / "traced" / "molecules.csv"), fits=False)
    assert [(row["condition"], row["concentration_um"]) for row in from_table.rows] == [
        ("0.4uM", 0.4),
        ("1,8 µM", 1.8),
    ]


def test_the_molecules_table_carries_concentrations_and_an_old_projects_petals(shared, tmp_path):
    path = shutil.copyfile(shared / "released" / "format-1.bindbend", tmp_path / "old.bindbend")
    with Project.open(path) as project:
        for number, condition in enumerate(project.conditions()):
            project.update_condition(condition.id, agent="H1", concentration=f"{number},5 nM")
        write_tables(project, tmp_path)
        expected = {own.name: own.concentration for own in project.conditions()}
    for sample in load_samples(tmp_path / "molecules.csv"):
        assert (sample.agent, sample.concentration) == ("H1", expected[sample.name.split(", ")[0]])
    rows = rows_of(tmp_path / "molecules.csv")
    assert float(rows[0]["concentration_um"]) * 1000 == float(rows[0]["concentration"][:3].replace(",", "."))
    assert any(row["petal_2_nm"] for row in rows if row["kind"] == "flower")


@pytest.mark.parametrize("cell, expected_um", [("2 000", 2), ("200,5", 0.2005), ("2.000", None)])
def test_a_concentration_follows_its_tables_decimal_mark(tmp_path, cell, expected_um):
    rows = [f"{amount};2{row},5" for amount in ("0", cell) for row in range(5)]
    (path := tmp_path / "loops.csv").write_text(
        "\n".join(["protamine (nM);diameter (nm)", *rows]), encoding="utf-8"
    )
    assert [sample.concentration_um for sample in load_samples(path)] == [0, expected_um]


def test_the_interval_of_a_few_lengths_stops_at_zero():
    [found] = intervals([Mean.of(Values.of(np.array([40.0, 380])), ())])
    assert found.low == 0 and found.value == 210 and found.high > 2000

import csv
import json
import math
from dataclasses import replace

import pytest

from comparison import fit
from comparison.analyses.fit_write_up import export_fit
from comparison.settings import CompareSettings, ExportSettings
from tests.comparison.fitting.factories import ROW_5, single_loops, synthetic

QUICKLY = ("--molecules", 1500, "--no-pdf", "--no-png")
DESIGNED_COLUMNS = (
    "molecule",
    "status",
    "reason",
    "length_nm",
    "kind",
    "crossings",
    "loops",
    "start_site_nm",
    "start_site_fraction",
    "circumference_nm",
)


def rows_in(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def record_in(folder):
    return json.loads((folder / "fit.json").read_text(encoding="utf-8"))


def bare_table(bindbend, folder, *flags):
    assert bindbend("simulate", "--out", folder / "run", "--molecules", 400, "--seed", 7, *flags).status == 0
    return (folder / "run" / "molecules.csv").rename(folder / "table.csv")


@pytest.mark.parametrize(
    ("made_with", "fitted_with"),
    [
        (("--preset", "paper-5"), ()),
        (("--preset", "paper-5"), ("--preset", "paper-5")),
        (("--length-bp", 500), ("--length-bp", 500)),
        (("--length-bp", 500), ()),
    ],
)
def test_agents_are_recovered_from_a_bare_table(bindbend, tmp_path, made_with, fitted_with):
    table = bare_table(bindbend, tmp_path, "--agents", 13, *made_with)
    done = bindbend("fit", table, "--out", tmp_path, *fitted_with, *QUICKLY)
    record = record_in(tmp_path)
    assert (done.status, done.out) == (0, "")
    assert abs(record["best"]["agents"] - 13) <= 1
    assert record["intervals"]["agents"][0] <= 13 <= record["intervals"]["agents"][1]
    assert f"Agents: {record['best']['agents']} (95% interval" in done.err
    assert "Agents" in (tmp_path / "distance.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("preset", [(), ("--preset", "paper-5")])
def test_a_table_with_only_the_basic_columns_is_enough(bindbend, tmp_path, preset):
    table = bare_table(bindbend, tmp_path, "--agents", 13, *preset)
    lines = [DESIGNED_COLUMNS, *([row[name] for name in DESIGNED_COLUMNS] for row in rows_in(table))]
    table.write_text("\n".join(map(",".join, lines)), encoding="utf-8")
    assert bindbend("fit", table, "--out", tmp_path, *preset, *QUICKLY).status == 0
    assert abs(record_in(tmp_path)["best"]["agents"] - 13) <= 1


def test_a_hand_table_of_single_loops_is_fitted_with_a_warning(bindbend, tmp_path):
    columns = single_loops(synthetic(300, agents=18)).columns
    pairs = zip(columns["circumference_nm"], columns["start_site_fraction"], strict=True)
    lines = [f"{size / math.pi:.0f},{start:.3f}" for size, start in pairs]
    (tmp_path / "hand.csv").write_text(
        "\n".join(["diameter (nm),start site fraction", *lines]), encoding="utf-8"
    )
    done = bindbend("fit", tmp_path / "hand.csv", "--out", tmp_path, "--preset", "paper-5", *QUICKLY)
    low, high = record_in(tmp_path)["intervals"]["agents"]
    assert low <= 18 <= high
    assert high - low >= 3
    assert "shares of kinds cannot be used" in done.err
    assert any("shares of kinds" in warning for warning in record_in(tmp_path)["warnings"])


def test_the_authors_measurements_allow_the_papers_18_agents(bindbend, shared, tmp_path):
    table = shared / "measured" / "experimentalData_217_398_1023.txt"
    done = bindbend("fit", table, "--out", tmp_path, "--preset", "paper-5", "--condition", "217 nm", *QUICKLY)
    assert done.status == 0
    low, high = record_in(tmp_path)["intervals"]["agents"]
    assert 12 < low <= 18 <= high


def test_several_fits_are_written_apart_and_names_stay_text(tmp_path):
    sample, settings = replace(synthetic(60), name="=1+1 $x_"), CompareSettings(molecules=100)
    both = fit(sample, ROW_5, vary=["agents", "model_lp_nm"], ranges={"agents": (10, 25)}, settings=settings)
    paths = export_fit([both, both], tmp_path, settings=ExportSettings(pdf=False, png=False))
    assert len(set(paths)) == 11
    assert all(path.stat().st_size for path in paths)
    [picture, _] = [path for path in paths if path.name == "distance_agents_model_lp_nm.svg"]
    assert "=1+1 $x_" in picture.read_text(encoding="utf-8")
    assert rows_in(tmp_path / "fit.csv")[0]["condition"] == "'=1+1 $x_"
    record = record_in(tmp_path)
    assert record["best"]["persistence_length_nm"] == record["best"]["model_lp_nm"] / 2
    assert len(record["conditions"]) == 2


def test_a_sweep_writes_a_row_for_each_combination(bindbend, tmp_path):
    vary = (
        "--vary",
        "bend-rad=0.6:0.9:0.1",
        "--vary",
        "stop_at_first_crossing=false,true",
        "--vary",
        "length-nm=400",
    )
    done = bindbend(
        "sweep", "--out", tmp_path, *vary, "--agents", 70, "--molecules", 50, "--no-pdf", "--no-png"
    )
    rows = rows_in(tmp_path / "sweep.csv")
    assert done.status == 0
    assert [row["bend_rad"] for row in rows[::2]] == ["0.6", "0.7", "0.8", "0.9"]
    assert float(rows[7]["single_share"]) > 0.5 > float(rows[6]["single_share"])
    assert json.loads((tmp_path / "sweep.json").read_text(encoding="utf-8"))["parameters"]["agents"] == 70


@pytest.mark.parametrize(
    ("command", "vary", "message"),
    [
        ("fit", "agents=3", "LOW:HIGH"),
        ("fit", "agents=nan:9", "finite"),
        ("fit", "colour", "no parameter"),
        ("sweep", "agents", "FIRST:LAST:STEP"),
        ("sweep", "agents=9:1", "positive step"),
        ("sweep", "agents=0:9:0", "positive step"),
        ("sweep", "bend-rad=0:1:1e-12", "at most 10,000"),
        ("sweep", "agents=1.5", "whole number"),
        ("sweep", "stop-at-first-crossing=perhaps", "perhaps"),
    ],
)
def test_bad_values_are_refused(bindbend, tmp_path, command, vary, message):
    done = bindbend(command, bare_table(bindbend, tmp_path), "--out", tmp_path / "out", "--vary", vary)
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command, flags", [("fit", ()), ("sweep", ("--vary", "agents=10,20"))])
def test_no_picture_of_an_earlier_run_is_left(bindbend, tmp_path, command, flags):
    arguments = (command, bare_table(bindbend, tmp_path), *flags, "--out", tmp_path / "out", *QUICKLY)
    bindbend(*arguments)
    assert list((tmp_path / "out").glob("*.svg"))
    assert bindbend(*arguments, "--no-svg").status == 0
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".csv", ".json", ".html"}

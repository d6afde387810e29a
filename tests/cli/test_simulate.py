import csv
import json

import numpy as np
import pytest

from common.errors import Cancelled
from common.settings import as_dict, from_dict
from common.version import __version__
from simulation import Parameters, preset, simulate
from simulation.save_run import save_chunks, save_run


def record_in(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))


def rows_in(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_files_hold_the_run_and_all_that_repeats_it(bindbend, tmp_path):
    done = bindbend(
        "simulate", "--out", tmp_path, "--preset", "paper-5", "--molecules", 700, "--seed", 5, "--contours", 2
    )
    assert (done.status, done.out) == (0, "")
    assert "loop fractions are meaningless" in done.err
    record, rows = record_in(tmp_path), rows_in(tmp_path / "molecules.csv")
    assert (record["version"], record["seed"], record["parameters"]) == (
        __version__,
        5,
        as_dict(preset("paper-5")),
    )

    run = simulate(
        from_dict(Parameters, record["parameters"]), molecules=record["molecules"], seed=record["seed"]
    )
    assert [int(row["molecule"]) for row in rows] == list(range(1, 701))
    written = [float(row["circumference_nm"] or "nan") for row in rows]
    np.testing.assert_allclose(written, run.measures.circumference_nm, rtol=1e-7)
    assert (
        record["kinds"]["single"]
        == sum(row["kind"] == "single" for row in rows)
        == run.measures.is_kind("single").sum()
    )
    points = [(float(row["x_nm"]), float(row["y_nm"])) for row in rows_in(tmp_path / "example_contours.csv")]
    np.testing.assert_allclose(points[65:], run.contour(1).xy_nm, atol=1e-4)

    save_run(run, tmp_path / "again")
    assert (tmp_path / "again" / "molecules.csv").read_bytes() == (tmp_path / "molecules.csv").read_bytes()


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (("--preset", "paper-7"), {"length_nm": 398, "agents": 15, "k_planar": 1}),
        (("--preset", "paper-7", "--length-bp", 1000, "--agents", 0), {"length_nm": 340, "agents": 0}),
        (("--persistence-length-nm", 52), {"model_lp_nm": 104, "length_nm": 217, "k_planar": None}),
        (("--stop-at-first-crossing", "--agent-distribution", "poisson"), {"stop_at_first_crossing": True}),
    ],
)
def test_flags_override_the_preset(bindbend, tmp_path, flags, expected):
    assert bindbend("simulate", "--out", tmp_path, "--molecules", 5, *flags).status == 0
    assert expected.items() <= record_in(tmp_path)["parameters"].items()


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (("--model-lp-nm", 50), "set L_P to 100"),
        (("--p-site", 0.5), "no effect"),
        (("--preset", "spermine"), "not validated"),
    ],
)
def test_traps_are_warned_of_and_recorded(bindbend, tmp_path, flags, warning):
    assert warning in bindbend("simulate", "--out", tmp_path, "--molecules", 5, *flags).err
    assert warning in " ".join(record_in(tmp_path)["warnings"])


def test_a_measured_p_is_not_questioned(bindbend, tmp_path):
    assert (
        "Warning"
        not in bindbend("simulate", "--out", tmp_path, "--molecules", 5, "--persistence-length-nm", 50).err
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--length-bp", 0), "--length-bp"),
        (("--length-bp", 10**400), "at most 100,000"),
        (("--length-nm", -4), "DNA length"),
        (("--length-bp", 300, "--length-nm", 100), "not both"),
        (("--k-planar", 1, "--closing-gap-nm", 5), "not both"),
        (("--length-bp", 300, "--agents", 31), "30 binding sites"),
        (("--molecules", 0), "--molecules"),
        (("--preset", "paper-11"), "paper-10"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(bindbend, tmp_path, flags, message):
    done = bindbend("simulate", "--out", tmp_path / "out", *flags)
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()


def test_an_interrupted_run_leaves_the_earlier_one_whole(tmp_path):
    run = simulate(Parameters(), molecules=20)
    save_run(run, tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def interrupted():
        yield run.measures
        raise Cancelled

    with pytest.raises(Cancelled):
        save_chunks(interrupted(), tmp_path, parameters=run.parameters, seed=1, rule=run.rule, notes={})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before

import json

import numpy as np
import pytest

from comparison.inputs.tables import (
    Column,
    ColumnMapping,
    Table,
    TableChoices,
    guess_mapping,
    load_table,
    read_table,
    samples_from,
)
from project.export import MOLECULE_HEADER


def contours(header, labels, *, gap_nm=50, points=8):
    """Straight molecules with a point every 10 nm, one above the other."""
    rows = (f"{label},{10 * x},{gap_nm * y}" for y, label in enumerate(labels) for x in range(points))
    return "\n".join([f"{header},x_nm,y_nm", *rows]) + "\n"


@pytest.fixture
def load(tmp_path):
    def call(text, **columns):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return load_table(tmp_path / "t.csv", choices=TableChoices(columns=columns))

    return call


def lengths(samples):
    return [sample.lengths_nm.round(6).tolist() for sample in samples]


@pytest.mark.parametrize(
    "header",
    ["prot_conc", "spermine (mM)", "SPERMINE (MM)", "[Mg2+] (mM)", "H1 (ng/µl)", "protConc", "dose", "NaCl"],
)
@pytest.mark.parametrize("numbers", ["1234", "1212"])
def test_an_agents_amount_is_the_condition(load, header, numbers):
    labels = [f"{number},{amount}" for number, amount in zip(numbers, (0, 0, 0.2, 0.2), strict=True)]
    samples = load(contours(f"molecule,{header}", labels))
    assert [sample.name for sample in samples] == [f"{header} 0", f"{header} 0.2"]
    assert lengths(samples) == [[70, 70], [70, 70]]
    assert [sample.size for sample in load(f"diameter,{header}\n30,0\n31,2\n32,2\n")] == [1, 2]


@pytest.mark.parametrize(
    ("header", "cells", "sizes"),
    [
        ("concentration_um", ["0.2", "0.20", "2e-1", "2", "2.0"], [3, 2]),
        ("concentration", ["200 nM", "0.2 uM", '"0,2 µM"', "0", "0.0 µM", "none"], [3, 3]),
        ("protamine (nM)", ["200", "0.2 µM", "0.2"], [2, 1]),
        ("H1 (ng/µl)", ["5", "5.0", "50"], [2, 1]),
        ("nominal length (bp)", ["1631", '"1,631"', "1631.0", "639"], [3, 1]),
        ("agent", ["Protamine", "protamine", "spermine"], [2, 1]),
        ("concentration", ["0.2 uM protamine", "0.2 uM spermine", "0.2 uM", "0.2"], [1, 1, 1, 1]),
        ("sample", ["1.1", "1.10"], [1, 1]),
    ],
)
def test_one_amount_spelled_in_several_ways_is_one_condition(load, header, cells, sizes):
    samples = load(f"diameter_nm,{header}\n" + "".join(f"30,{cell}\n" for cell in 2 * cells))
    assert [sample.size / 2 for sample in samples] == sizes


def test_conditions_are_known_by_their_labels_under_any_header(load):
    samples = load(contours("molecule,batch", ["1,control", "2,0.2 µM", "3,0.2 µM"]))
    assert [(sample.name, sample.size) for sample in samples] == [("control", 1), ("0.2 µM", 2)]


def test_measurements_under_an_agents_name_are_no_conditions(load):
    text = "bare,spermine\n" + "".join(f"{30 + n},{20 + min(n, 17)}\n" for n in range(20))
    assert [sample.size for sample in load(text, diameter="bare")] == [20]


@pytest.mark.parametrize(
    "text",
    [
        contours("molecule,mutant", ["1,wt", "2,wt", "3,K9A", "4,K9A"]),
        contours("molecule,mutant", ["1,wt", "2,wt", "1,K9A", "2,K9A"]),
        "diameter_nm,mutant\n30,wt\n31,wt\n32,K9A\n33,K9A\n",
        "length_nm,kind,crossings,loops,mutant\n" + 2 * "200,unlooped,0,0,wt\n210,unlooped,0,0,K9A\n",
    ],
)
def test_any_other_column_that_groups_molecules_is_named(load, text):
    (pooled,) = load(text)
    assert pooled.size == 4
    assert any("'mutant' (wt, K9A) are pooled" in warning for warning in pooled.warnings)
    assert [(sample.size, sample.warnings) for sample in load(text, group="mutant")] == [(2, ()), (2, ())]


def test_concentrations_in_the_names_of_scans_are_pointed_out(load):
    (sample,) = load(contours("file,molecule", ["0uM_a.spm,1", "2uM_a.spm,1"]))
    assert "(0 µM, 2 µM) are pooled" in sample.warnings[0]


def test_of_bindbends_own_columns_only_those_of_the_condition_group():
    table = Table(name="t", headers=MOLECULE_HEADER, lines=[])
    assert guess_mapping(table).headers("group") == [
        "condition",
        "agent",
        "concentration",
        "concentration_um",
    ]


@pytest.mark.parametrize(
    ("header", "labels", "warned_of"),
    [
        ("name,molecule", ["a.jpg,1", "b.jpg,1", "c.jpg,1"], None),
        ("source,molecule", ["day.001,1", "day.002,1", "day.003,1"], None),
        ("name", "abc", None),
        ("crop,molecule", ["a,1", "b,1", "c,1"], "told apart by 'crop'"),
        ("molecule", "111", "rows 2, 10, 18"),
    ],
)
def test_molecules_with_one_number_are_not_joined(load, header, labels, warned_of):
    (sample,) = load(contours(header, labels))
    assert lengths([sample]) == [[70, 70, 70]]
    assert warned_of in sample.warnings[0] if warned_of else not sample.warnings


def test_a_column_that_divides_an_unbroken_line_is_named(load):
    (sample,) = load("molecule,arm,x_nm,y_nm\n" + "".join(f"1,{n // 4},{10 * n},0\n" for n in range(8)))
    assert lengths([sample]) == [[70]]
    assert "several values of 'arm'" in sample.warnings[0]


def test_columns_of_points_and_of_measurements_raise_no_alarm(load):
    rows = (f"{m},{n},{n // 3 % 2},{100 + m},{10 * n},0\n" for m in range(6) for n in range(12))
    (sample,) = load("molecule,point,raised,volume,x_nm,y_nm\n" + "".join(rows))
    assert (lengths([sample]), sample.warnings) == ([[110] * 6], ())


def test_a_stray_point_does_not_make_two_half_molecules(load):
    (sample,) = load(contours("molecule", "123").replace("2,40,50", "2,400,900"))
    assert lengths([sample]) == [[70, 70]]
    assert sample.left_out["a short piece beside a jump"] == 2


def test_unevenly_clicked_points_are_one_molecule(load):
    random, rows = np.random.default_rng(0), []
    for molecule in range(100):
        steps_nm = random.lognormal(np.log(12), 0.5, 15) * np.exp(1j * random.normal(0, 0.6, 15).cumsum())
        rows += [f"{molecule},{point.real},{point.imag}\n" for point in steps_nm.cumsum()]
    (sample,) = load("molecule,x_nm,y_nm\n" + "".join(rows))
    assert (sample.size, sample.warnings) == (100, ())


def test_labels_may_stand_on_a_molecules_first_row_alone(load):
    text = "image,condition,molecule,x_nm,y_nm\na,bare,1,0,0\n,,,30,0\n,bare,2,0,9\n,,,40,9\n"
    assert lengths(load(text + "b,spermine,1,0,0\n,,,50,0\n,spermine,2,0,9\n,,,60,9\n")) == [
        [30, 40],
        [50, 60],
    ]


def test_a_stored_mapping_keeps_its_samples_and_gains_the_warnings(tmp_path):
    (tmp_path / "t.csv").write_text(contours("name,prot_conc,molecule", ["a.jpg,0,1", "b.jpg,2,1"]), "utf-8")
    table = Table.from_json(json.loads(json.dumps(read_table(tmp_path / "t.csv").to_json())))
    stored = ColumnMapping((Column("molecule", "molecule"), Column("x_nm", "x"), Column("y_nm", "y")))
    (sample,) = samples_from(table, stored)
    assert lengths([sample]) == [[70, 70]]
    assert "'prot_conc' (0, 2) are pooled" in sample.warnings[-1]


@pytest.mark.parametrize("x_nm", [0, 30, 70])
@pytest.mark.parametrize("slip", ["", "n/a", "about 2"])
def test_a_slip_in_one_rows_condition_does_not_shorten_its_molecule(load, x_nm, slip):
    text = contours("molecule,dose", ["1,0", "2,2"]).replace(f"2,2,{x_nm},", f"2,{slip},{x_nm},")
    assert lengths(load(text)) == [[70], [70]]


def test_the_authors_tables_raise_no_alarm(shared):
    for name in ("experimentalData_217_398_1023.txt", "midlines_309bp_0.2uM.csv"):
        for sample in load_table(shared / "measured" / name):
            assert not any("pooled" in warning or "jump" in warning for warning in sample.warnings)


def test_the_flag_that_the_warning_suggests_keeps_the_other_conditions_apart(load):
    text = contours("molecule,[Mg2+] (mM),mutant", ["1,0,wt", "2,0,K9A", "3,5,wt", "4,5,K9A"])
    suggested = load(text)[0].warnings[0].split('"')[1]
    assert [(sample.size, sample.warnings) for sample in load(text, group=suggested)] == 4 * [(1, ())]

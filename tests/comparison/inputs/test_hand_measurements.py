import json
import math
import re
import shlex

import click
import openpyxl
import pytest

from cli.options.table_flags import table_choices, table_options
from common.errors import InputError
from comparison.inputs.tables import (
    ColumnMapping,
    TableChoices,
    guess_mapping,
    load_table,
    read_table,
    samples_from,
)


@pytest.fixture
def load(tmp_path):
    """Reads text as the command line would with these flags."""

    def call(text, flags=""):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        command = click.command()(table_options(lambda **given: table_choices(given)))
        return load_table(tmp_path / "t.csv", choices=command.main(shlex.split(flags), standalone_mode=False))

    return call


def values(sample):
    return {key: column.round(6).tolist() for key, column in sample.columns.items()}


def around(*diameters_nm):
    return [round(math.pi * one, 6) for one in diameters_nm]


def test_the_authors_table_gives_a_sample_for_each_length(shared):
    samples = load_table(shared / "measured/experimentalData_217_398_1023.txt")
    assert [(sample.name, sample.nominal_length_nm) for sample in samples] == [
        ("217 nm", 217),
        ("398 nm", 398),
        ("1023 nm", 1023),
    ]
    assert [{key: len(column) for key, column in sample.columns.items()} for sample in samples] == [
        {"circumference_nm": 99, "start_site_fraction": 77},
        {
            "circumference_nm": 70,
            "start_site_fraction": 59,
            "two_petal_circumference_nm": 156,
            "three_petal_circumference_nm": 126,
            "two_petal_start_site_fraction": 78,
            "three_petal_start_site_fraction": 42,
        },
        {"circumference_nm": 44, "start_site_fraction": 44},
    ]
    assert samples[0].columns["circumference_nm"][0] == pytest.approx(math.pi * 46.8)


def test_a_zero_is_no_loop_but_is_a_start_site(load):
    (sample,) = load("Loop Diameter (nm),START SITE\n20,0\n0,0.25\n30,\n")
    assert values(sample) == {"circumference_nm": around(20, 30), "start_site_fraction": [0, 0.25]}
    assert sample.left_out == {"no loop (a size of 0)": 1}
    assert (sample.complete, sample.rule) == (False, None)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("circumference [µm]\n0.07\n", "", {"circumference_nm": [70]}),
        ("diameter,circumference\n10,33\n", "", {"circumference_nm": [33]}),
        ("diameter (px)\n10\n", "--table-unit 2", {"circumference_nm": around(20)}),
        ("start site (%)\n25\n", "", {"start_site_fraction": [0.25]}),
        ("start site (%)\n25%\n", "", {"start_site_fraction": [0.25]}),
        ("start_site_nm\n50\n", "", {"start_site_nm": [50]}),
        ("start site 200nm\n50\n", "", {"start_site_nm": [50], "start_site_fraction": [0.25]}),
        (
            "startSite,length\n50,200\n19,190\n",
            "",
            {"start_site_nm": [50, 19], "start_site_fraction": [0.25, 0.1], "length_nm": [200, 190]},
        ),
        ("circumference fraction 1000bp\n0.5\n", "", {"circumference_nm": [170]}),
        (
            "diameter,diameter SD,diameter 2 loops\n10,1,5\n",
            "",
            {"two_petal_circumference_nm": [15.707963], "circumference_nm": around(10)},
        ),
        ("kind,start site\nSingle,0.1\nflower,0.2\nunlooped,0\n", "", {"start_site_fraction": [0.1]}),
        ("status,diameter\n,10\nrejected,-5\n", "", {"circumference_nm": around(10)}),
        (
            "a,b,diameter\n10,20,7\n",
            "--diameter-column A --second-diameter-column 2",
            {"circumference_nm": around(15)},
        ),
    ],
)
def test_units_and_columns(load, text, flags, expected):
    (sample,) = load(text, flags)
    assert values(sample) == expected


def test_a_given_length_turns_nm_into_fractions(tmp_path):
    (tmp_path / "t.csv").write_text("start site (nm)\n50\n", "utf-8")
    (sample,) = load_table(tmp_path / "t.csv", choices=TableChoices(length_nm=200.0))
    assert values(sample)["start_site_fraction"] == [0.25]


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("diameter_639bp,diameter_1170bp\n10,20\n", "", {"639 bp": 217.26, "1170 bp": 397.8}),
        ("diameter_217,diameter_398\n10,20\n", "", {"217": None, "398": None}),
        ("diameter 200nM,diameter 0.6uM\n10,20\n", "", {"200 nM": None, "0.6 µM": None}),
        ("length_bp,diameter\n639,10\n1170,20\n639,11\n1170,21\n", "", {"639 bp": 217.26, "1170 bp": 397.8}),
        ("length_bp,diameter\n639,10\n1170,20\n", "", {"639 bp": 217.26, "1170 bp": 397.8}),
        ("DNA,diameter\n217 nm,10\n398 nm,20\n", "", {"217 nm": 217, "398 nm": 398}),
        ("Condition,diameter\n'=1+1,10\nb,20\nB ,30\n", "", {"=1+1": None, "b": None}),
        (
            "d_217nm,s_398nm\n10,0.1\n",
            "--diameter-column 1 --start-site-column 2",
            {"217 nm": 217, "398 nm": 398},
        ),
        ("condition,diameter\na,10\nb,20\n", "--group-column none", {"t": None}),
    ],
)
def test_lengths_and_conditions_are_never_pooled(load, text, flags, expected):
    assert {one.name: one.nominal_length_nm for one in load(text, flags)} == pytest.approx(expected)


def test_the_flags_that_an_ambiguous_table_suggests_work(load):
    text = "diameter 1,diameter 2\n10,20\n"
    with pytest.raises(InputError, match="Its columns are 'diameter 1', 'diameter 2'") as caught:
        load(text)
    _, second, *both = re.findall(
        r'--[a-z-]+ "[^"]+"', str(caught.value).partition("On the command line,")[2]
    )
    assert values(load(text, second)[0]) == {"circumference_nm": around(20)}
    assert values(load(text, " ".join(both))[0]) == {"circumference_nm": around(15)}


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("a,b\n1,2\n", "", "Its columns are 'a', 'b'.*--diameter-column NAME"),
        ("a,b\n1,2\n", "--diameter-column c", "no column 'c'"),
        ("diameter\n0.02\n0.03\n", "", "implausible.*--table-unit"),
        ("diameter (px)\n20\n", "", "in pixels.*size of a pixel"),
        ("diameter (ft)\n20\n", "", "not a known unit"),
        ("diameter\n20\n-3\n", "", "row 3.*negative"),
        ("start site\n0.1\n0.2\n12\n", "", "row 4.*too large for a fraction"),
        ("diameter_217nm,diameter_398nm,start site\n10,20,0.1\n", "", "which condition 'start site'"),
        ("diameter\n", "", "no values"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(load, text, flags, cause):
    with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
        load(text, flags)


def test_a_stored_mapping_gives_the_same_sample(tmp_path):
    (tmp_path / "t.csv").write_text("diameter 217nm\n10\n", "utf-8")
    table = read_table(tmp_path / "t.csv")
    mapping = ColumnMapping.from_json(json.loads(json.dumps(guess_mapping(table).to_json())))
    assert samples_from(table, mapping)[0].nominal_length_nm == 217


def test_a_sheet_is_never_chosen_silently_among_several_with_data(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in ("short", "long"):
        book.create_sheet(name).append(["diameter"])
        book[name].append([len(name)])
        book.save(tmp_path / f"{name}.xlsx")
    assert load_table(tmp_path / "short.xlsx")[0].name == "short"
    with pytest.raises(InputError, match='--sheet "short" or --sheet "long"'):
        load_table(tmp_path / "long.xlsx")
    (sample,) = load_table(tmp_path / "long.xlsx", choices=TableChoices(sheet="long"))
    assert values(sample) == {"circumference_nm": around(4)}


@pytest.mark.parametrize(
    "text",
    [
        "Circumference (nm),Count\n60,3\n80,10\n",
        "series,Circumference (nm),Density (1/nm),95% low,95% high\nmeasured,60,0.1,,\nmeasured,61,0.2,,\n",
    ],
)
def test_a_histogram_or_a_figures_curve_does_not_pass_for_molecules(load, text):
    with pytest.raises(InputError, match="histogram or a curve"):
        load(text)


@pytest.mark.parametrize(
    "rows, start_sites",
    [
        ("0,0\n90,0.1\n80,0\n", [0.1, 0]),
        ("0,0\n90,0.1\n80,\n", [0, 0.1]),
        ("0,0\n0,0.1\n80,0\n", [0, 0.1, 0]),
    ],
)
def test_a_row_of_zeros_has_no_start_site_unless_the_columns_are_separate_lists(load, rows, start_sites):
    (sample,) = load("circumference_nm,start_site_fraction\n" + rows)
    assert values(sample)["start_site_fraction"] == start_sites

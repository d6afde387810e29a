import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from common.tables.number_formats import BadNumber, parse_number, parse_numbers
from common.tables.open_table import open_table
from common.tables.table import Table


def table_of(folder, content, **options):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_table(folder / "t.csv", **options)


def numbers_of(table):
    found = table.read(numbers=table.headers).numbers
    return {header: values[~np.isnan(values)].tolist() for header, values in found.items()}


@given(
    columns=st.lists(
        st.lists(st.integers(-99_999, 99_999).map(lambda n: n / 100), min_size=1, max_size=9),
        min_size=1,
        max_size=4,
    ),
    marks=st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    titles=st.sampled_from([[], [["Loops of 3 May"], []], [["Loops", "", "", ""], ["", "", "", ""]]]),
    gaps=st.booleans(),
)
def test_ragged_columns_read_the_same_however_they_are_saved(
    tmp_path_factory, columns, marks, encoding, ending, titles, gaps
):
    expected = {f"Größe {letter} (µm)": column for letter, column in zip("abcd", columns, strict=False)}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=marks[0], lineterminator=ending)
    writer.writerows([*titles, expected])
    for row in range(max(map(len, columns))):
        writer.writerow([str(one[row]).replace(".", marks[1]) if row < len(one) else "" for one in columns])
        writer.writerows([[]] * gaps)
    assert numbers_of(table_of(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))) == expected


@given(st.text(alphabet='ab12.,;\t "#-\n\r', max_size=60))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, text):
    try:
        table = table_of(tmp_path_factory.getbasetemp(), text)
        assert list(numbers_of(table)) == list(table.headers)
    except InputError as error:
        assert "t.csv" in str(error)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,"))
def test_the_quick_and_the_careful_parser_agree(values, mark):
    cells = [repr(value).replace(".", mark) for value in values]
    assert parse_numbers(cells, mark).tolist() == [parse_number(cell, mark) for cell in cells] == values


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−1.5", -1.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234", 1234),
        ("12.5 %", 0.125),
        ("'0.5", 0.5),
        ("0,125", 0.125),
    ],
)
def test_spellings_of_a_number(cell, value):
    assert parse_number(cell, ".") == value


@pytest.mark.parametrize("cell", ["1,234", "1_000", "1.2.3", "about 5", "5-7", "#DIV/0!"])
def test_what_could_be_two_numbers_or_none_is_refused(cell):
    with pytest.raises(BadNumber):
        parse_numbers(["1.5", cell], ".")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("d\n46,8\n43\n", {"d": [46.8, 43]}),
        ("Diameter, nm\n46,8\n43,1\n", {"Diameter, nm": [46.8, 43.1]}),
        ("x\ty\n15,625\n1,250\t2,500\n", {"x": [15.625, 1.25], "y": [2.5]}),
        ("sep=;\na;b\n1;2\n", {"a": [1], "b": [2]}),
        ("Operator,Ann\nYear,2024\n\na,b\n1,2\n3,4\n5,6\n", {"a": [1, 3, 5], "b": [2, 4, 6]}),
        ("a,b\nnm,-\n1,2\n", {"a (nm)": [1], "b": [2]}),
        ("# a b\n1.5 2\n3  4\n", {"a": [1.5, 3], "b": [2, 4]}),
        ("a,b\n1,2\n# later, rerun\na,b\n3,n/a\n", {"a": [1, 3], "b": [2]}),
        ("a,a,\n1,2,3\n", {"a": [1], "a #2": [2], "Column 3": [3]}),
        ("1,2.5\n3,4\n", {"Column 1": [1, 3], "Column 2": [2.5, 4]}),
    ],
)
def test_untidy_layouts(tmp_path, text, expected):
    assert numbers_of(table_of(tmp_path, text)) == expected


def test_a_mean_under_the_data_is_not_data(tmp_path):
    columns = table_of(tmp_path, "id,d\n1,10\n2,20\nMean,15\n").read(numbers=["d"])
    assert columns.numbers["d"].tolist() == [10, 20]
    assert "left out: 4" in columns.warnings[0]


def test_a_label_that_is_often_max_is_no_summary(tmp_path):
    assert len(table_of(tmp_path, "by,d\n" + 20 * "max,10\nann,12\n").read(numbers=["d"]).row_numbers) == 40


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n\n3,x\n", "row 4, column 'b': 'x' is not a number"),
        ("a,b\n46,8,0,12\n43,1,0,2\n", "more cells"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "spaces do not show"),
        ("a\tb\n1.5\t1,234\n", "could mean 1.234 or 1234"),
        ("a,b\n1,inf\n", "infinite"),
        ('a,b\n1,2\n3,"late\n4,5\n6,7\n', "never closed"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 cut", "damaged"),
        (bytes(range(256)), "not a table"),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
        numbers_of(table_of(tmp_path, text))


def test_numeric_headers_can_be_pointed_out(tmp_path):
    assert numbers_of(table_of(tmp_path, "217,398\n1,2\n", header_row=1)) == {"217": [1], "398": [2]}


def test_a_workbook_and_its_stored_copy(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Loops"], [], ["a", "b"], [1.234, "2,5"], [3]):
        book.create_sheet("Data").append(row) if row == ["Loops"] else book["Data"].append(row)
    book.create_sheet("Sums").append(["a"])
    book["Sums"].append([1])
    book["Sums"].append(["=1+1"])
    book.save(tmp_path / "t.xlsx")
    table = open_table(tmp_path / "t.xlsx")
    assert (table.sheets, table.preview(1)) == (("Data", "Sums"), [["1.234", "2,5"]])
    assert numbers_of(Table.from_json(json.loads(json.dumps(table.to_json())))) == {
        "a": [1.234, 3],
        "b": [2.5],
    }
    with pytest.raises(InputError, match=r"sheet 'Sums', row 3.*never calculated"):
        numbers_of(open_table(tmp_path / "t.xlsx", sheet="sums"))


@pytest.mark.parametrize("title", ["", "Loops, measured in May\nimage,3\n\n"])
@pytest.mark.parametrize(
    "unmeasured",
    [
        "a.jpg,unlooped,,\n",
        "a.jpg,unlooped,n/a,-\n",
        "first,unlooped,no loop,no loop\n",
        "a.jpg,unlooped,too short,too short\n",
        "".join(f"a{number}.jpg,unlooped,,\n" for number in range(100)),
    ],
    ids=lambda text: text[:24],
)
def test_first_rows_without_a_number_are_data(tmp_path, title, unmeasured):
    table = table_of(
        tmp_path, f"{title}image,kind,d,s\n{unmeasured}b.jpg,single,30,0.1\nc.jpg,single,35,0.2\n"
    )
    assert table.headers == ("image", "kind", "d", "s")
    assert len(table.preview(200)) == 2 + unmeasured.count("\n")


@pytest.mark.parametrize("place", range(3))
def test_a_row_without_a_number_is_not_the_header_of_a_table_that_has_none(tmp_path, place):
    rows = ["b,single,30\n", "c,single,35\n"]
    rows.insert(place, "a,unlooped,\n")
    table = table_of(tmp_path, "".join(rows))
    assert (table.headers[0], len(table.preview())) == ("Column 1", 3)

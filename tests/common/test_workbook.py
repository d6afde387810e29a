import math

import numpy as np
import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from common import write
from common.errors import InputError
from common.tables.open_table import open_table
from common.write import write_xlsx
from tests.support.faults import disk_full_at, posix_only


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    row = ["=1+1", "#N/A", "007", "a\x00b", np.float32(1.5), np.int64(3), math.nan, None, True]
    write_xlsx(tmp_path / "t.xlsx", {"t": (["=name"], [row])})
    header, cells = load_workbook(tmp_path / "t.xlsx")["t"].rows
    assert [cell.value for cell in cells] == ["=1+1", "#N/A", "007", "a\ufffdb", 1.5, 3, None, None, True]
    assert {cell.data_type for cell in (header[0], *cells[:4])} == {"s"}


def test_titles_obey_excel_and_long_tables_continue(tmp_path, monkeypatch):
    monkeypatch.setattr(write, "MAX_ROWS", 3)
    long = "x" * 40
    write_xlsx(
        tmp_path / "t.xlsx", {"a/b": (["n"], ([n] for n in range(5))), long: ([], []), long.upper(): ([], [])}
    )
    book = load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["a_b", "a_b (2)", "a_b (3)", "x" * 31, "X" * 27 + " (2)"]
    assert [value for sheet in book.worksheets[:3] for (value,) in sheet.values] == [
        "n",
        0,
        1,
        "n",
        2,
        3,
        "n",
        4,
    ]


@posix_only
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [1, 2000])
def test_a_full_disk_leaves_no_file(tmp_path, rows):
    with disk_full_at(3000), pytest.raises(InputError, match=r"t\.xlsx: cannot write"):
        write_xlsx(tmp_path / "t.xlsx", {"t": (["n"], ([n] for n in range(rows)))})
    assert list(tmp_path.iterdir()) == []


def test_text_that_looks_like_a_character_code_comes_back_as_it_was(tmp_path):
    names = ["scan_x1000_a.spm", "_x1000_x00e9_", "_x005F_", "_x000D_", "a_x100_"]
    write_xlsx(tmp_path / "t.xlsx", {"t": (["image", "n"], [[name, 1] for name in names])})
    stored = [name for name, _ in load_workbook(tmp_path / "t.xlsx")["t"].values][1:]
    assert [unescape(name) for name in stored] == names  # As Excel reads them
    assert [name for name, _ in open_table(tmp_path / "t.xlsx").preview()] == names

import csv

import pytest

from contours import Contour, LoopRule, measure, measure_many
from contours.columns import HEADER, csv_text, row_of
from contours.marking import start_site_at
from contours.marks import Marks
from resources.writing import write_csv
from tests.contours.shapes import curly, looped


def test_a_row_says_what_was_marked_and_by_which_rule():
    rule, contour = LoopRule(closing_gap_nm=7), looped()
    found = measure(contour, rule=rule, marks=start_site_at(contour, Marks(), (30, 0)))
    row = dict(zip(HEADER, row_of(found, rule, molecule=4, status="review", reason="edge"), strict=True))
    assert (row["molecule"], row["status"], row["kind"], row["marked"]) == (
        4,
        "review",
        "single",
        "start_site_nm",
    )
    assert row["start_site_fraction"] == pytest.approx(30 / contour.length_nm)
    assert (row["closing_gap_nm"], row["circumference_rule"]) == (7, "arc")


def test_the_two_ways_to_write_rows_agree(tmp_path):
    chains, rule = curly(60, 300), LoopRule()
    table = measure_many(chains)
    singly = [
        row_of(measure(Contour(one)), rule, molecule=i, status="accepted") for i, one in enumerate(chains, 5)
    ]
    write_csv(tmp_path / "singly.csv", HEADER, singly)
    text = (tmp_path / "singly.csv").read_bytes().decode()
    assert text == ",".join(HEADER) + "\r\n" + csv_text(table, rule, first_molecule=5)
    assert {row["kind"] for row in csv.DictReader(text.splitlines())} == {
        "unlooped",
        "single",
        "flower",
        "multi",
    }

import csv

import pytest

from common.write import write_csv
from contours import Contour, LoopRule, measure, measure_many
from contours.csv_columns import HEADER, SIMULATED_HEADER, csv_text, row_of
from contours.marks.from_gestures import start_site_at
from contours.marks.mark_types import Marks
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
        [*row_of(found, rule, molecule=number, status="accepted"), *found.petal_cells]
        for number, found in enumerate((measure(Contour(chain)) for chain in chains), 5)
    ]
    write_csv(tmp_path / "singly.csv", SIMULATED_HEADER, singly)
    text = (tmp_path / "singly.csv").read_bytes().decode()
    assert text == ",".join(SIMULATED_HEADER) + "\r\n" + csv_text(table, rule, first_molecule=5)
    assert {row["kind"] for row in csv.DictReader(text.splitlines())} == {
        "unlooped",
        "single",
        "flower",
        "multi",
    }

import csv
import json

import numpy as np
import pytest

from comparison.analyses.paper import claims
from comparison.analyses.paper.authors_data import read_authors_data
from comparison.analyses.paper.reproduce import reproduce
from comparison.observables.values import Values
from comparison.settings import ExportSettings
from comparison.stats.densities import density
from comparison.stats.results import Side
from simulation.presets import preset
from simulation.runs import simulate

FIGURES = ("fig2", "fig3", "fig4", "fig5", "figS4", "figS5", "figS6", "figS8", "petals")


def side_of(values):
    curve = density(values, bandwidth=0.03, bounds=(0, 0.5))
    return Side(n=len(values), values=Values.of(values), curves={"density": curve})


def test_claims_can_come_out_either_way():
    even = np.linspace(0, 0.5, 500)
    peaked = side_of(np.r_[even, np.zeros(100), np.full(100, 0.25)])
    assert [claims.end_peak(side, expected=True).verdict for side in (peaked, side_of(even), Side())] == [
        "agrees",
        "differs",
        "not tested",
    ]
    assert [claims.second_peak(place, peaked).agrees for place in (0.24, 0.15)] == [True, False]
    assert [claims.flat(side, 0.1, 0.3).agrees for side in (side_of(even), peaked)] == [True, False]


def test_the_command_without_measurements(bindbend, tmp_path):
    result = bindbend("paper", "--out", tmp_path, "--molecules", 100, "--seed", 3, "--jobs", 1)
    assert result.status == 0
    assert result.out == (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert all(
        (tmp_path / f"{stem}.{end}").stat().st_size
        for stem in FIGURES
        for end in ("pdf", "svg", "png", "csv")
    )
    record = json.loads((tmp_path / "paper.json").read_text(encoding="utf-8"))
    assert {claim["verdict"] for claim in record["claims"] if claim["paper"] == "match"} == {"not tested"}
    singles = simulate(preset("paper-1"), molecules=100, seed=3).measures.is_kind("single").mean()
    assert record["claims"][0]["bindbend"] == f"{singles:.1%}"


def test_the_papers_main_claims_with_the_authors_measurements(shared, tmp_path):
    numbers_only = ExportSettings(pdf=False, svg=False, png=False)
    data = read_authors_data(shared / "measured")
    found = reproduce(tmp_path, data, most_molecules=8000, settings=numbers_only, jobs=1)
    agrees = {(claim.figure, claim.text): claim.finding.agrees for claim in found.claims}
    assert None not in agrees.values()
    assert not agrees["2", "Single loops, of all molecules"]
    assert agrees["2", "Circumference peak"]
    assert agrees["3", "Radius peak, protamine: simulated"]
    assert agrees["4", "Second start-site peak"]
    assert all(agrees[figure, "Start sites against the measured"] for figure in ("2", "4", "S6"))
    assert all(verdict for (figure, _), verdict in agrees.items() if figure == "S4")
    with (tmp_path / "fig4.csv").open(encoding="utf-8") as file:
        rug = [row for row in csv.DictReader(file) if row["series"] == "measured values"]
    assert sum(row["panel"] == "row5_start_site_fraction" for row in rug) == 77


@pytest.mark.parametrize(
    ("row", "counts", "medians_nm"), [(9, (478, 180), (55, 35)), (10, (254, 302), (60, 40))]
)
def test_flowers_are_within_a_fifth_of_the_authors_counts(row, counts, medians_nm):
    table = simulate(preset(f"paper-{row}"), molecules=12_000, jobs=1).measures
    starts = [table.start_site_nm[table.loops == petals] for petals in (2, 3)]
    assert [len(one) / 6 for one in starts] == pytest.approx(counts, rel=0.2)
    assert [np.median(one[one > 0]) for one in starts] == pytest.approx(medians_nm, abs=4)

"""A study: one table, one figure and one report, from scans, a project or a table."""

import csv
import html
import re
import shutil
import weakref
from dataclasses import replace

import numpy as np
import pytest

from bindbend import CompareSettings, ExportSettings, InputError, Parameters, Project, load_samples, study
from common.write import json_text
from comparison.analyses.study.answers import answered, lightened, measured
from comparison.analyses.study.figure import USUAL_PANELS
from comparison.analyses.study.write_up import summed_up
from comparison.fitting.stocked import ladder_size
from comparison.imitation.imitate import match
from comparison.imitation.stock import Stock
from comparison.sample import Sample, ScanName
from comparison.settings import SavedChoices
from comparison.work import Work
from contours import measure
from contours.measures import MeasureTable
from simulation.runs import molecule_contours
from simulation.worm_like import WormLikeChain
from tests.comparison.factories import ring, simulated_sample

NO_FIGURE = ExportSettings(pdf=False, svg=False, png=False, xlsx=False, report=False)
QUICK = SavedChoices(settings=CompareSettings(molecules=600, permutations=999))


def results_in(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return {row["condition"]: row for row in csv.DictReader(file)}


def test_a_folder_gives_the_dna_the_agents_and_a_verdict_in_few_files(shared, bindbend, tmp_path):
    for name in ("bare", "bend-10"):
        shutil.copytree(shared / "scans/mechanisms" / name, tmp_path / "scans" / name)
    out = tmp_path / "out"
    ran = bindbend("study", tmp_path / "scans", "--out", out, "--length-bp", 639, "--jobs", 1)
    bare, bent = results_in(out).values()
    assert ran.status == 0
    assert float(bare["length_nm"]) == pytest.approx(202, rel=0.03)
    assert float(bare["persistence_length_nm"]) == pytest.approx(50, rel=0.2)
    assert (bare["agents"], bare["mechanism"], bare["verdict"]) == ("0", "none", "agrees")
    assert (bent["mechanism"], bent["verdict"]) == ("bind-and-bend", "agrees")
    assert float(bent["agents"]) == pytest.approx(10, abs=1)
    files = {path.name for path in out.iterdir() if path.is_file()}
    assert {"project.bindbend", "molecules.csv", "objects.csv", "figure.pdf", "report.html"} <= files
    assert len(files) <= 20
    assert ran.err.index("Length (nm)") < ran.err.index("The table is")
    assert "Nothing was marked or corrected by hand." in (out / "report.html").read_text("utf-8")

    again = study(out, tmp_path / "again", jobs=1, export_settings=NO_FIGURE)
    assert results_in(tmp_path / "again") == results_in(out)
    assert "binds and bends in “bend-10”" in again.summary


def test_a_project_that_cannot_be_written_is_still_studied(shared, tmp_path, monkeypatch):
    path = shutil.copyfile(shared / "released/format-2.bindbend", tmp_path / "old.bindbend")
    with Project.open(path):  # As the window holds it.
        found = study(path, tmp_path / "out", fits=False, export_settings=NO_FIGURE)
    assert [row["molecules"] > 50 for row in found.rows] == [True] * len(found.rows)
    assert (tmp_path / "out/molecules.csv").is_file()


def test_a_table_needs_no_control_or_length_and_its_names_stay_text(tmp_path):
    lines = molecule_contours(WormLikeChain(length_nm=300, model_lp_nm=80), range(60), jobs=1)
    rows = [f"=<b>$x$,{number},{x},{y}" for number, line in enumerate(lines) for x, y in line.xy_nm]
    table = tmp_path / "lines.csv"
    table.write_text("\n".join(["condition,molecule,x_nm,y_nm", *rows]), "utf-8")
    [row] = study(
        table, tmp_path / "out", fits=False, export_settings=ExportSettings(pdf=False, png=False)
    ).rows
    assert (row["length_nm"], row["persistence_length_nm"]) == (
        pytest.approx(300, rel=0.03),
        pytest.approx(40, rel=0.15),
    )
    assert (row["nm_per_bp"], row["agents"], "base pairs is not stated" in row["notes"]) == (None, None, True)
    assert list(results_in(tmp_path / "out")) == ["'=<b>$x$"]
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert html.escape("=<b>$x$") in report and "<b>" not in report


def test_an_unknown_option_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="no option lenght_bp"):
        study(tmp_path, tmp_path / "out", lenght_bp=639)


def test_a_control_is_tested_without_agents_whatever_would_fit_it():
    bent = simulated_sample(Parameters(agents=12), 100, name="control", saved=QUICK)
    answer = answered(bent, Work(jobs=1))
    assert (answer.comparison.parameters.agents, answer.row["agents"], answer.verdict) == (0, 0, "differs")


def test_no_number_of_agents_is_given_where_a_rival_explains_the_molecules():
    answer = answered(simulated_sample(Parameters(agents=12), 100, saved=QUICK), Work(jobs=1))
    assert answer.row["agents"] == pytest.approx(12, abs=1)
    row = replace(answer, ranking=replace(answer.ranking, mechanism="softening")).row
    assert (row["agents"], row["agents_low"], "does not explain it" in row["notes"]) == (None, None, True)


def test_a_handful_of_molecules_gets_no_fit_and_no_verdict():
    row = answered(simulated_sample(molecules=6), Work(jobs=1)).row
    assert (row["molecules"], row["agents"], row["verdict"]) == (6, None, None)
    assert "fewer than 10" in row["notes"]


def test_rings_have_a_length_and_a_condition_without_molecules_has_a_row():
    rings = (ring(30.0),) * 12
    plasmids = Sample(name="plasmids", contours=rings, measures=MeasureTable.of(list(map(measure, rings))))
    first, second = summed_up([measured(plasmids)], {"dirt": "dirt: no molecules."}, None).rows
    assert (first["length_nm"], "circular" in first["notes"]) == (pytest.approx(188, abs=2), True)
    assert (second["condition"], second["molecules"], second["notes"]) == ("dirt", 0, "dirt: no molecules.")


def test_replicates_that_differ_widen_the_intervals():
    days = [WormLikeChain(model_lp_nm=lp_nm) for lp_nm in (50, 100, 160)]
    lines = [
        line for seed, day in enumerate(days) for line in molecule_contours(day, range(60), seed=seed, jobs=1)
    ]

    def width(replicates):
        scans = tuple(ScanName(f"scan {row // 60}", replicates[row // 60]) for row in range(len(lines)))
        return np.ptp(measured(Sample(name="", contours=tuple(lines), scans=scans)).persistence_nm)

    assert width(["day 1", "day 2", "day 3"]) > 4 * width(["", "", ""])


def test_bare_dna_without_a_control_is_not_rejected_for_being_stiffer_than_the_default():
    stiff = simulated_sample(Parameters(agents=0, model_lp_nm=110), 200, saved=QUICK)
    answer = answered(stiff, Work(jobs=1))
    assert answer.comparison.parameters.model_lp_nm == pytest.approx(110, rel=0.1)
    assert (answer.row["agents_low"], answer.verdict) == (0, "agrees")
    without_lines = answered(replace(stiff, name="bare", contours=()), Work(jobs=1)).row
    assert (without_lines["verdict"], "No verdict" in without_lines["notes"]) == (None, True)


def test_a_great_many_molecules_for_a_comparison_do_not_swell_every_rung_of_a_fit(shared, tmp_path):
    sample = load_samples(shutil.copyfile(shared / "released/format-2.bindbend", tmp_path / "old.bindbend"))[
        -1
    ]
    assert ladder_size(Stock(match(sample, free=["agents"]), molecules=60_000, seed=0)) == 4000


def test_a_sample_is_freed_without_waiting_for_the_garbage_collector():
    sample = simulated_sample(Parameters(agents=0), 5)
    assert sample.resolved is sample.routed is sample
    left = weakref.ref(sample)
    del sample
    assert left() is None


def test_an_answer_without_its_simulated_molecules_is_written_up_the_same():
    whole = answered(simulated_sample(Parameters(agents=12), 60, saved=QUICK), Work(jobs=1))
    first, second = (summed_up([own], {}, None) for own in (whole, lightened(whole, USUAL_PANELS)))
    assert (first.methods, json_text(first.record)) == (second.methods, json_text(second.record))
    assert [part.shown for part in first.sections] == [part.shown for part in second.sections]
    assert [len(list(plot.rows())) for plot in first.plots] == [
        len(list(plot.rows())) for plot in second.plots
    ]


def test_the_sentences_keep_bare_dna_and_each_agent_apart():
    bare, bent = (
        answered(simulated_sample(Parameters(agents=agents), 60, name=name, saved=QUICK), Work(jobs=1))
        for name, agents in (("control", 0), ("treated", 12))
    )
    assert summed_up([bare, bent], {}, None).findings[-1] == (
        "Molecules simulated with bind-and-bend at its best fit agree with “treated”. "
        "Molecules simulated without agents agree with “control”."
    )
    two = [replace(bent, sample=replace(bent.sample, name=name, agent=name)) for name in ("LacI", "HU")]
    assert re.findall(r"The agent (\w+) binds", summed_up(two, {}, None).findings[1]) == ["LacI", "HU"]

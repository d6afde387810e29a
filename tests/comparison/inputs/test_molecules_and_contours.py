import json
from dataclasses import fields

import numpy as np
import pytest

from common.errors import InputError
from comparison.inputs.tables import Table, TableChoices, load_table, read_table, samples_from
from contours import LoopRule
from simulation import preset, simulate
from simulation.save_run import save_run

TRACED = """\
image,molecule,status,reason,length_nm,kind,crossings,loops,start_site_nm,circumference_nm,closing_gap_nm,condition,length_bp
a.spm,1,accepted,,200,single,1,1,20,70,8,bare,639
a.spm,2,review,ambiguous route,200,flower,3,2,0,,8,bare,639
a.spm,3,rejected,edge,,unlooped,0,0,,,8,bare,639
b.spm,1,Accepted,,390,unlooped,0,0,,,8,protamine,1170
"""


def load(folder, text, name="t.csv", **choices):
    (folder / name).write_text(text, "utf-8")
    return load_table(folder / name, choices=TableChoices(**choices))


def test_a_simulation_comes_back_with_its_rule_and_length(tmp_path):
    run = simulate(preset("paper-5"), molecules=60, seed=1, jobs=1)
    save_run(run, tmp_path)
    stored = json.dumps(read_table(tmp_path / "molecules.csv").to_json())
    (tmp_path / "run.json").unlink()
    (sample,) = samples_from(Table.from_json(json.loads(stored)))
    assert (sample.rule, sample.nominal_length_nm, sample.complete, sample.warnings) == (
        run.rule,
        217,
        True,
        (),
    )
    for field in fields(run.measures):
        expected = getattr(run.measures, field.name)
        assert getattr(sample.measures, field.name) == pytest.approx(expected, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize(("record", "cause"), [("{", "cannot be read"), (None, "other molecules")])
def test_a_run_json_that_does_not_fit_is_ignored(tmp_path, record, cause):
    stranger = {"parameters": {"length_nm": 999}, "loop_rule": {}, "molecules": 1, "kinds": {"multi": 1}}
    (tmp_path / "run.json").write_text(record or json.dumps(stranger), "utf-8")
    (sample,) = load(tmp_path, "length_nm,kind,crossings,loops\n200,unlooped,0,0\n", "molecules.csv")
    assert sample.nominal_length_nm is None
    assert cause in sample.warnings[0]


@pytest.mark.parametrize(
    "text",
    [TRACED, TRACED.replace(",", ";").replace("image;mol", "IMAGE;Mol").replace("length_nm", "Length (nm)")],
)
def test_statuses_conditions_and_rule_of_traced_molecules(tmp_path, text):
    bare, protamine = load(tmp_path, text)
    assert (bare.name, protamine.name) == ("bare, 639 bp", "protamine, 1170 bp")
    assert (bare.nominal_length_nm, bare.rule) == (pytest.approx(217.26), LoopRule(closing_gap_nm=8))
    assert bare.measures.start_site_fraction.tolist() == [0.1]
    assert bare.awaiting_review.measures.loops.tolist() == [2]
    assert bare.left_out == {"awaiting review": 1, "rejected (edge)": 1}
    assert protamine.measures.length_nm.tolist() == [390]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("70,8", "70,12", "different loop rules"),
        ("single", "knot", "row 2, column 'kind'"),
        ("review", "perhaps", "row 3, column 'status'"),
        (",390,unlooped,0,0,,,8,protamine,1170", ",39", "row 5"),
        (",kind,", ",sort,", "no column 'kind'"),
    ],
)
def test_a_damaged_table_of_molecules_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, TRACED.replace(old, new))


def test_the_authors_midlines(shared):
    (sample,) = load_table(shared / "measured/midlines_309bp_0uM.csv")
    assert len(sample.contours) == 95
    assert np.median(sample.lengths_nm) == pytest.approx(82, abs=3)


def test_contours_in_any_unit_with_circles_and_lone_points(tmp_path):
    text = "Trace;X [µm];Y [µm]\na;0;0\n;0,03;0,04\n;0,03;0,04\nb;1;1\n"
    text += "c;0;0\nc;0,01;0\nc;0,01;0,01\nc;0;0,01\nc;0;0\n"
    (sample,) = load(tmp_path, text)
    assert [(len(contour.xy_nm), contour.closed) for contour in sample.contours] == [(2, False), (4, True)]
    assert sample.lengths_nm == pytest.approx([50, 40])
    assert sample.left_out["fewer than two points"] == 1


def test_contours_in_pixels_by_named_columns(tmp_path):
    (sample,) = load(
        tmp_path, "n,u,v\n1,0,0\n1,30,40\n", columns={"molecule": "n", "x": "u", "y": "v"}, unit="2"
    )
    assert sample.lengths_nm.tolist() == [100]


def test_traced_contours_take_their_statuses_from_molecules_csv(tmp_path):
    (tmp_path / "molecules.csv").write_text(TRACED, "utf-8")
    keys = ("a.spm,1", "a.spm,2", "a.spm,3", "b.spm,1")
    points = "".join(f"{key},0,0\n{key},{10 * n},0\n" for n, key in enumerate(keys, 1))
    bare, protamine = load(tmp_path, "image,molecule,x_nm,y_nm\n" + points, "contours.csv")
    assert [one.lengths_nm.tolist() for one in (bare, bare.awaiting_review, protamine)] == [[10], [20], [40]]
    assert bare.rule.closing_gap_nm == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("molecule,x,y\n1,0,0\n1,9,9\n2,0,0\n1,5,5\n", "row 5.*second time"),
        ("molecule,x,y\n1,0,0\n1,9,\n", "row 3.*both x and y"),
        ("x,y\n0,0\n9,9\n", "--molecule-column"),
        ("molecule,x,y\n1,0,0\n1,1e-7,0\n", "implausible"),
    ],
)
def test_contours_that_would_mislead_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)

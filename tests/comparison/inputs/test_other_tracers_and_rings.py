"""Other programs' traces, and tables that hold rings."""

import numpy as np
import pytest
from pytest import approx
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi, roiwrite

from common.errors import InputError
from common.tables.table import Table
from comparison.inputs.load import load_samples
from comparison.inputs.tables import TableChoices, read_table, samples_from

IN_2_NM = TableChoices(unit="2")
NEURONJ = (
    "// NeuronJ Data File - DO NOT CHANGE\n1.4.3\n// Parameters\n1\n// Tracing N1\n1\n0\n0\n7\n"
    "// Segment 1 of Tracing N1\n0\n0\n30\n0\n// Segment 2 of Tracing N1\n30\n0\n30\n40\n"
    "// End of NeuronJ Data File\n"
)


def saved(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def roi(points, kind, name, options=0):
    made = ImagejRoi.frompoints(np.rint(points).astype(int), name=name)
    made.roitype, made.options = kind, ROI_OPTIONS(options)
    return made


@pytest.mark.parametrize("name", ["pairs_per_line.dat", "neuronj.ndf", "RoiSet.zip"])
def test_three_programs_give_the_same_twenty_lines(shared, name):
    [sample] = load_samples(shared / "tables" / name, table=TableChoices(unit="1"))
    assert (sample.size, np.median(sample.lengths_nm)) == approx((20, 199), abs=2)


def test_neuronj_joins_segments_and_needs_its_pixel_size_and_its_end(tmp_path):
    path = saved(tmp_path / "a.ndf", NEURONJ)
    assert load_samples(path, table=IN_2_NM)[0].lengths_nm == approx([140])
    with pytest.raises(InputError, match=r"in pixels.*--table-unit"):
        load_samples(path)
    with pytest.raises(InputError, match="truncated"):
        load_samples(saved(path, NEURONJ[:-30]), table=IN_2_NM)


def test_rois_are_measured_as_imagej_draws_them(tmp_path):
    angles = np.linspace(0, np.pi, 400)
    arc = 100 + 80 * np.c_[np.cos(angles), np.sin(angles)]
    rois = [
        roi(arc, ROI_TYPE.FREELINE, "by hand"),
        roi(arc[::57], ROI_TYPE.POLYLINE, "fitted", ROI_OPTIONS.SPLINE_FIT),
        roi([(0, 0), (50, 0), (50, 50), (0, 50)], ROI_TYPE.POLYGON, "ring"),
        roi([(0, 0), (500, 0)], ROI_TYPE.LINE, "scale bar"),
    ]
    roiwrite(tmp_path / "RoiSet.zip", rois)
    [sample] = load_samples(tmp_path / "RoiSet.zip", table=IN_2_NM)
    assert [line.length_nm for line in sample.contours] == approx([160 * np.pi] * 2 + [400], rel=0.02)
    assert [line.closed for line in sample.contours] == [False, False, True]
    assert len(sample.contours[1].xy_nm) > 8 and sum(sample.left_out.values()) == 1
    (tmp_path / "cut.zip").write_bytes((tmp_path / "RoiSet.zip").read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        load_samples(tmp_path / "cut.zip")


def test_a_line_of_pairs_is_one_molecule_however_far_apart_its_clicks(tmp_path):
    points = [(x, 0) for x in range(0, 21, 2)] + [(20, 90), (22, 90)]
    path = saved(tmp_path / "a.dat", f"Traces\n{points}\n\n{str(points)[1:-1]}\n")
    stored = Table.from_json(read_table(path).to_json())
    assert samples_from(stored)[0].lengths_nm == approx([112, 112])
    with pytest.raises(InputError, match="line 2: '22 9' is not part"):
        load_samples(saved(path, f"{points}\n{str(points)[:-3]}"))


def test_topostats_rings_are_left_out_and_its_metres_are_recognised(shared):
    [sample] = load_samples(shared / "tables/rings_and_lines.csv")
    assert sample.left_out == {"circular": 30}
    assert len(sample.columns["length_nm"]) == 10 and sample.columns["end_to_end_nm"].min() > 50
    assert any("no test of the model" in text for text in sample.warnings)


@pytest.mark.parametrize(
    ("text", "lengths_nm"),
    [
        ("length,end to end\n100,0\n110,80\n120,70\n", [110, 120]),
        ("length,is_circular\n100,1\n110,0\n120,0\n", [110, 120]),
        ("length,topology\n100,Circular\n110,linear\n120,\n", [110, 120]),
        ("length,end to end,circular\n100,0,False\n110,0,True\n120,70,False\n", [100, 120]),
        ("length,end to end,diameter\n100,0,30\n110,0,\n120,70,20\n", [100, 120]),
    ],
)
def test_a_ring_is_known_by_its_label_or_else_by_having_no_ends(tmp_path, text, lengths_nm):
    [sample] = load_samples(saved(tmp_path / "a.csv", text))
    assert sample.columns["length_nm"].tolist() == lengths_nm and sample.left_out == {"circular": 1}


def test_contours_labelled_as_rings_are_closed(tmp_path):
    rows = [f"{n},{x},{y},{n == 1}" for n in (1, 2) for x, y in ((0, 0), (30, 0), (30, 30), (0, 30))]
    [sample] = load_samples(saved(tmp_path / "a.csv", "\n".join(["molecule,x,y,circular", *rows])))
    assert [line.length_nm for line in sample.contours] == [120, 90]

"""The files here are synthetic, in the layout of the authors' repository."""

import numpy as np
import pytest
from scipy.io import savemat

from common.errors import InputError
from comparison.analyses.paper.authors_data import LOOPS_FILE, MIDLINES_FILE, read_authors_data

LOOPS = """\
diameters_217,diameters_398,diameters_1023,startSites_217nm,startSites_398nm,startSites_398_2loop,startSites_1023nm
20,30,40,0.1,0.2,0.15,0.3
0,31,41,0,0.25,0,0.35
22,,,0.3,,,
"""


def write_midlines(path):
    molecules = np.zeros((1, 5), [("DNA_length", "O"), ("prot_conc", "O"), ("midline", "O")])
    for one, (length_nm, um, points) in enumerate(
        [(105, 0, 11), (105, 0.2, 21), (105, 0, 3), (217, 0, 9), (105, 2, 9)]
    ):
        molecules[0, one] = length_nm, um, np.column_stack([np.arange(points), np.ones(points)])
    savemat(path, {"DNAprop": molecules})


@pytest.fixture
def data_folder(tmp_path):
    folder = tmp_path / "Bind and Bend 10_31_2023" / "Experimental Data"
    folder.mkdir(parents=True)
    (folder / LOOPS_FILE).write_text(LOOPS, encoding="utf-8")
    write_midlines(folder / MIDLINES_FILE)
    (folder.parent / "Simulated Data").mkdir()
    flowers = "Image Number,Two Loop Flower,Three Loop Flower,Other\n1,,,0\n2,55,,\n3,,0,\n4,40,,\n"
    (folder.parent / "Simulated Data" / "Flower Start Sites 20 Protamines.csv").write_text(flowers, "utf-8")
    return folder


@pytest.mark.parametrize("levels_up", [0, 1, 2])
def test_the_data_folder_or_one_above_it(data_folder, levels_up):
    data = read_authors_data([data_folder, *data_folder.parents][levels_up])
    assert data.warnings == ()
    assert data.samples[5].columns["circumference_nm"] == pytest.approx(np.pi * np.array([20, 22]))
    assert data.samples[1].columns["start_site_fraction"] == pytest.approx([0.3, 0.35])
    assert data.samples[9].columns["two_petal_start_site_fraction"] == pytest.approx([0.15, 0])
    assert [[contour.length_nm for contour in data.samples[row].contours] for row in (3, 4)] == [
        [39.0625],
        [78.125],
    ]
    assert {petals: list(nm) for petals, nm in data.flowers_by_eye[9].items()} == {2: [55, 40], 3: [0]}


def test_missing_midlines_give_a_warning(data_folder):
    (data_folder / MIDLINES_FILE).unlink()
    assert "Figs. 3 and S5" in read_authors_data(data_folder).warnings[0]


@pytest.mark.parametrize("content", [b"", b"not a MATLAB file" * 20, None])
def test_unreadable_midlines_cost_only_their_own_figures(data_folder, content):
    path = data_folder / MIDLINES_FILE
    path.write_bytes(path.read_bytes()[:300] if content is None else content)
    data = read_authors_data(data_folder)
    assert MIDLINES_FILE in data.warnings[0]
    assert 5 in data.samples
    assert 3 not in data.samples


def test_a_table_without_a_length_is_refused(data_folder):
    (data_folder / LOOPS_FILE).write_text("diameters_217\n20\n21\n", encoding="utf-8")
    with pytest.raises(InputError, match="no columns for DNA of 1023"):
        read_authors_data(data_folder)


def test_a_wrong_folder_is_refused_before_anything_is_written(bindbend, tmp_path):
    (tmp_path / "empty").mkdir()
    for folder, cause in (("empty", "none of the authors'"), ("absent", "not a folder")):
        result = bindbend("paper", "--out", tmp_path / "out", "--measured", tmp_path / folder)
        assert (result.status, cause in result.err) == (2, True)
    assert not (tmp_path / "out").exists()

import shutil

import numpy as np
import tifffile

from tests.gui.driver import type_into
from tests.gui.shell.test_scans_page import listed
from tests.imaging.io.factories import asd, gsf, written
from tests.project.factories import looped, slanted, write_file, write_scan


def counted(visitor):
    return sum(molecule.status == "accepted" for molecule in visitor.session.molecules.values())


def test_a_copy_counts_once_until_the_user_says_otherwise(visit, tmp_path):
    shutil.copy(write_scan(tmp_path / "scans" / "a.gsf"), tmp_path / "scans" / "b.gsf")
    visitor = visit(tmp_path / "scans")
    assert (listed(visitor), counted(visitor)) == ({"scans": ["2", "0 (2 repeats)"]}, 2)
    assert "same area as b.gsf" in visitor.scans.warnings.text()
    for expected in (4, 2):
        visitor.scans.panel.count_repeats.click()
        visitor.settle()
        assert counted(visitor) == expected
    visitor.scans.menu.ask_removal()
    visitor.click("Remove")
    assert (listed(visitor), counted(visitor)) == ({"scans": ["2"]}, 2)


def test_a_stack_is_several_scans_and_an_unknown_file_is_named(visit, tmp_path):
    pages = [np.load(write_scan(tmp_path / "made.npy", [contour])) for contour in (slanted(), looped())]
    write_file(tmp_path / "scans" / "b.xyz", bytes(range(32)) * 9)
    tifffile.imwrite(
        tmp_path / "scans" / "a.tif",
        np.float32(pages),
        imagej=True,
        resolution=(0.5, 0.5),
        metadata={"unit": "nm", "axes": "TYX"},
    )
    visitor = visit(tmp_path / "scans")
    assert [scan.image for scan in visitor.session.scans.values()] == ["a.tif", "a.tif #2"]
    assert counted(visitor) == 2 and "1 .xyz (b.xyz)" in visitor.message


def test_a_movies_frames_are_chosen_beside_it(qtbot, visit, tmp_path):
    frame = np.load(write_scan(tmp_path / "made.npy", [])) + 3
    visitor = visit(written(tmp_path / "a.asd", asd([frame] * 3)))
    assert "movie of 3 frames" in visitor.scans.warnings.text()
    type_into(qtbot, visitor.scans.panel.frames, "3")
    visitor.settle()
    assert [(scan.image, scan.status) for scan in visitor.session.scans.values()] == [("a.asd #3", "ok")]


def test_an_interrupted_scan_is_corrected_with_one_button(visit, tmp_path):
    heights = np.load(write_scan(tmp_path / "made.npy", [slanted()])) * 1e-9
    visitor = visit(
        written(tmp_path / "a.gsf", gsf(heights, "XReal = 3e-7\nYReal = 3e-7\nXYUnits = m\nZUnits = m\n"))
    )
    assert counted(visitor) == 0
    visitor.scans.remedy.click()
    visitor.click("It was interrupted")
    assert counted(visitor) == 1 and abs(visitor.lengths_nm[0] - 200) < 6

"""Scales and lengths in names and tables are offered, and never used unasked."""

import pytest
from pytest import approx

from project.batch.batch_options import Choices
from project.batch.offers import find_offers, length_in_name, width_in_name
from project.batch.trace_folder import trace_files
from project.project import Project
from tests.project.factories import write_file, write_scan


@pytest.mark.parametrize(
    ("name", "width_nm"),
    [
        ("PL52nm_0001_1.52um", 1520),
        ("PL50nm_0004_0,90 µm", 900),
        ("217nm_2uM_1p5um", 1500),
        ("scan 2x1um", 2000),
        ("2um x 2um", 2000),
        ("day12_500nm_003", 500),
        *(
            (name, None)
            for name in ("PL52nm_0001", "DNA_217nm", "protamine_2uM", "500nM", "2um_5um", "a_1_5um")
        ),
        *(
            (name, None)
            for name in ("scalebar_200nm", "200nm bar", "0.2um_per_px", "1umol", "900um", "z_100nm")
        ),
    ],
)
def test_a_width_is_told_from_other_numbers_in_a_name(name, width_nm):
    assert width_in_name(name) == width_nm


@pytest.mark.parametrize(
    ("name", "length_bp"),
    [
        ("1170bp_2uM", 1170),
        ("DNA 1,170 BP", 1170),
        ("pUC19_2.7kb", 2700),
        ("309bp+639bp", None),
        ("5bpm", None),
    ],
)
def test_a_length_is_read_from_a_name(name, length_bp):
    assert length_in_name(name) == length_bp


def offered(tmp_path):
    with Project.create(tmp_path / "a.bindbend") as project:
        return list(map(str, find_offers(project.add_scans([tmp_path / "639bp"]), project.conditions())))


def test_the_nearest_table_or_folder_counts_and_a_file_keeps_its_own_scale(tmp_path):
    for name in ("bare/a_1um.npy", "bare/b_1um.npy", "bare/c_1um.gsf", "309bp/d.npy", "309bp/e_1um.npy"):
        write_scan(tmp_path / "639bp" / name)
    write_file(tmp_path / "639bp/sizes.csv", b"file,pixel size\na_1um,4\nd.npy,9\n")
    write_file(tmp_path / "639bp/309bp/one.csv", b"file,pixel size\nd.npy,3\ne_1um,2\n")
    write_file(tmp_path / "639bp/309bp/rival.csv", b"file,pixel size\ne_1um,5\n")
    write_file(tmp_path / "639bp/notes.csv", b"who,when\nAnn,May\n")
    assert sorted(offered(tmp_path)) == [
        "309bp/d.npy: pixels of 3 nm, from one.csv",
        "309bp: DNA of 309 bp, from the folder's name “309bp”",
        "bare/a_1um.npy: pixels of 4 nm, from sizes.csv",
        "bare/b_1um.npy: 1000 nm wide, from its name",
        "bare: DNA of 639 bp, from the folder's name “639bp”",
    ]


def test_a_batch_uses_what_it_found_only_when_told_and_what_is_stated_comes_first(tmp_path):
    folder, out = write_scan(tmp_path / "639bp" / "a_0.3um.npy").parent, tmp_path / "out"
    report = trace_files(folder, out, jobs=1)
    assert len(report.offers) == 2 and report.summary.failed[0].needs_scale
    report = trace_files(folder, out, choices=Choices(accept_found=True, length_bp=600), jobs=1)
    assert (len(report.accepted), report.offers) == (1, ())
    assert report.summary.traced[0].size_nm[0] == approx(300)
    with Project.open(out / "project.bindbend") as project:
        assert [condition.length_bp for condition in project.conditions()] == [600]

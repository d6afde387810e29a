import os
import shutil
import sys

import pytest

from common.errors import InputError
from project import Project
from project.scan_files.discover import find_scans
from tests.project.factories import state_of, store_traces, straight, write_file
from tests.support.faults import posix_only


def names(*paths, **options):
    return [(scan.image, scan.condition) for scan in find_scans(paths, **options)]


def test_subfolders_are_conditions_and_side_files_are_not_scans(tmp_path):
    scans = ["0.2 µM/a.b.001", "0.2 µM/day 2/a.b.001", "lab/x.spm", "scan2.ibw", "scan10.ibw"]
    others = [
        "sizes.csv",
        "run.json",
        "notes.md",
        "._scan2.ibw",
        ".git/x.png",
        "old/overlays/x.spm.png",
        "old/project.bindbend",
        "lab/comparison.json",
        "lab/conditions/a/kind.png",
        "lab/conditions/a/kind.csv",
        "results/study.json",
        "results/figure.png",
        "results/figure.csv",
        "out/anything.png",
    ]
    for name in scans + others:
        write_file(tmp_path / "lab" / name)
    write_file(tmp_path / "lab" / "notes.txt", b"Mica cleaved at 9:00.\nTip changed after scan 2.\n")
    conditions = ["0.2 µM", "0.2 µM/day 2", "lab", "lab (top folder)", "lab (top folder)"]
    assert names(tmp_path / "lab", skip=[tmp_path / "lab" / "out"]) == list(
        zip(scans, conditions, strict=True)
    )


def test_several_paths_are_named_from_the_folder_that_holds_them(tmp_path):
    files = [write_file(tmp_path / folder / "x.spm") for folder in "ab"]
    expected = [("a/x.spm", "a"), ("b/x.spm", "b")]
    assert names(*files) == names(tmp_path / "a", tmp_path / "b", files[0]) == expected
    assert names(tmp_path / "*" / "*.spm") == expected
    assert names(files[0]) == [("x.spm", "a")]


@posix_only
def test_links_in_a_circle_give_each_scan_once(tmp_path):
    write_file(tmp_path / "real" / "x.spm")
    (tmp_path / "real" / "up").symlink_to(tmp_path)
    (tmp_path / "alias").symlink_to(tmp_path / "real")
    assert names(tmp_path) == [("real/x.spm", "real")]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only Unicode names")
def test_a_name_that_is_not_utf_8_is_kept(project, tmp_path):
    path = write_file(tmp_path / "old" / os.fsdecode(b"5 \xb5m.spm"), b"x")
    (scan,) = project.add_scans([path.parent])
    assert (scan.image, scan.path, scan.missing) == ("5 ?m.spm", path, False)


def test_adding_again_adds_only_what_is_new_beside_its_neighbours(project, tmp_path):
    project.update_condition(1, name="renamed")
    write_file(tmp_path / "study" / "scans" / "two.gsf")
    write_file(tmp_path / "elsewhere" / "ONE.gsf")
    project.add_scans([tmp_path / "study"])
    project.add_scans([tmp_path / "elsewhere"])
    found = [(scan.image, project.condition(scan.condition_id).name) for scan in project.scans()]
    assert found == [("elsewhere/ONE.gsf", "elsewhere"), ("one.gsf", "renamed"), ("two.gsf", "renamed")]


@pytest.mark.parametrize("moved", ["study", "study/project.bindbend"])
def test_a_moved_folder_or_project_still_finds_its_scans(project, tmp_path, moved):
    project.close()
    with Project.open((tmp_path / moved).rename(tmp_path / "moved")) as again:
        assert again.scan(1).path.read_bytes() == b"scansone.gsf"


def test_a_missing_scan_stays_usable_and_is_relinked_by_content(project, tmp_path):
    before = state_of(project.molecules())
    renamed = write_file(tmp_path / "archive" / "deep" / "renamed.gsf", b"scansone.gsf")
    write_file(tmp_path / "archive" / "one.gsf", b"an impostor!")
    shutil.rmtree(tmp_path / "study" / "scans")
    assert project.scan(1).missing
    assert state_of(project.molecules()) == before
    with pytest.raises(InputError, match="Relink"):
        project.load_scan(1)
    assert project.relink(tmp_path / "archive" / "one.gsf") == []
    assert [(scan.path, scan.missing) for scan in project.relink(tmp_path / "archive")] == [(renamed, False)]


def test_adding_a_moved_folder_relinks_copies_and_untraced_scans_each_to_its_own(project, tmp_path):
    for name in ("a/x.gsf", "b/x.gsf", "b/untraced.gsf"):
        write_file(tmp_path / "old" / name, b"same")
    first, _, second = added = project.add_scans([tmp_path / "old"])
    for scan in (first, second):
        store_traces(project, scan.id, [straight()])
    again = project.add_scans([(tmp_path / "old").rename(tmp_path / "new")])
    assert [(scan.id, scan.path) for scan in again] == [
        (one.id, tmp_path / "new" / one.image) for one in added
    ]


def filed(project):
    return {scan.image: project.condition(scan.condition_id).name for scan in project.scans()}


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("a/x.gsf", "a/w.gsf", {"a/w.gsf": "a", "a/y.gsf": "a", "b/z.gsf": "my b"}),
        ("a/x.gsf", "b/x.gsf", {"b/x.gsf": "my b", "a/y.gsf": "a", "b/z.gsf": "my b"}),
        ("a/x.gsf", "c/x.gsf", {"c/x.gsf": "c", "a/y.gsf": "a", "b/z.gsf": "my b"}),
        ("b/z.gsf", "a/z.gsf", {"a/x.gsf": "a", "a/y.gsf": "a", "a/z.gsf": "a"}),
        ("a", "c", {"c/x.gsf": "c", "c/y.gsf": "c", "b/z.gsf": "my b"}),
        ("b", "c", {"a/x.gsf": "a", "a/y.gsf": "a", "c/z.gsf": "my b"}),
    ],
)
def test_a_scans_name_and_condition_follow_its_file(tmp_path, old, new, expected):
    scans = tmp_path / "scans"
    for name in ("a/x.gsf", "a/y.gsf", "b/z.gsf"):
        write_file(scans / name)
    with Project.create(tmp_path / "p.bindbend") as project:
        for scan in project.add_scans([scans]):
            store_traces(project, scan.id, [straight()])
        project.update_condition(2, name="my b")
        before = {molecule.id for molecule in project.molecules()}
        (scans / new).parent.mkdir(exist_ok=True)
        (scans / old).rename(scans / new)
        project.add_scans([scans])
        assert filed(project) == expected
        assert {molecule.id for molecule in project.molecules()} == before


def test_brackets_beside_a_wildcard_are_part_of_the_name(tmp_path):
    for name in ("DNA [2 mM]/a.mdt", "DNA [2 mM]/b.mdt", "DNA 2/c.mdt"):
        write_file(tmp_path / name)
    assert names(tmp_path / "DNA [2 mM]" / "*.mdt") == [("a.mdt", "DNA [2 mM]"), ("b.mdt", "DNA [2 mM]")]
    assert names(tmp_path / "DNA [12]" / "*.mdt") == [("c.mdt", "DNA 2")]

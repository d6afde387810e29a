import shutil
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from common.errors import InputError
from comparison import load_samples
from comparison.observables import OBSERVABLES
from contours import Contour
from imaging import level
from imaging.render import write_gsf
from project import Project, edits, particles_on, trace_project, write_tables
from project.edits.particles import add_particle, remove_particle
from project.edits.remeasure import remeasured
from tests.project.factories import line, proposed, rows_of
from tests.support.protein_scenes import STRAND_HEIGHT_NM, protein_scene

SCAN, (BOUND,), VOLUME_NM3 = protein_scene([60], bare=2, seed=3)


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("protein")
    write_gsf(SCAN, folder / "scan.gsf", comment="synthetic")
    with Project.create(folder / "study.bindbend") as project:
        project.add_scans([folder / "scan.gsf"])
        trace_project(project, jobs=1)
    return folder


@pytest.fixture
def study(traced, tmp_path):
    shutil.copytree(traced, tmp_path / "study")
    with Project.open(tmp_path / "study" / "study.bindbend") as project:
        yield project


def molecule_at(project, truth=BOUND):
    return min(project.molecules(), key=lambda molecule: molecule.contour.nearest(truth.centre_nm)[1])


def table(project, name):
    write_tables(project, project.path.parent / "out")
    return rows_of(project.path.parent / "out" / name)


def test_the_table_gives_the_known_particle_and_none_on_bare_dna(study):
    (row,) = table(study, "particles.csv")
    assert (int(row["molecule"]), row["source"]) == (molecule_at(study).number, "found")
    assert float(row["position_nm"]) == approx(BOUND.position_nm, abs=4)
    assert float(row["bend_deg"]) == approx(60, abs=6)
    assert (float(row["height_nm"]), float(row["volume_nm3"])) == approx((1.8, VOLUME_NM3), rel=0.1)
    assert sorted(row["particles"] for row in table(study, "molecules.csv")) == ["0", "0", "1"]


def test_a_particle_follows_a_split_a_new_trace_and_a_corrected_scale(study):
    molecule = molecule_at(study)
    cut_nm, _ = molecule.contour.nearest(BOUND.contour.at(BOUND.position_nm + 30))
    pieces = study.apply(edits.split(molecule, cut_nm)).after
    assert [float(row["position_nm"]) for row in table(study, "particles.csv")] == approx([30], abs=2)
    study.apply(edits.delete(pieces) + edits.add_molecule(1, BOUND.contour))
    study.update_scan(1, pixel_size_nm=4.0, override_scale=True)
    (row,) = table(study, "particles.csv")
    assert float(row["position_nm"]) == approx(2 * BOUND.position_nm, abs=2)
    assert float(row["volume_nm3"]) == approx(4 * VOLUME_NM3, rel=0.1)


def test_added_and_removed_particles_survive_retracing_and_can_be_undone(study):
    levelled, scan, molecule = level(study.load_scan(1)), study.scan(1), molecule_at(study)
    (found,) = particles_on(molecule, scan)
    removal = study.apply(remove_particle(molecule, scan, found.particle))
    assert not add_particle(removal.after[0], scan, levelled, tuple(BOUND.centre_nm)).after[0].edited
    study.apply(removal.inverted())
    assert particles_on(molecule_at(study), scan) == [found]
    (molecule,) = study.apply(removal).after
    with pytest.raises(InputError, match="runs through"):
        add_particle(molecule, scan, levelled, (3, 3))
    study.apply(add_particle(molecule, scan, levelled, tuple(BOUND.contour.at(170))))
    trace_project(study, force=True, jobs=1)
    (added,) = particles_on(molecule_at(study), study.scan(1))
    assert (added.is_added, molecule_at(study).edited) == (True, ("particles",))
    assert (added.position_nm, added.bend_deg) == (approx(30, abs=7), approx(0, abs=20))


def test_heights_are_right_after_an_edit_and_empty_where_they_cannot_be_known(study):
    def heights(number):
        return [row["height_nm"] for row in table(study, "contours.csv") if row["molecule"] == str(number)]

    molecule = molecule_at(study)
    along = np.array(heights(molecule.number), float)
    assert (np.median(along), along.max()) == approx((STRAND_HEIGHT_NM, 1.8), rel=0.15)
    (drawn,) = study.apply(edits.add_molecule(1, Contour([(10, 10), BOUND.centre_nm, (-50, 0)]))).after
    on_mica, on_particle, outside = heights(drawn.number)
    assert (float(on_mica), float(on_particle), outside) == (approx(0, abs=0.2), approx(1.8, abs=0.2), "")
    study.apply(edits.trim(molecule, 20))
    study.scan(1).path.write_bytes(b"another")
    assert set(heights(drawn.number)) == {""}
    assert np.array(heights(molecule.number)[-20:], float) == approx(along[-20:])


def test_the_particles_of_the_compared_molecules_make_distributions(tmp_path):
    scan, truths, _ = protein_scene([30, 60, 90, 120], wrapped_nm=40, bare=5)
    write_gsf(scan, tmp_path / "scan.gsf", comment="synthetic")
    with Project.create(tmp_path / "study.bindbend") as project:
        project.add_scans([tmp_path / "scan.gsf"])
        trace_project(project, jobs=1)
        project.apply(edits.set_status(project.molecules(), "accepted"))
        project.apply(edits.set_status(molecule_at(project, truths[-1]), "rejected"))
    (sample,) = load_samples(project.path)
    assert sorted(OBSERVABLES["particle_bend_deg"].values(sample).values) == approx([30, 60, 90], abs=6)
    assert OBSERVABLES["particle_hidden_length_nm"].values(sample).values == approx([40] * 3, abs=4)


def test_a_flower_in_a_core_has_that_centre_until_the_user_says_otherwise():
    core_nm, flower = (
        (100.0, 100.0),
        line((0, 100), (104, 96), (150, 20), (190, 90), (98, 106), (170, 170), (90, 200), (94, 98), (40, 20)),
    )
    molecule = remeasured(replace(proposed(flower), core_nm=core_nm))
    measures = molecule.measures
    assert (measures.kind, measures.loops, measures.centre_nm, measures.marked) == (
        "flower",
        2,
        core_nm,
        set(),
    )
    assert edits.set_kind(molecule, "multi").after[0].measures.centre_nm is None
    assert remeasured(replace(molecule, contour=line((0, 100), (200, 100)))).measures.kind == "unlooped"

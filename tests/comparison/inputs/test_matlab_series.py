import numpy as np
import pytest
from scipy.io import savemat

from bindbend import InputError, Project, load_samples


def test_the_authors_series_is_read_by_their_own_labels(shared):
    samples = {
        sample.name: sample for sample in load_samples(shared / "measured" / "experimentalData_105.mat")
    }
    assert (len(samples), sum(sample.size for sample in samples.values())) == (12, 1194)
    longest = [sample for sample in samples.values() if sample.nominal_length_nm == 217]
    counts = [(own.concentration_um, (~own.measures.is_kind("unlooped")).sum(), own.size) for own in longest]
    assert counts == [(0, 5, 101), (0.2, 13, 89), (0.6, 42, 91), (2, 77, 93)]
    assert len(set(samples["217 nm, 0 µM"].scans)) == 15
    # The paper's single loops on this DNA have a median diameter of 23.1 nm.
    assert np.nanmedian(longest[-1].measures.circumference_nm) / np.pi == pytest.approx(23.1, rel=0.1)


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"not MATLAB", "damaged"),
        ({"heights": np.ones((3, 3))}, "no struct array DNAprop"),
        ({"DNAprop": {"DNA_length": 217, "prot_conc": 0.2, "isLoop": []}}, r"DNAprop\(1\).isLoop"),
    ],
)
def test_other_matlab_files_are_refused_by_name(tmp_path, content, cause):
    path = tmp_path / "other.mat"
    path.write_bytes(content) if isinstance(content, bytes) else savemat(path, content)
    with pytest.raises(InputError, match=f"other.mat.*{cause}"):
        load_samples(path)


def test_a_new_condition_takes_the_concentration_in_its_name(tmp_path):
    with Project.create(tmp_path / "study.bindbend") as project:
        found = project.add_condition("639bp/200nM protamine")
        assert (found.agent, found.concentration) == ("protamine", "200 nM")
        project.update_condition(found.id, concentration="1 µM")
        assert project.add_condition(found.name).concentration == "1 µM"


def test_the_authors_outlines_are_footprints_and_their_bare_dna_the_control(shared):
    samples = {own.name: own for own in load_samples(shared / "measured" / "experimentalData_105.mat")}
    bare, most = samples["217 nm, 0 µM"], samples["217 nm, 2 µM"]
    assert (most.control.name, most.footprints.known.all()) == (bare.name, True)
    assert most.control.length_nm == pytest.approx(190, rel=0.06)
    assert 12 < np.median(bare.footprints["strand_width_nm"]) < 15.5
    assert not most.footprints["holes"][most.measures.is_kind("unlooped")].any()
    assert most.footprints["holes"].mean() > 0.4
    assert samples["50 nm, 2 µM"].footprints is None

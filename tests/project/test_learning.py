from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from common.executors import open_executor
from contours import Contour
from imaging.tracing.survey import Consensus, Survey, pooled
from imaging.tracing.trace_results import Trace
from project import Project, trace_project
from project.batch import run
from project.learning import Learning, learned_from
from tests.project.factories import line, shifted, slanted, state_of, write_scan


def alone(*lengths_nm, linear=0, rings=0):
    survey = Survey(lengths_nm=lengths_nm, linear=linear, rings=rings, strand_width_nm=8)
    return Learning(survey=survey, own=pooled([survey]), shows_strand=True)


def learned(scans):
    return learned_from([scan.survey for scan in scans], None)


def test_only_scans_that_guessed_otherwise_are_guided():
    clean = alone(*range(210, 220), linear=10)
    sparse, dirty = alone(214, linear=1), alone(80, 81, 82, 83, 84, 85, 215, linear=7)
    together = learned([clean, sparse, dirty])
    assert (together.length_nm, together.circular) == (approx(215, rel=0.01), False)
    assert clean.guidance_from(together) == Consensus()
    assert sparse.guidance_from(together) == Consensus(length_nm=together.length_nm, circular=False)
    assert replace(sparse, sure_nm=(214, 214)).guidance_from(together) == Consensus()
    assert dirty.guidance_from(together) == Consensus(length_nm=together.length_nm)
    no_strand = Learning(survey=Survey(), own=Consensus(), shows_strand=False)
    assert no_strand.guidance_from(together).strand_width_nm == approx(8, rel=0.03)


def test_a_scan_of_another_sample_keeps_its_guess_and_says_so():
    plasmids = alone(*range(400, 406), rings=6)
    together = learned([alone(*[215] * 30, linear=30), plasmids])
    assert (together.circular, plasmids.guidance_from(together)) == (False, Consensus())
    assert len(plasmids.dissent(together)) == 2


def test_faint_plasmids_count_as_they_were_traced_and_not_by_their_broken_first_routes():
    turn = np.linspace(0, 2 * np.pi, 100, endpoint=False)

    def scan(radius_nm, **flags):
        ring = Contour(radius_nm * np.column_stack([np.cos(turn), np.sin(turn)]), closed=True)
        tracing = SimpleNamespace(
            molecules=[Trace(contour=ring, **flags)], survey=Survey(linear=1), strand_width_nm=10
        )
        return Learning.of(tracing, None)

    scraps = alone(280, 300, 200, linear=3)
    assert learned([scraps] + [scan(150)] * 2).circular is None
    assert learned([scraps] + [scan(150)] * 5).circular is True
    assert learned([scraps] + [scan(30)] * 5).circular is False  # short DNA curls up end to end
    assert learned([scan(150, status="review", unresolvable=True)]).circular is None


def test_one_crowded_scan_does_not_set_the_length_of_unlike_scans():
    assert learned([alone(*[145] * 200), alone(900), alone(550, 560)]).length_nm is None


@pytest.fixture(scope="module")
def sparse_scans(tmp_path_factory):
    """No scan has enough molecules to know their length. The last holds a fragment too."""
    folder, pair = tmp_path_factory.mktemp("sparse"), [slanted(), shifted(slanted(), -60, 0)]
    contents = [pair, pair, [*pair, line((50, 60), (75, 150))]]
    return [write_scan(folder / f"{seed}.gsf", contours, seed) for seed, contours in enumerate(contents)]


def traces(project):
    return [state[2:] for state in state_of(project.molecules())]


def test_a_condition_is_traced_alike_however_its_scans_came(sparse_scans, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "open_executor", lambda *_, **__: open_executor(calls=1))  # No worker to start.
    with Project.create(tmp_path / "once.bindbend") as project:
        project.add_scans(sparse_scans)
        trace_project(project, jobs=1)
        at_once, (condition,) = traces(project), project.conditions()
        assert (condition.learned.length_nm, condition.is_circular) == (approx(200, rel=0.03), False)
        accepted = [each.measures.length_nm for each in project.molecules() if each.status == "accepted"]
        assert accepted == approx([200] * 6, rel=0.03)
        assert not trace_project(project, jobs=1).traced
    with Project.create(tmp_path / "by turns.bindbend") as project:
        for path in reversed(sparse_scans):
            trace_project(project, scan_ids=[scan.id for scan in project.add_scans([path])], jobs=1)
        assert traces(project) == at_once
        assert [scan.learning.is_guided for scan in project.scans()] == [False, False, True]
        project.remove_scans([2, 3])
        assert [scan.outdated for scan in project.scans()] == [True]

import pytest

from common.errors import InputError
from imaging.settings import TraceSettings
from project import Project
from project.batch.batch_options import Choices, apply_choices
from tests.project.factories import store_traces, write_file


@pytest.fixture
def study(tmp_path):
    """Scans 1 and 2 are of condition 1, and scan 3 of condition 2. All are traced."""
    for name in ("a/1.gsf", "a/2.gsf", "b/3.gsf"):
        write_file(tmp_path / "scans" / name)
    with Project.create(tmp_path / "study.bindbend") as project:
        for scan in project.add_scans([tmp_path / "scans"]):
            store_traces(project, scan.id, [])
        yield project


def outdated(project):
    return [scan.id for scan in project.scans() if scan.outdated]


def thresholds(project):
    return [scan.trace_settings.threshold for scan in project.scans()]


def test_settings_outdate_only_the_scans_that_they_are_for(study):
    study.set_scan_tracing(2, TraceSettings(threshold=0.6))
    assert (outdated(study), thresholds(study)) == ([2], [0.45, 0.6, 0.45])
    study.set_condition_tracing(1, TraceSettings(threshold=0.3))
    assert (outdated(study), thresholds(study)) == ([1, 2], [0.3, 0.6, 0.45])
    study.set_scan_tracing(2, None)
    study.set_condition_tracing(1, None)
    assert outdated(study) == []


def test_a_scan_follows_the_project_in_all_but_its_own_values(study):
    study.set_scan_tracing(2, TraceSettings(threshold=0.6))
    study.spread_tracing(1, TraceSettings(threshold=0.3, min_length_nm=50), to_all=True)
    assert study.scan(2).trace_settings == TraceSettings(threshold=0.6, min_length_nm=50)
    study.spread_tracing(2, study.scan(2).trace_settings, to_all=False)
    assert (thresholds(study), study.scan(2).own_tracing) == ([0.6, 0.6, 0.3], {})


def test_a_command_sets_the_scans_or_conditions_named_and_says_what_it_cannot_change(study):
    first, second, _ = study.scans()
    apply_choices(study, [first], Choices(tracing={"threshold": 0.3}, tracing_for="conditions"))
    apply_choices(study, [second], Choices(tracing={"threshold": 0.6}, tracing_for="scans"))
    assert apply_choices(study, study.scans(), Choices(tracing={"threshold": 0.5})) == [
        "a/1.gsf keeps the threshold of 0.3 that was set for its condition.",
        "a/2.gsf keeps the threshold of 0.6 that was set for it alone.",
    ]
    assert thresholds(study) == [0.3, 0.6, 0.5]


def test_a_stated_topology_outdates_its_condition_until_it_is_withdrawn(study):
    apply_choices(study, [study.scan(3)], Choices(topology="circular"))
    assert (outdated(study), study.condition(2).is_circular) == ([3], True)
    apply_choices(study, [study.scan(3)], Choices(topology="inferred"))
    assert (outdated(study), study.condition(2).topology) == ([], None)
    with pytest.raises(InputError, match="linear, circular or inferred"):
        study.update_condition(1, topology="ring")

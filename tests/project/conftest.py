import pytest

from project import Project
from tests.project.factories import looped, store_traces, straight, write_file


@pytest.fixture
def project(tmp_path):
    """One scan, with id 1, that holds a straight molecule and a looped one."""
    with Project.create(tmp_path / "study" / "project.bindbend") as project:
        project.add_scans([write_file(tmp_path / "study" / "scans" / "one.gsf")])
        store_traces(project, 1, [straight(), looped()])
        yield project

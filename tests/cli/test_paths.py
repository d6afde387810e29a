import os
from pathlib import Path

import click
import pytest

from cli.app import COMMANDS, bindbend
from cli.options.paths import TypedPath, with_home


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_path_may_start_at_the_home_folder(name, tmp_path):
    for parameter in bindbend.get_command(None, name).params:
        if isinstance(parameter.type, click.Path) or parameter.name == "paths":
            assert parameter.type.convert(f"~{os.sep}traced", parameter, None) == tmp_path / "traced"


def test_a_tilde_in_a_name_is_left_alone(tmp_path):
    assert Path(with_home("~")) == tmp_path
    for name in ("~root", "~scan.spm", "a/~/b"):
        assert TypedPath().convert(name, None, None) == Path(name)

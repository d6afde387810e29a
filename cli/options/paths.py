"""Paths as users type them. Windows shells leave `~` to the program."""

import os
from pathlib import Path
from typing import Any

import click


def with_home(typed: str) -> str:
    """Only `~` as a whole folder is the home folder: "~scan.spm" is a file's name."""
    is_in_home = typed.replace(os.sep, "/").partition("/")[0] == "~"
    return os.path.expanduser(typed) if is_in_home else typed  # noqa: PTH111 (this one never raises)


class TypedPath(click.Path):
    """The type of every argument and flag that names a file or folder."""

    def __init__(self, *, file_okay: bool = True, readable: bool = True) -> None:
        super().__init__(file_okay=file_okay, readable=readable, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(with_home(os.fspath(value)), param, ctx)

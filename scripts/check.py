"""Installs what the checks need and runs them all: `python scripts/check.py [PYTEST ARGUMENT...]`."""

from __future__ import annotations

import os
import subprocess
import sys

from environment import ROOT, prepare


def check(pytest_arguments: list[str]) -> int:
    programs = prepare(".venv-test", extras="[test]")
    commands = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
        ["mkdocs", "build", "--strict"],
        ["bindbend", "prepare"],  # On both cores, before any test has to wait for it.
        ["pytest", "-q", "--numprocesses=2", "--dist=loadfile", *pytest_arguments],
    ]
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for program, *arguments in commands:
        print("==", program, *arguments, flush=True)
        if subprocess.call([str(programs / program), *arguments], cwd=ROOT, env=variables):
            failed.append(program)
    if failed:
        print("Failed:", ", ".join(failed), file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(check(sys.argv[1:]))

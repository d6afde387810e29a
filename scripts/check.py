"""Installs what the checks need and runs them all: `python scripts/check.py [PYTEST ARGUMENT...]`."""

from __future__ import annotations

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from tempfile import TemporaryFile
from typing import IO

from environment import ROOT, prepare

_LINTERS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports"],
    ["mkdocs", "build", "--strict"],
]


def check(pytest_arguments: list[str]) -> int:
    # Most files of the libraries are never imported, so Python compiles those that are, and keeps them.
    programs = prepare(".venv-test", extras="[test]", compiled=False)
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    tests = [
        ["bindbend", "prepare"],  # Before any test has to wait for it.
        ["pytest", "-q", "--numprocesses=2", "--dist=loadfile", *pytest_arguments],
    ]

    def failures(commands: list[list[str]], out: IO[str]) -> list[str]:
        found = []
        for program, *arguments in commands:
            print("==", program, *arguments, file=out, flush=True)
            command = [str(programs / program), *arguments]
            if subprocess.call(command, cwd=ROOT, env=variables, stdout=out, stderr=out):
                found.append(program)
        return found

    # The linters use one core, so they run beside the tests, and report after them.
    with TemporaryFile("a+", errors="replace") as report, ThreadPoolExecutor() as beside:
        linting = beside.submit(failures, _LINTERS, report)
        failed = failures(tests, sys.stdout) + linting.result()
        report.seek(0)
        print(report.read(), flush=True)
    if failed:
        print("Failed:", ", ".join(failed), file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(check(sys.argv[1:]))

"""Checks that bindbend installs without a compiler wherever we claim: `python scripts/check_platforms.py`.

Told to use wheels alone, a resolver quietly falls back to older releases. Users do not tell it so, and get
the newest release that the bounds allow. So this resolves as they do, and then demands a wheel of each
release that was chosen. Nothing is installed or run.
"""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from environment import ROOT, prepare_tools, supported_pythons

CONVERTER = "gwyddionpy-converter"
_PYTHONS = supported_pythons()


@dataclass(frozen=True)
class Platform:
    name: str
    target: str
    """As uv names it."""
    pythons: tuple[str, ...] = _PYTHONS
    macos: str = ""
    has_converter: bool = True


PLATFORMS = (
    Platform("Windows, x86-64", "x86_64-pc-windows-msvc"),
    Platform("Windows, ARM", "aarch64-pc-windows-msvc", _PYTHONS[2:], has_converter=False),
    Platform("macOS 12, Intel", "x86_64-apple-darwin", _PYTHONS[:3], macos="12.0"),
    Platform("macOS 14, Intel", "x86_64-apple-darwin", _PYTHONS[:3], macos="14.0"),
    Platform("macOS 12, Apple silicon", "aarch64-apple-darwin", macos="12.0"),
    Platform("macOS 14, Apple silicon", "aarch64-apple-darwin", macos="14.0"),
    Platform("Linux, x86-64, glibc 2.34", "x86_64-manylinux_2_34"),
    Platform("Linux, ARM, glibc 2.39", "aarch64-manylinux_2_39", has_converter=False),
)
"""The table in docs/guide/install.md."""


def fault(uv: Path, platform: Platform, python: str) -> str:
    """Why a user there cannot install bindbend, or nothing."""

    def resolve(*arguments: str, pins: str = "") -> subprocess.CompletedProcess[str]:
        target = ["--python-platform", platform.target, "--python-version", python]
        plain = ["--quiet", "--no-header", "--no-annotate", "--no-python-downloads"]
        return subprocess.run(
            [uv, "pip", "compile", *target, *plain, *arguments],
            cwd=ROOT,
            env=os.environ | ({"MACOSX_DEPLOYMENT_TARGET": platform.macos} if platform.macos else {}),
            input=pins,
            capture_output=True,
            encoding="utf-8",
        )

    chosen = resolve("pyproject.toml", "--extra", "cluster")
    if chosen.returncode:
        return chosen.stderr
    if (f"{CONVERTER}==" in chosen.stdout) != platform.has_converter:
        return f"{CONVERTER} should {'' if platform.has_converter else 'not '}be installed there."
    wheels = resolve("-", "--no-deps", "--only-binary", ":all:", pins=chosen.stdout)
    return wheels.stderr if wheels.returncode else ""


def check() -> int:
    uv, failures = prepare_tools() / "uv", 0
    for platform in PLATFORMS:
        for python in platform.pythons:
            cause = fault(uv, platform, python)
            failures += bool(cause)
            print(f"{platform.name}, Python {python}:", f"FAILED\n{cause}" if cause else "ok", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(check())

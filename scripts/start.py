"""Installs bindbend beside the checkout and starts it: `python scripts/start.py [ARGUMENT...]`.

With no arguments and no display, it runs the demo instead of the window.
"""

from __future__ import annotations

import subprocess
import sys

from environment import ROOT, prepare


def start(arguments: list[str]) -> int:
    programs = prepare(".venv")
    sys.path.insert(0, str(ROOT))
    from gui.app import has_display

    if not arguments and not has_display():
        print("There is no display, so this runs the demo.", file=sys.stderr)
        arguments = ["demo", "--out", "demo-output"]
    try:
        return subprocess.call([str(programs / "bindbend"), *arguments])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(start(sys.argv[1:]))

"""Functions for worker processes to import. It imports little, so that they start quickly."""

import os
import subprocess
import sys
import time
from pathlib import Path


def square(number):
    print("chatter on standard output must not reach the pipe")
    return number * number


def crash():
    os._exit(7)


def hang_with_child(note):
    """Like a reader that waits for a stuck converter. Notes both process ids."""
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path(f"{note}.new").write_text(f"{os.getpid()} {child.pid}")
    Path(f"{note}.new").replace(note)
    time.sleep(600)


def trace_unless_named_otherwise(request):
    if request.path.stem == "crash":
        crash()
    if request.path.stem == "hang":
        hang_with_child(request.path.with_suffix(".pids"))
    from project.batch.scan_job import trace_file

    return trace_file(request)

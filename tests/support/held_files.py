"""A file that another program has open, as Windows treats it, on any system."""

import errno
import math
import os
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch


@contextmanager
def held(path, *, for_s=math.inf):
    """It cannot be replaced, moved or removed until the writer has waited `for_s`. Waiting takes no time."""
    waits_s = []

    def refusing(action):
        def attempt(*paths, **options):
            if sum(waits_s) < for_s and path in map(Path, paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return action(*paths, **options)

        return attempt

    with (
        patch("os.replace", refusing(os.replace)),
        patch("os.unlink", refusing(os.unlink)),
        patch("common.write.time", SimpleNamespace(sleep=waits_s.append)),
    ):
        yield

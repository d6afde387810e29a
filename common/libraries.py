"""Helping compiled libraries to load, and telling a library that cannot from a file that is damaged."""

import os
import site
import sys
import traceback
from contextlib import suppress
from pathlib import Path

_RUNTIME = "msvcp140.dll"
_OURS = {"__main__", "bindbend", "main", "gui", "cli", "comparison", "project"}
_OURS |= {"imaging", "simulation", "contours", "resources", "common"}


def load_visual_cpp_runtime() -> None:
    """Numba and scikit-image need it, and Windows does not come with it.

    The package msvc-runtime puts it at the top of the environment, where Windows does not look. It is loaded
    at once, since the first copy serves the whole process, and Qt's or the system's may be too old.
    """
    if sys.platform == "win32":
        import ctypes

        for folder in filter(None, (sys.prefix, site.USER_BASE)):
            with suppress(OSError):  # The system's copy may still do.
                ctypes.WinDLL(str(Path(folder, _RUNTIME)))
                os.add_dll_directory(folder)
                return


def library_fault(error: BaseException) -> str | None:
    """What to tell the user, if `error` arose in loading a library.

    Not all such errors are an ImportError: a missing DLL can be an OSError, and a library built for another
    NumPy raises ValueError. So this goes by where it was raised.
    """
    loading = [
        frame.f_globals.get("__name__")
        for frame, _ in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_name == "<module>"
    ]
    names = [*loading, error.name if isinstance(error, ImportError) else None]
    packages = (name.partition(".")[0] for name in names if name)
    library = next((name for name in packages if name not in _OURS), None)
    if isinstance(error, MemoryError) or not (library or isinstance(error, ImportError)):
        return None
    cause = error.__context__ if isinstance(error.__context__, ImportError) else error  # Numba wraps it.
    detail = " ".join(str(cause).split())[:200].rstrip(".") or type(error).__name__
    return (
        f"{f'the library {library}' if library else 'a library'} cannot be loaded ({detail}). "
        "Your files are not at fault. Install bindbend again"
    )

"""The one way that this project compiles a function with Numba."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit` without the GIL, cached on disk wherever a folder can be written."""

    def decorate(function: F) -> F:
        # Numba checks only the function's own file, so a changed callee elsewhere would silently stay as
        # it was. It names the cache after the function, so that name gets a digest of all it imports.
        function.__qualname__ += "_" + _digest(function.__code__.co_filename, function.__module__)
        chosen: dict[str, Any] = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(F, numba.njit(cache=True, **chosen)(function))
        except RuntimeError:  # Numba found neither the install nor the user's cache folder writable.
            return cast(F, numba.njit(**chosen)(function))

    return decorate


@cache
def _digest(file_name: str, module: str) -> str:
    """Of a source file, and of every module beside it that it imports with `from`, directly or not."""
    root = Path(file_name).resolve().parents[module.count(".")]
    packages = {module.partition(".")[0], "contours"}
    sources, waiting = dict[Path, str](), [Path(file_name).resolve()]
    while waiting:
        path = waiting.pop()
        if path not in sources and path.is_file():
            sources[path] = path.read_text(encoding="utf-8")
            for origin, names in _IMPORT.findall(sources[path]):
                if origin.partition(".")[0] in packages:
                    place = root.joinpath(*origin.split("."))
                    waiting += [
                        place.with_suffix(".py"),
                        *(place / f"{name}.py" for name in re.findall(r"\w+", names)),
                    ]
    return hashlib.sha256("".join(sorted(sources.values())).encode()).hexdigest()[:8]

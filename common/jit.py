"""The one way that this project compiles a function with Numba."""

import gc
import hashlib
import pickle
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from common.file_lock import try_lock
from common.jit_folder import BESIDE_SOURCES, cache_folder

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
"""No function is handed to C, and a wrapper for that would only take time to compile."""
_PATIENCE_S = 120.0
"""A process that has not finished a function by then is taken to be suspended."""
_POLL_S = 0.05


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit` without the GIL, cached on disk wherever a folder can be written."""

    def decorate(function: F) -> F:
        source = Path(function.__code__.co_filename)
        # Numba checks only the function's own file, so a changed callee elsewhere would silently stay as
        # it was. It names the cache after the function, so that name gets a digest of all it imports.
        function.__qualname__ += "_" + _digest(str(source), function.__module__)
        folder = cache_folder(source.parent)
        chosen: dict[str, Any] = {**_DEFAULTS, **options}
        with _keeping_in(folder):
            dispatcher: Any = numba.njit(cache=folder is not None, **chosen)(function)
        if dispatcher is function:  # NUMBA_DISABLE_JIT leaves it as it is.
            return function
        dispatcher.get_call_template = partial(_for_any_value, dispatcher.get_call_template)
        if folder is not None:
            stem = Path(dispatcher.stats.cache_path, f"{source.stem}.{function.__name__}")
            dispatcher.compile = partial(_compile_once, dispatcher.compile, stem)
            dispatcher._cache.load_overload = partial(_load, dispatcher._cache)
        return cast(F, dispatcher)

    return decorate


def inner(function: F) -> F:
    """For a function that only compiled code calls. It compiles sooner, and Python must not call it."""
    return compiled(no_cpython_wrapper=True)(function)


def _for_any_value(template_for: Callable[..., Any], types: Any, keywords: Any) -> Any:
    """Numba would compile a function again for each constant that is passed to it."""
    return template_for(tuple(map(numba.types.unliteral, types)), keywords)


@contextmanager
def _keeping_in(folder: Path | None) -> Iterator[None]:
    config: Any = numba.config
    before = config.CACHE_DIR
    config.CACHE_DIR = "" if folder is None or folder.name == BESIDE_SOURCES else str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = before


def _load(stored: Any, signature: Any, target: Any) -> Any:
    """Numba's own loading first imports all that compiling needs, which doubles the time."""
    rtsys.initialize(target)
    with stored._guard_against_spurious_io_errors():
        return stored._load_overload(signature, target)
    return None


def _compile_once(load_or_compile: Callable[[Any], Any], stem: Path, signature: Any) -> Any:
    """One process compiles a function, while any other that needs it waits and then loads it."""
    # Numba's lock comes first, as it does when one function compiles another, or two threads could deadlock.
    with global_compiler_lock, _taking_turns(stem.with_name(stem.name + ".lock")), _without_collection():
        try:
            return load_or_compile(signature)
        except (pickle.UnpicklingError, EOFError):  # A power cut has left the cache unfinished.
            for index in stem.parent.glob(f"{stem.name}_*.nbi"):
                index.unlink(missing_ok=True)
            return load_or_compile(signature)


@contextmanager
def _taking_turns(lock: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):  # Without a lock, the work may only be done twice.
            file = stack.enter_context(lock.open("ab", buffering=0))
            deadline = time.monotonic() + _PATIENCE_S
            while not try_lock(file.fileno()) and time.monotonic() < deadline:
                time.sleep(_POLL_S)
        yield


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and looking through them for garbage slows it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _digest(file_name: str, module: str) -> str:
    """Of a source file, and of every module beside it that it imports with `from`, directly or not.

    Only absolute imports are followed, so ruff forbids relative ones.
    """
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
                        place / "__init__.py",
                        *(place / f"{name}.py" for name in re.findall(r"\w+", names)),
                    ]
    return hashlib.sha256("".join(sorted(sources.values())).encode()).hexdigest()[:8]

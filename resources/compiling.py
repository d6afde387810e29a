"""The one way that this project compiles a function with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit` without the GIL, cached on disk wherever a folder can be written."""

    def decorate(function: F) -> F:
        chosen: dict[str, Any] = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(F, numba.njit(cache=True, **chosen)(function))
        except RuntimeError:  # Numba found neither the install nor the user's cache folder writable.
            return cast(F, numba.njit(**chosen)(function))

    return decorate

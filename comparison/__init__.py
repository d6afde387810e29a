"""Measured against simulated DNA: samples, densities, tests, fits, figures and the report."""

import importlib
from typing import TYPE_CHECKING, Any

from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings

if TYPE_CHECKING:
    from comparison.comparing import compare
    from comparison.exporting import export
    from comparison.fitting import fit
    from comparison.loading import load_samples

__all__ = ["CompareSettings", "ExportSettings", "Sample", "compare", "export", "fit", "load_samples"]

# These bring in SciPy and Numba, so they load on first use.
_MODULES = {"compare": "comparing", "export": "exporting", "fit": "fitting", "load_samples": "loading"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'comparison' has no attribute {name!r}")
    return getattr(importlib.import_module(f"comparison.{_MODULES[name]}"), name)

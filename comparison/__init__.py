"""Measured against simulated DNA: samples, densities, tests, fits, figures and the report."""

from typing import TYPE_CHECKING

from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings
from resources.exports import on_demand

if TYPE_CHECKING:
    from comparison.comparing import compare
    from comparison.exporting import export
    from comparison.fitting import fit
    from comparison.loading import load_samples

__all__ = ["CompareSettings", "ExportSettings", "Sample", "compare", "export", "fit", "load_samples"]

__getattr__ = on_demand(
    __name__, compare="comparing", export="exporting", fit="fitting", load_samples="loading"
)

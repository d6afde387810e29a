"""The parameters that best explain a sample, and the model swept over any of its parameters."""

from comparison.fitting.fits import fit
from comparison.fitting.results import Fit
from comparison.fitting.saving import export_fit, export_sweep
from comparison.fitting.sweeps import Sweep, sweep

__all__ = ["Fit", "Sweep", "export_fit", "export_sweep", "fit", "sweep"]

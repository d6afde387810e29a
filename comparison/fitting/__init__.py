"""The parameters that best explain a sample, and the model swept over any of its parameters."""

from comparison.fitting.keep_fit import fit
from comparison.fitting.results import Fit
from comparison.fitting.save_fit import export_fit, export_sweep
from comparison.fitting.sweep_parameters import Sweep, sweep

__all__ = ["Fit", "Sweep", "export_fit", "export_sweep", "fit", "sweep"]

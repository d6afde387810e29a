"""The bind-and-bend model of DNA looping: its parameters, the paper's presets, and a fast simulator."""

from simulation.parameters import Parameters
from simulation.presets import preset
from simulation.runs import simulate
from simulation.steps import history

__all__ = ["Parameters", "history", "preset", "simulate"]

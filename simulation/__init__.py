"""The bind-and-bend model of DNA looping: its parameters, the paper's presets, and a fast simulator."""

from simulation.parameters import Parameters
from simulation.presets import preset
from simulation.runs import Run, simulate
from simulation.steps import Step, history

__all__ = ["Parameters", "Run", "Step", "history", "preset", "simulate"]

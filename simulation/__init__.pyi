from .binding_history import history
from .parameters import Parameters
from .presets import preset
from .runs import simulate

__all__ = ["Parameters", "history", "preset", "simulate"]

"""Named parameter sets: the paper's ten runs, and starting points for other agents."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from resources.errors import InputError
from simulation.parameters import Parameters


@dataclass(frozen=True, kw_only=True)
class Preset:
    name: str
    description: str
    molecules: int
    validated: bool
    parameters: Parameters

    def warnings(self) -> list[str]:
        if self.validated:
            return []
        return [f"The {self.name} preset is not validated: it has never been checked against measurements."]


def _read_presets() -> dict[str, Preset]:
    stored = tomllib.loads((files("resources") / "presets.toml").read_text(encoding="utf-8"))
    return {
        name: Preset(name=name, **{**entry, "parameters": Parameters(**entry["parameters"])})
        for name, entry in stored.items()
    }


PRESETS = _read_presets()


def preset(name: str) -> Parameters:
    """The parameters of `paper-1` to `paper-10`, `spermine`, `spermidine` or `cobalt-hexaammine`."""
    if name not in PRESETS:
        raise InputError(f"There is no preset named {name!r}. Choose from {', '.join(PRESETS)}.")
    return PRESETS[name].parameters

"""Named parameter sets: the paper's ten runs, and starting points for other agents."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from common.errors import InputError
from common.settings import as_dict
from simulation.model import Model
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
        name: Preset(name=name, **{**entry, "parameters": Parameters(**entry["parameters"], preset=name)})
        for name, entry in stored.items()
    }


PRESETS = _read_presets()


def preset(name: str) -> Parameters:
    """Gives a named set of parameters.

    Parameters
    ----------
    name
        "paper-1" to "paper-10", "spermine", "spermidine" or "cobalt-hexaammine".

    Returns
    -------
    Parameters
        Change them with `dataclasses.replace`.

    Raises
    ------
    InputError
        If there is no such preset.
    """
    if name not in PRESETS:
        raise InputError(f"There is no preset named {name!r}. Choose from {', '.join(PRESETS)}.")
    return PRESETS[name].parameters


def preset_of(parameters: Model, *, rather: str | None = None) -> Preset | None:
    """The preset that these values are, or for another agent, that they come from."""
    for preset in sorted(PRESETS.values(), key=lambda candidate: candidate.name != rather):
        own = {"length_nm", "agents", "model_lp_nm"} if not preset.validated else set()
        if isinstance(parameters, Parameters) and all(
            value == getattr(preset.parameters, name) or name in own
            for name, value in as_dict(parameters).items()
        ):
            return preset
    return None

"""The flags that set up the model, shared by simulate, compare, fit and sweep."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import click

from cli.options.shared import F, given, length_bp_option, setting_options
from common.errors import InputError
from common.settings import declared
from contours.contour import NM_PER_BP
from simulation.model import PAPER_LP_NM
from simulation.parameters import Parameters
from simulation.presets import PRESETS

_preset_option = click.option(
    "--preset",
    type=click.Choice(list(PRESETS), case_sensitive=False),
    metavar="NAME",
    help="Start from paper-1 … paper-10 (the paper's Table S1), or from spermine, spermidine or "
    "cobalt-hexaammine (not validated). Other flags override it.",
)
_persistence_option = click.option(
    "--persistence-length-nm",
    type=click.FloatRange(min=1),
    help="Persistence length P as AFM papers quote it. Sets the model's L_P to 2 × P.",
)


def model_options(command: F) -> F:
    """Adds --preset, --length-bp, --persistence-length-nm and a flag for each parameter. Take `**flags`."""
    for option in (setting_options(Parameters), _persistence_option, length_bp_option, _preset_option):
        command = option(command)
    return command


def changes_from(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that flags other than --preset set."""
    changes = given(Parameters, flags)
    for flag, name, factor in (
        ("length_bp", "length_nm", NM_PER_BP),
        ("persistence_length_nm", "model_lp_nm", 2),
    ):
        if flags.get(flag) is None:
            continue
        if name in changes:
            raise InputError(f"Give --{flag} or --{name}, not both.".replace("_", "-"))
        most = next(setting.high for setting in declared(Parameters) if setting.name == name) or 0
        if flags[flag] > most / factor:
            raise InputError(f"--{flag.replace('_', '-')} must be at most {most / factor:,.0f}.")
        changes[name] = round(flags[flag] * factor, 9)
    return changes


def parameters_from(flags: Mapping[str, Any]) -> Parameters:
    """The preset, or else the defaults; then every flag that was given."""
    start = PRESETS[flags["preset"]].parameters if flags.get("preset") else Parameters()
    return dataclasses.replace(start, **changes_from(flags))


def sets_length(flags: Mapping[str, Any]) -> bool:
    """Whether the flags say how long the DNA is: by a length, or by a paper preset."""
    chosen = PRESETS.get(flags.get("preset") or "")
    return "length_nm" in changes_from(flags) or (chosen is not None and chosen.validated)


def flag_warnings(flags: Mapping[str, Any], parameters: Parameters) -> list[str]:
    """Traps that show only in the flags. `Parameters.warnings` has the rest."""
    found = PRESETS[flags["preset"]].warnings() if flags.get("preset") else []
    if flags.get("model_lp_nm") == PAPER_LP_NM:  # Typed out, 50 is as likely to be DNA's textbook P.
        found.append(parameters.convention_note())
    return found

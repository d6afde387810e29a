"""The flags that set up the model, shared by simulate, compare, fit and sweep."""

from collections.abc import Mapping
from typing import Any

import click

from cli.options.shared import F, given, length_bp_option, setting_options
from common.errors import InputError
from common.settings import declared
from contours.contour import NM_PER_BP
from simulation.choice import MODELS, Choice
from simulation.model import PAPER_LP_NM, Model
from simulation.parameters import Parameters
from simulation.presets import PRESETS

_preset_option = click.option(
    "--preset",
    type=click.Choice(list(PRESETS), case_sensitive=False),
    metavar="NAME",
    help="Start from paper-1 … paper-10 (the paper's Table S1), or from spermine, spermidine or "
    "cobalt-hexaammine (not validated). Other flags override it.",
)
_model_option = click.option(
    "--model", type=click.Choice(list(MODELS)), help=f"What makes the shapes.  [default: {Parameters.key}]"
)
_persistence_option = click.option(
    "--persistence-length-nm",
    type=click.FloatRange(min=1),
    help="Persistence length P as AFM papers quote it. Sets the model's L_P to 2 × P.",
)


def model_options(command: F) -> F:
    """Adds --model, --preset, the DNA's units, and a flag for each parameter of any model. Take `**flags`."""
    options, taken = [_model_option, _preset_option, length_bp_option, _persistence_option], list[str]()
    for model in MODELS.values():
        options.append(setting_options(model, skip=tuple(taken)))
        taken += (own.name for own in declared(model))
    for option in reversed(options):
        command = option(command)
    return command


def changes_from(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that flags other than --preset set."""
    changes = {name: value for model in MODELS.values() for name, value in given(model, flags).items()}
    for flag, name, factor in (
        ("length_bp", "length_nm", NM_PER_BP),
        ("persistence_length_nm", "model_lp_nm", 2),
    ):
        if flags.get(flag) is None:
            continue
        if name in changes:
            raise InputError(f"Give --{flag} or --{name}, not both.".replace("_", "-"))
        most = Model.setting_named(name).high or 0
        if flags[flag] > most / factor:
            raise InputError(f"--{flag.replace('_', '-')} must be at most {most / factor:,.0f}.")
        changes[name] = round(flags[flag] * factor, 9)
    return changes


def start_from(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The preset and the kind of model that the flags name, as `chosen` takes them."""
    preset = PRESETS.get(flags.get("preset") or "")
    return {"given": preset and preset.parameters, "kind": MODELS.get(flags.get("model") or "")}


def parameters_from(flags: Mapping[str, Any]) -> Model:
    """The preset, or else the defaults; then every flag that was given."""
    start = start_from(flags)
    return (
        Choice.of(start["given"] or Parameters())
        .of_kind(start["kind"] or Parameters)
        .stating(**changes_from(flags))
        .model
    )


def flag_warnings(flags: Mapping[str, Any], parameters: Model) -> list[str]:
    """Traps that show only in the flags. `Parameters.warnings` has the rest."""
    found = PRESETS[flags["preset"]].warnings() if flags.get("preset") else []
    if flags.get("model_lp_nm") == PAPER_LP_NM:  # Typed out, 50 is as likely to be DNA's textbook P.
        found.append(parameters.convention_note())
    return found

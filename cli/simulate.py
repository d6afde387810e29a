"""`bindbend simulate`"""

import dataclasses
from pathlib import Path
from typing import Any

import click

from cli.options.model_flags import flag_warnings, model_options, parameters_from
from cli.options.shared import (
    given,
    jobs_option,
    out_option,
    progress_bar,
    say,
    seed_option,
    setting_options,
    warn,
)
from common.errors import InputError
from contours.loop_rule import LoopRule
from simulation.model import Model
from simulation.presets import PRESETS
from simulation.runs import MAX_MOLECULES, molecule_contours, simulate_chunks, time_warnings
from simulation.save_run import EXAMPLES, save_chunks

DEFAULT_MOLECULES = 10_000


@click.command(short_help="Simulate molecules with the bind-and-bend model.")
@out_option
@click.option(
    "--molecules",
    type=click.IntRange(1, MAX_MOLECULES),
    help=f"Molecules to simulate.  [default: the preset's, else {DEFAULT_MOLECULES}]",
)
@seed_option
@jobs_option
@click.option(
    "--contours",
    type=click.IntRange(0, MAX_MOLECULES),
    default=0,
    help=f"Also write the shapes of this many molecules to {EXAMPLES}.",
)
@model_options
@setting_options(LoopRule)
def simulate(
    out: Path, molecules: int | None, seed: int, jobs: int | None, contours: int, **flags: Any
) -> int:
    """Simulate molecules, and write molecules.csv and run.json.

    Without --preset, the values are the paper's for protamine on 217 nm of DNA, but a loop closes only
    across a gap under 10 nm, as in traced molecules, so that loop fractions mean something.
    """
    if (out / "scans.csv").exists() and (out / "molecules.csv").exists():
        raise InputError(
            f"{out}: this would overwrite the molecules.csv of traced scans. Choose another folder."
        )
    parameters = parameters_from(flags)
    rule = _rule_from(flags, parameters)
    molecules = molecules or (PRESETS[flags["preset"]].molecules if flags["preset"] else DEFAULT_MOLECULES)
    warnings = [*flag_warnings(flags, parameters), *parameters.warnings(rule=rule)]
    say(f"Simulating {molecules:,} molecules: {parameters.summary()}.")
    warn([*warnings, *time_warnings(parameters, molecules, jobs)])

    examples = molecule_contours(parameters, range(min(contours, molecules)), seed=seed, jobs=jobs)
    with progress_bar("Simulating", "molecules") as progress:
        chunks = simulate_chunks(
            parameters, molecules=molecules, seed=seed, rule=rule, jobs=jobs, progress=progress
        )
        notes = {"preset": flags["preset"], "warnings": warnings}
        record = save_chunks(
            chunks, out, parameters=parameters, seed=seed, rule=rule, notes=notes, examples=examples
        )
    shares = (
        f"{count / molecules:.1%} {kind}" for kind, count in record["kinds"].items() if kind != "circular"
    )
    say(f"{', '.join(shares)}. Written to {out}.")
    return 0


def _rule_from(flags: dict[str, Any], parameters: Model) -> LoopRule:
    for in_nm, in_lp in (("closing_gap_nm", "k_planar"), ("min_arc_nm", "k_linear")):
        if flags[in_nm] is not None and flags[in_lp] is not None:
            raise InputError(f"Give --{in_nm} or --{in_lp}, not both.".replace("_", "-"))
    return dataclasses.replace(parameters.loop_rule, **given(LoopRule, flags))

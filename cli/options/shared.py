"""Flags, progress bars and messages that the subcommands share."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from threading import Timer
from time import monotonic
from typing import Any, TypeVar

import click
from tqdm import tqdm

from cli.options.paths import TypedPath
from common.errors import Progress
from common.settings import declared

F = TypeVar("F", bound=Callable[..., Any])

_LOG_INTERVAL_S = 5.0
_SILENCE_S = 4.0
_FIRST_RUN = "If this is a first run, compiling takes up to a minute."

out_option = click.option(
    "--out", required=True, type=TypedPath(file_okay=False), help="Folder for the results."
)
jobs_option = click.option("--jobs", type=click.IntRange(min=1), help="Cores to use.  [default: all]")
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), default=0, show_default=True, help="Random seed."
)
saved_seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), help="Random seed.  [default: the project's, or 0]"
)
length_bp_option = click.option(
    "--length-bp", type=click.IntRange(min=1), help="DNA length in base pairs, at 0.34 nm each."
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster at this address (needs the cluster extra).",
)


def setting_options(settings_class: type, *, skip: Collection[str] = ()) -> Callable[[F], F]:
    """One flag for each declared setting. A flag that is not given arrives as None: see `given`."""

    def decorate(command: F) -> F:
        for setting in reversed(
            [setting for setting in declared(settings_class) if setting.name not in skip]
        ):
            flag = setting.name.replace("_", "-")
            default = "automatic" if setting.default is None else f"{setting.default} {setting.unit}".strip()
            command = click.option(
                f"--{flag}/--no-{flag}" if setting.type is bool else f"--{flag}",
                setting.name,
                type=click.Choice(setting.choices) if setting.choices else setting.type,
                default=None,
                help=f"{setting.help}  [default: {default}]",
            )(command)
        return command

    return decorate


def given(settings_class: type, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of this class that the user set, ready for `dataclasses.replace`."""
    return {
        setting.name: flags[setting.name]
        for setting in declared(settings_class)
        if flags.get(setting.name) is not None
    }


@contextmanager
def progress_bar(description: str, unit: str) -> Iterator[Progress]:
    """A bar on a terminal; in a log, a plain line now and then. A long silence at first is explained."""
    notice = Timer(_SILENCE_S, _explain_silence, [description])
    with ExitStack() as stack:
        show = _progress_lines(description, unit)
        if sys.stderr.isatty():
            show = stack.enter_context(_bar(description, unit))

        def advance(done: int, total: int) -> None:
            if done:
                notice.cancel()
            show(done, total)

        notice.daemon = True
        notice.start()
        stack.callback(notice.join)
        stack.callback(notice.cancel)
        yield advance


def _explain_silence(description: str) -> None:
    from project.precompile.ahead import record_folder, uncompiled
    from project.precompile.parts import FOR_COMPARING

    is_compiled = record_folder() and not uncompiled(FOR_COMPARING)
    say(f"{description}..." if is_compiled else f"{description}... {_FIRST_RUN}")


@contextmanager
def _bar(description: str, unit: str) -> Iterator[Progress]:
    with tqdm(desc=description, unit=f" {unit}", delay=0.5, mininterval=0.25, leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


def _progress_lines(description: str, unit: str) -> Progress:
    last_s = monotonic()

    def advance(done: int, total: int) -> None:
        nonlocal last_s
        if monotonic() - last_s >= _LOG_INTERVAL_S:
            last_s = monotonic()
            say(f"{description}: {done:,} of {total:,} {unit}")

    return advance


def say(message: str) -> None:
    click.echo(message, err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")

"""The `bindbend` command: finds the subcommand, and turns failures into a message and an exit status."""

import importlib
import os
import sys
from collections.abc import Sequence

import click

from common.errors import Cancelled, InputError
from common.libraries import library_fault
from common.version import __version__

COMMANDS = (
    "study",
    "demo",
    "info",
    "trace",
    "simulate",
    "compare",
    "pictures",
    "fit",
    "series",
    "contrast",
    "sweep",
    "paper",
    "prepare",
)
NOTHING_DONE = 2
INTERRUPTED = 130


class _LazyGroup(click.Group):
    """Imports only the subcommand that runs, so `info` does not wait for Numba or Matplotlib."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f"cli.{cmd_name}"), cmd_name)


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__, prog_name="bindbend")
def bindbend() -> None:
    """Trace DNA in AFM scans and compare it with the bind-and-bend model.

    With no command, `bindbend [PATH...]` opens the window on scans, a folder or a project.

    Exit status: 0 done, 1 some inputs failed, 2 nothing could be done.
    """


def run(arguments: Sequence[str]) -> int:
    """Runs a subcommand, which returns its exit status or None for 0."""
    try:
        return bindbend.main(list(arguments), prog_name="bindbend", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except (click.Abort, Cancelled):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
    except MemoryError:
        click.echo("Error: this needs more memory than the computer has free.", err=True)
    except Exception as error:
        if fault := library_fault(error):
            click.echo(f"Error: {fault}.", err=True)
        elif isinstance(error, OSError):
            cause = f"{error.filename}: {error.strerror}" if error.filename else error
            click.echo(f"Error: {cause}", err=True)
        else:
            raise
    return NOTHING_DONE


def tolerate_console_encoding() -> None:
    """A redirected Windows console is cp1252, which lacks β and −; a windowed process has no streams."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")

"""The reference of commands and flags, as Markdown made from the commands themselves."""

import inspect
from collections.abc import Iterator
from functools import cache

import click

from gui.manual.api_page import as_text


@cache
def commands_markdown() -> str:
    """A flag that several commands share is described under the first, and only named under the others."""
    from cli.app import COMMANDS, bindbend

    blocks: list[str] = []
    described: set[tuple[str, str]] = set()
    for name in COMMANDS:
        command = bindbend.get_command(click.Context(bindbend), name)
        assert command is not None
        context = click.Context(command, info_name=f"bindbend {name}")
        flags = list(_flags(command, context))
        shared = [f"`{flag.split()[0]}`" for flag, text in flags if (flag, text) in described]
        blocks += [
            f"### bindbend {name}",
            f"```text\n{context.command_path} {' '.join(command.collect_usage_pieces(context))}\n```",
            as_text(inspect.cleandoc(command.help or "")),
            "\n".join(f"- `{flag}`: {text}" for flag, text in flags if (flag, text) not in described),
            f"These flags are described above: {', '.join(shared)}." if shared else "",
        ]
        described.update(flags)
    return "\n\n".join(filter(None, blocks)) + "\n"


def _flags(command: click.Command, context: click.Context) -> Iterator[tuple[str, str]]:
    for parameter in command.params:
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
            yield record[0], as_text(" ".join(record[1].split()))

"""The API reference, as Markdown made from the public names' signatures and numpydoc docstrings."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from enum import Enum
from functools import cache
from typing import Any

_PACKAGES = {
    "imaging": "Scans and tracing",
    "contours": "Measuring contours",
    "project": "Projects",
    "simulation": "Simulation",
    "comparison": "Comparisons, fits and pictures",
    "resources": "Errors and version",
}
_PUBLIC_MEMBERS = {
    "Project": (
        *("create", "open", "close", "add_scans", "conditions", "update_condition", "scans"),
        *("levelled_scan", "choose_frames", "count_repeats", "molecules", "objects", "trace_settings"),
        *("set_condition_tracing", "set_scan_tracing", "loop_rule"),
    ),
    "PlotChoices": ("keep_in",),
}
"""Their other methods serve the window, and may change."""
_LINE_WIDTH = 88
_SECTION_TITLE = re.compile(r"^(\w[\w ]*)\n-+$", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n?((?: +.*\n?)*)", re.MULTILINE)


@cache
def public_names_markdown() -> str:
    blocks = []
    for package_name, title in _PACKAGES.items():
        package = importlib.import_module(package_name)
        blocks.append(f"## {title}")
        for name in sorted(package.__all__, key=str.casefold):
            thing = getattr(package, name)
            blocks += _described(name, thing, heading="###")
            for member in _PUBLIC_MEMBERS.get(name, ()):
                blocks += _described(f"{name}.{member}", getattr(thing, member), heading="####")
    return "\n\n".join(blocks) + "\n"


def _described(name: str, thing: Any, *, heading: str) -> Iterator[str]:
    yield f"{heading} `{name}`"
    if isinstance(thing, str):
        yield f"It is `{thing!r}`."
        return
    summary, *sections = _SECTION_TITLE.split(inspect.getdoc(thing) or "")
    # A class that describes no parameters is not for users to call.
    if inspect.isroutine(thing) or "Parameters" in sections:
        yield f"```text\n{_call(name, thing)}\n```"
    yield as_text(summary.strip())
    if isinstance(thing, type) and issubclass(thing, Enum):
        yield "Its values are " + ", ".join(f"`{member.value!r}`" for member in thing) + "."
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        yield "\n".join(_list_item(head, text) for head, text in _ENTRY.findall(body))


def _call(name: str, thing: Any) -> str:
    """Without annotations, which name private modules. A default that is no plain value shows as `...`."""
    parts: list[str] = []
    described = re.findall(r"\w+", inspect.getdoc(thing) or "")
    for argument in inspect.signature(thing).parameters.values():
        if isinstance(thing, type) and argument.name not in described:
            continue  # A field that bindbend fills in itself.
        if argument.kind is argument.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        if argument.default is not argument.empty:
            is_plain = isinstance(argument.default, str | int | float | tuple | None)
            parts.append(f"{argument.name}={repr(argument.default) if is_plain else '...'}")
        elif argument.name != "self":
            parts.append("**" * (argument.kind is argument.VAR_KEYWORD) + argument.name)
    call = f"{name}({', '.join(parts)})"
    return textwrap.fill(call, _LINE_WIDTH, subsequent_indent="    ", break_long_words=False)


def _list_item(head: str, text: str) -> str:
    names, _, note = head.partition(" : ")
    return f"- `{names}`{f' ({note})' if note else ''}: {as_text(' '.join(text.split()))}"


def as_text(prose: str) -> str:
    return prose.replace("<", "&lt;")

"""The manual's Markdown pages, which the F1 window and the MkDocs site both show.

A page is named by its path in the manual, such as "guide/review.md".
"""

import re
from pathlib import Path

from common.errors import InputError
from gui.manual.api_page import public_names_markdown
from gui.manual.command_page import commands_markdown

FRONT_PAGE = "index.md"
API_PAGE = "reference/api.md"
COMMANDS_PAGE = "reference/command-line.md"
_GENERATED = {API_PAGE: public_names_markdown, COMMANDS_PAGE: commands_markdown}

_ROOT = Path(__file__).resolve().parents[2]
FOLDER = _ROOT / ("docs" if (_ROOT / "mkdocs.yml").is_file() else "bindbend_manual")
"""A checkout's own pages, or the wheel's copy of them."""


def read_page(page: str) -> str:
    try:
        text = (FOLDER / page).read_text(encoding="utf-8")
    except OSError as error:
        cause = "this page of the manual cannot be read. Install bindbend again."
        raise InputError(cause, subject=str(FOLDER / page)) from error
    return f"{text}\n{_GENERATED[page]()}" if page in _GENERATED else text


def contents() -> dict[str, dict[str, str]]:
    """By part, each page's title. The front page's lists are the one table of contents."""
    parts = (part.partition("\n") for part in read_page(FRONT_PAGE).split("\n## ")[1:])
    return {
        name: {page: title for title, page in re.findall(r"^- \[(.+?)\]\((.+?)\)", text, re.MULTILINE)}
        for name, _, text in parts
    }


def pages_with(phrase: str) -> set[str]:
    """Letter case, line breaks and emphasis do not matter."""

    def plain(text: str) -> str:
        return " ".join(re.sub(r"[*`]", "", text).casefold().split())

    pages = (page for titles in contents().values() for page in titles)
    return {page for page in pages if plain(phrase) in plain(read_page(page))}

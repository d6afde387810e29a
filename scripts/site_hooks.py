"""MkDocs hooks, which give the site the same contents and pages as the F1 window."""

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page

from gui.manual import pages


def on_config(config: MkDocsConfig) -> None:
    parts = [
        {part: [{title: page} for page, title in titles.items()]} for part, titles in pages.contents().items()
    ]
    config.nav = [{"Contents": pages.FRONT_PAGE}, *parts]


def on_page_read_source(page: Page, config: MkDocsConfig) -> str:
    return pages.read_page(page.file.src_uri)

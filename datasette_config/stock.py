"""Datasette's own pages, made part of the site: the same header, and ids that lead to their pages."""

from typing import Any

from jinja2 import ChoiceLoader, Environment, FileSystemLoader
from markupsafe import Markup

from efkb.datasette_config.links import TEMPLATES, ServedLinks

_PAGE_OF_COLUMN = {"ef_id": "ef", "revision_id": "ef", "source_id": "source", "cell_id": "cell"}


def served_links(datasette: Any, database: str) -> ServedLinks:
    return ServedLinks(datasette.urls.instance(), datasette.urls.database(database))


def restyle(env: Environment, datasette: Any, database: str) -> None:
    """The template lies in a folder of its own, where it overrides nothing in other Datasette instances."""
    assert env.loader
    env.loader = ChoiceLoader([FileSystemLoader(TEMPLATES / "stock"), env.loader])
    env.globals["efkb_links"] = served_links(datasette, database)


def linked_id(datasette: Any, database: str, column: str, value: Any) -> Markup | None:
    text = value["value"] if isinstance(value, dict) else value
    if column not in _PAGE_OF_COLUMN or not isinstance(text, str) or not text:
        return None
    address = served_links(datasette, database).page(_PAGE_OF_COLUMN[column], text)
    return Markup('<a href="{}">{}</a>').format(address, text)

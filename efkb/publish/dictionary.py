"""The data dictionary, from the models' comments. `python -m efkb.publish.dictionary` prints it."""

import sys
from collections.abc import Iterator

from efkb.publish.relations import ANALYST_VIEWS, Column, Relation, tables, views

_INTRODUCTION = """\
# Data dictionary

Generated from the models by `python -m efkb.publish.dictionary > docs/data-dictionary.md`. To change it, edit the
comments in `schema/`.

The names are the same in `kb.duckdb`, on the site and in exports. Start with the views for analysts; the
[cookbook](cookbook.md) shows them at work. A null is unknown or not stated, never zero.
"""


def dictionary() -> str:
    groups = {
        "Views for analysts": [views()[name] for name in ANALYST_VIEWS],
        "Tables": [table for _, table in sorted(tables().items())],
        "Supporting views": [view for name, view in views().items() if name not in ANALYST_VIEWS],
    }
    lines = [_INTRODUCTION]
    for title, relations in groups.items():
        lines.append(f"- **{title}:** " + ", ".join(f"[{r.name}](#{r.name})" for r in relations))
    for title, relations in groups.items():
        lines += ["", f"## {title}", *(line for relation in relations for line in _section(relation))]
    return "\n".join(lines) + "\n"


def _section(relation: Relation) -> Iterator[str]:
    yield from ("", f"### {relation.name}", "", relation.comment, "", "| Column | Type | Meaning |", "|---|---|---|")
    for column in relation.columns:
        meaning = column.comment.replace("|", "\\|").replace("<", "&lt;")
        yield f"| `{column.name}` | {', '.join([column.type, *_keys(relation, column)])} | {meaning} |"


def _keys(relation: Relation, column: Column) -> Iterator[str]:
    if column.name in relation.primary_key:
        yield "key"
    yield from (f"→ [{key.table}](#{key.table})" for key in relation.foreign_keys if column.name in key.columns)


if __name__ == "__main__":
    sys.stdout.buffer.write(dictionary().encode())

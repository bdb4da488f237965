"""The site and exports."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import efkb
from efkb.api.publishing import DEFAULT_PORT
from efkb.cli.options import Db, Format, FormatOption
from efkb.cli.output import say, show, show_record

commands = typer.Typer()

IncludePrivate = Annotated[
    bool, typer.Option("--include-private", help="Also publish private sources and what is derived from them.")
]


@commands.command()
def serve(
    port: Annotated[int, typer.Option("--port", help="The port on 127.0.0.1; 0 takes a free one.")] = DEFAULT_PORT,
    include_private: IncludePrivate = False,
    base_url: Annotated[str, typer.Option("--base-url", help="The site's path behind a proxy, such as /efkb/.")] = "/",
    db: Db = None,
) -> None:
    """Serve the read-only site on this machine."""
    efkb.open(db).serve(port, include_private=include_private, base_url=base_url)


@commands.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write. An earlier export there is replaced.")],
    include_private: IncludePrivate = False,
    db: Db = None,
    form: FormatOption = Format.table,
) -> None:
    """Write a data package, Parquet, a workbook, the SQLite snapshot and static pages."""
    result = efkb.open(db).export(folder, include_private=include_private)
    for note in result.notes:
        say(f"Note: {note}")
    if form is not Format.table:
        show_record(asdict(result), form)
    else:
        show(
            f"Exported release {result.release} to {result.folder}: {result.factors:,} factors, {result.files:,} files."
        )

"""Looking into the base: SQL, audits and verification."""

from dataclasses import asdict
from typing import Annotated

import typer

import efkb
from efkb.cli.options import Db, Format, FormatOption
from efkb.cli.output import show, show_json, show_rows
from efkb.store.database import default_path, reading

commands = typer.Typer()


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One SELECT, in DuckDB's dialect.")],
    db: Db = None,
    form: FormatOption = Format.table,
) -> None:
    """Run a read-only query."""
    # Not through a DataFrame, which would turn whole numbers into floats wherever one is missing.
    with reading(default_path(db)) as base, base.selecting(query) as result:
        table = result.arrow().read_all()
    names = _distinct(table.column_names)
    show_rows(table.rename_columns(names).to_pylist(), form, names)


def _distinct(names: list[str]) -> list[str]:
    """A join can give two columns one name, and a row must keep both."""
    return [f"{name}_{names[:i].count(name)}" if name in names[:i] else name for i, name in enumerate(names)]


@commands.command()
def audit(
    ef_id: Annotated[str, typer.Argument(help="A factor's id, with @revision for an earlier one.")],
    all_measurements: Annotated[
        bool, typer.Option("--all-measurements", help="List every reading of long series.")
    ] = False,
    db: Db = None,
    form: FormatOption = Format.table,
) -> None:
    """Show a factor's whole chain down to printed cells, with its assumptions and findings."""
    result = efkb.open(db).audit(ef_id, all_measurements=all_measurements)
    if form is Format.json:
        show_json(result.to_dict())
    elif form is Format.csv:
        show_rows(result.nodes, form)
    else:
        show(str(result))


@commands.command()
def verify(
    ef_id: Annotated[str | None, typer.Argument(help="One factor; else every revision in the base.")] = None,
    db: Db = None,
    form: FormatOption = Format.table,
) -> None:
    """Check every record's checksum, and recompute results from their stored inputs."""
    result = efkb.open(db).verify(ef_id)
    problems = [asdict(problem) for problem in result.problems]
    if form is Format.json:
        show_json({"ok": result.ok, "revisions": result.revisions, "problems": problems})
    elif problems or form is Format.csv:
        show_rows(problems, form, ("table", "record", "problem"))
    else:
        show(f"Verified {result.revisions:,} revision{'s' * (result.revisions != 1)} and all the records beneath.")
    raise typer.Exit(0 if result.ok else 1)

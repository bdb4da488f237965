"""Finding, tracing, citing and fitting."""

from typing import Annotated

import typer

import efkb
from efkb.cli.options import Db, Format, FormatOption
from efkb.cli.output import say, show, show_rows

commands = typer.Typer()


@commands.command()
def lookup(
    context: typer.Context,
    pollutant: Annotated[str, typer.Argument(help="SO2, NOx, PM, PM10, PM2.5, Hg..., in English or Chinese.")],
    sector: Annotated[str | None, typer.Option(help="power, small_boiler, coking or cement.")] = None,
    fuel: Annotated[str | None, typer.Option(help="bituminous, anthracite, lean, lignite, coal, gangue...")] = None,
    boiler: Annotated[str | None, typer.Option(help="pc, grate or cfb.")] = None,
    burner: Annotated[str | None, typer.Option(help="tangential, wall or w_flame.")] = None,
    capacity_mw: Annotated[float | None, typer.Option(help="The unit's size. It implies the power sector.")] = None,
    controls: Annotated[str | None, typer.Option(help="Devices joined by +, such as lnb+esp+wet_fgd; or none.")] = None,
    sulfur_pct: Annotated[float | None, typer.Option(help="Sulfur in the coal, %.")] = None,
    ash_pct: Annotated[float | None, typer.Option(help="Ash in the coal, %.")] = None,
    heating_value_mj_kg: Annotated[float | None, typer.Option(help="Lower heating value, for --unit.")] = None,
    gce_per_kwh: Annotated[float | None, typer.Option(help="Standard coal per kWh, for --unit g/kWh.")] = None,
    o2_pct: Annotated[float | None, typer.Option(help="Reference oxygen for --unit mg/Nm3; else 6.")] = None,
    year: Annotated[int | None, typer.Option(help="The year of the emissions; else today.")] = None,
    province: Annotated[str | None, typer.Option(help="For mercury, which varies with the coal.")] = None,
    unit: Annotated[str | None, typer.Option(help="kg/t, g/GJ, lb/MMBtu, g/kWh, mg/Nm3...")] = None,
    source: Annotated[str | None, typer.Option(help="Only this source's factors.")] = None,
    prefer_source: Annotated[str | None, typer.Option(help="This source's factors first.")] = None,
    origin: Annotated[str | None, typer.Option(help="Only published, quoted or derived factors.")] = None,
    variables: Annotated[list[str] | None, typer.Option("--variable", help="For a formula, such as MR=3.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="List every match in the table view.")] = False,
    db: Db = None,
    form: FormatOption = Format.table,
) -> None:
    """Find the factors for one unit, and recommend one."""
    from efkb.query.answer import MATCH_COLUMNS
    from efkb.query.lookup_text import lookup_text

    attributes = {name: value for name, value in context.params.items() if name not in ("everything", "db", "form")}
    answer = efkb.open(db).answer(**attributes)
    if form is not Format.table:
        show_rows([match.to_dict() for match in answer.matches], form, MATCH_COLUMNS)
    elif answer.matches:
        show(lookup_text(answer, everything=everything))
    for warning in answer.warnings:
        say(f"Warning: {warning}")
    raise typer.Exit(0 if answer.matches else 1)

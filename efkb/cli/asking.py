"""Finding, tracing, citing and fitting."""

import typer

commands = typer.Typer()

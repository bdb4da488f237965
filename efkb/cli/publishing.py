"""The site and exports."""

import typer

commands = typer.Typer()

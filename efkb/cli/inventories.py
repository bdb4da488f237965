"""Emissions of a fleet."""

import typer

commands = typer.Typer()

"""Importing, retracting and comparing."""

import typer

commands = typer.Typer()

"""Fleets, scenarios and grids."""

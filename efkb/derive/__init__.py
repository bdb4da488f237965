"""Equations, fitting, bootstrap and Monte Carlo: pure functions on arrays."""

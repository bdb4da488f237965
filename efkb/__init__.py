"""A knowledge base of air-pollutant emission factors."""

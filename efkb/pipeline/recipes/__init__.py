"""Which factors follow from the current evidence."""

"""Files to validated frames. Nothing here writes a database."""

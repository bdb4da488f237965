"""Read-only questions, in SQL that both DuckDB and SQLite run."""

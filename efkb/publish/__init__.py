"""The SQLite snapshot and exports."""

"""The database file: open, lock, migrate, bulk insert and atomic swap."""

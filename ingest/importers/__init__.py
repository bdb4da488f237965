"""Users' files to bundles."""

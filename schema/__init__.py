"""Tables, views, vocabularies and units."""

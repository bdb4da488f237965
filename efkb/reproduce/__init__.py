"""The papers' own results, recomputed from their printed cells."""

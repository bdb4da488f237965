"""What a factor rests on: as data, as a tree, and as W3C PROV."""

"""`python -m efkb`."""

from efkb.cli import main

main()

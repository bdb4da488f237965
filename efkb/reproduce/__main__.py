"""Prints the reproduction page."""

import sys

from efkb.reproduce import all_claims
from efkb.reproduce.page import render

sys.stdout.buffer.write(render(all_claims()).encode())

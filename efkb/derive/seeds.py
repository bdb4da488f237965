"""Seeds come from ids, so adding a study moves no unrelated factor."""

import hashlib
import json

import numpy as np


def _digest(ids: tuple[str | int, ...]) -> int:
    # JSON keeps ("ab", "c") apart from ("a", "bc").
    text = json.dumps([str(part) for part in ids])
    return int.from_bytes(hashlib.sha256(text.encode()).digest(), "big")


def seed_for(*ids: str) -> int:
    """A seed that is the same on every machine and fits a signed 32-bit column."""
    return _digest(ids) % 2**31


def generator(*ids: str | int) -> np.random.Generator:
    """The random stream of these ids. It uses the whole hash, so streams stay distinct among millions of units."""
    return np.random.Generator(np.random.PCG64(_digest(ids)))

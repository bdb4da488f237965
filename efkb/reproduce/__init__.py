"""The papers' results, recomputed from their own printed numbers."""

from efkb.reproduce.claims import all_claims
from efkb.reproduce.rule import Claim

__all__ = ["Claim", "all_claims"]

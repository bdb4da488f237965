"""Every claim of the bundled papers."""

from efkb.reproduce import li2018, ma2016, wang2014, zhao2008, zhao2010
from efkb.reproduce.paper import Paper
from efkb.reproduce.rule import Claim

CHECKS = {
    "zhao2010": zhao2010.check,
    "zhao2008": zhao2008.check,
    "li2018": li2018.check,
    "ma2016": ma2016.check,
    "wang2014": wang2014.check,
}


def all_claims() -> list[Claim]:
    """The same claims in the same order each time, paper by paper."""
    claims = []
    for source_id, check in CHECKS.items():
        paper = Paper(source_id)
        check(paper)
        claims += paper.claims
    return claims

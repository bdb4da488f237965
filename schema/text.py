"""How words are compared, suggested and turned into identifiers."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import SequenceMatcher
from hashlib import sha256

SUGGESTIONS = 3
MIN_SIMILARITY = 0.55
COMPARED_LENGTH = 80

_IGNORED = re.compile(r"[\s_\-\u00ad\u200b-\u200f\u2010-\u2015\u2060\u2212\ufeff]+")
_LOOKALIKES = str.maketrans("01l", "oii")


def fold(text: str) -> str:
    """The key under which words and headers are compared: `SO₂`, `so2` and `ＳＯ２` share one."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", text).casefold())


def nearest(word: str, candidates: Iterable[str]) -> list[str]:
    """The few candidates that `word` most resembles, best first. A zero typed for an O counts as a match."""
    scores = {candidate: _similarity(word[:COMPARED_LENGTH], candidate) for candidate in candidates}
    ranked = sorted(scores, key=lambda candidate: -scores[candidate])
    return [candidate for candidate in ranked[:SUGGESTIONS] if scores[candidate] >= MIN_SIMILARITY]


def _similarity(word: str, candidate: str) -> float:
    left, right = (fold(text).translate(_LOOKALIKES) for text in (word, candidate))
    return SequenceMatcher(None, left, right).ratio()


def slug(text: str) -> str:
    """A stable name of `[a-z0-9_]`. A short hash stands in for letters that ASCII cannot spell."""
    normal = unicodedata.normalize("NFKC", text).strip().lower()
    unaccented = "".join(char for char in unicodedata.normalize("NFD", normal) if not unicodedata.combining(char))
    words = re.findall(r"[a-z0-9]+", unaccented)
    if not words or not normal.isascii():
        words.append(sha256(normal.encode(errors="surrogatepass")).hexdigest()[:8])
    return "_".join(words)

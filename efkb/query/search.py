"""Finding factors, sources and findings by English or Chinese words.

Words go through the synonym table. SQLite's full-text search would miss Chinese words of two characters.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from efkb.query.reader import Reader, Row
from efkb.schema.text import fold

RESULTS_SHOWN = 100
LONGEST_QUERY = 200
LONGEST_PHRASE = 4

_VOCABULARIES = ("pollutant", "sector", "fuel", "boiler", "burner", "device", "region")
_HAN = "\u3400-\u9fff"
_CONTAINS = "lower({}) LIKE ? ESCAPE '!'"


@dataclass(frozen=True)
class Term:
    vocabulary: str
    code: str
    label: str


@dataclass(frozen=True)
class Word:
    text: str
    terms: tuple[Term, ...]
    #: Whether the text is a whole name of its terms, and so is not looked for in descriptions.
    is_name: bool


@dataclass(frozen=True)
class Results:
    words: list[Word]
    factors: list[Row]
    factor_count: int
    sources: list[Row]
    findings: list[Row]


def search(db: Reader, query: str) -> Results:
    """Records that match every word."""
    words = list(_words(query[:LONGEST_QUERY].replace("\0", " "), _names(db)))
    if not words:
        return Results([], [], 0, [], [])
    tests = [_factor_test(word) for word in words]
    where, parameters = " AND ".join(sql for sql, _ in tests), [value for _, values in tests for value in values]
    order = f"ORDER BY single_unit IS NOT NULL, evidence, ef_id LIMIT {RESULTS_SHOWN}"
    authors = "coalesce((SELECT group_concat(family) FROM author a WHERE a.source_id = source.source_id), '')"
    return Results(
        words,
        db.rows(f"SELECT * FROM ef WHERE {where} {order}", parameters),
        db.rows(f"SELECT count(*) AS n FROM ef WHERE {where}", parameters)[0]["n"],
        _mentioning(db, "source", f"source_id || ' ' || title || ' ' || {authors}", words),
        _mentioning(db, "finding", "source_id || ' ' || summary", words),
    )


def _names(db: Reader) -> dict[str, list[Term]]:
    """Of pollutants, only those with factors: `sulfur` should lead to SO2, not to the sulfur in fuel."""
    names: dict[str, list[Term]] = {}
    for vocabulary in _VOCABULARIES:
        used = " AND t.code IN (SELECT pollutant FROM factor)" if vocabulary == "pollutant" else ""
        sql = f"""SELECT t.code, t.label, s.synonym FROM {vocabulary} t
            LEFT JOIN synonym s ON s.{vocabulary} = t.code WHERE t.is_standard{used}"""
        for row in db.rows(sql):
            term = Term(vocabulary, row["code"], row["label"])
            for name in filter(None, row.values()):
                if term not in names.setdefault(fold(name), []):
                    names[fold(name)].append(term)
    return names


def _words(query: str, names: dict[str, list[Term]]) -> Iterator[Word]:
    """The longest names first. Chinese has no spaces, so each of its characters is a piece."""
    pieces = re.findall(rf"[{_HAN}]|[^\s{_HAN},;，；、+]+(?:(?<=2)\+)?", query)
    unnamed = ""
    while pieces:
        is_han = bool(re.match(f"[{_HAN}]", pieces[0]))
        longest = min(len(pieces), 2 * LONGEST_PHRASE if is_han else LONGEST_PHRASE)
        size = next((n for n in range(longest, 0, -1) if fold("".join(pieces[:n])) in names), 0)
        if is_han and not size:
            unnamed += pieces.pop(0)
            continue
        if unnamed:
            yield _partial(unnamed, names)
            unnamed = ""
        text = ("" if is_han else " ").join(pieces[: size or 1])
        del pieces[: size or 1]
        yield Word(text, tuple(names[fold(text)]), True) if size else _partial(text, names)
    if unnamed:
        yield _partial(unnamed, names)


def _partial(text: str, names: dict[str, list[Term]]) -> Word:
    key = fold(text)
    is_telling = len(key) > 2 or not key.isascii()
    terms = [term for name, same in names.items() if is_telling and key in name for term in same]
    return Word(text, tuple(dict.fromkeys(terms)), False)


def _factor_test(word: Word) -> tuple[str, list[str]]:
    tests = []
    for term in word.terms:
        if term.vocabulary == "device":
            tests.append((_CONTAINS.format("'+' || controls || '+'"), _pattern(f"+{term.code}+")))
        else:
            tests.append((f"{term.vocabulary} = ?", term.code))
        if term.vocabulary == "fuel":
            tests.append(("fuel IN (SELECT fuel FROM fuel_rank WHERE broader = ?)", term.code))
    if not word.is_name:
        columns = ("revision_id", "description", "single_unit", "controls", "origin", *_VOCABULARIES[:3])
        tests += [(_CONTAINS.format(column), _pattern(word.text)) for column in columns]
    return f"({' OR '.join(sql for sql, _ in tests)})", [value for _, value in tests]


def _mentioning(db: Reader, relation: str, text: str, words: list[Word]) -> list[Row]:
    spellings = [_spellings(word) for word in words]
    where = " AND ".join(f"({' OR '.join([_CONTAINS.format(text)] * len(same))})" for same in spellings)
    patterns = [_pattern(spelling) for same in spellings for spelling in same]
    return db.rows(f"SELECT * FROM {relation} WHERE {where} ORDER BY 1 LIMIT {RESULTS_SHOWN}", patterns)


def _spellings(word: Word) -> list[str]:
    """A code of two letters would be found inside other words."""
    names = [name for term in word.terms if word.is_name for name in (term.code, term.label)]
    return [name for name in (word.text, *names) if len(name) > 2 or not name.isascii()] or [word.text]


def _pattern(text: str) -> str:
    return "%" + re.sub(r"[!%_]", r"!\g<0>", text.lower()) + "%"

"""Works as BibTeX, RIS, CSL-JSON and text. Titles and names may be a user's, and stay text in each."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import quote


@dataclass(frozen=True)
class Work:
    key: str
    #: article, dataset or other.
    kind: str
    title: str
    #: Family and given names. An organisation has no given name.
    authors: list[tuple[str, str | None]]
    year: int | None
    container: str | None = None
    volume: str | None = None
    issue: str | None = None
    pages: str | None = None
    doi: str | None = None
    url: str | None = None
    version: str | None = None
    note: str | None = None


# BibTeX counts braces even after a backslash, so they are spelled out.
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "%&$#_"}
    | {
        "\\": r"\textbackslash{}",
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
    }
)


def _line(text: object) -> str:
    """A line break would start a new field in RIS."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", str(text)).strip()


def _latex(text: object) -> str:
    return _line(text).translate(_LATEX)


def _bibtex_name(family: str, given: str | None) -> str:
    """Braces keep an organisation, or a name that holds a comma or `and`, in one piece."""
    if not given:
        return f"{{{_latex(family)}}}"
    parts = map(_latex, (family, given))
    return ", ".join(f"{{{part}}}" if re.search(r",|\band\b", part, re.IGNORECASE) else part for part in parts)


def _bibtex(work: Work) -> str:
    is_article = work.kind == "article"
    texts = {
        "journal" if is_article else "howpublished": work.container,
        "year": work.year,
        "volume": work.volume,
        "number": work.issue,
        "pages": work.pages and re.sub("[-–]+", "--", work.pages),
        "version": work.version,
        # Classic styles print no version.
        "note": work.note or (work.version and f"Release {work.version}"),
    }
    # These two are read verbatim, so they are encoded as addresses and not as LaTeX.
    links = {"doi": work.doi, "url": work.url}
    fields = {
        "author": " and ".join(_bibtex_name(*name) for name in work.authors),
        "title": f"{{{_latex(work.title)}}}",
        **{name: _latex(text) for name, text in texts.items() if text},
        **{name: quote(link, safe="%/:?#[]@!$&'()*+,;=<>") for name, link in links.items() if link},
    }
    body = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text)
    key = re.sub(r"[^\w.:+-]", "_", work.key, flags=re.ASCII)
    return f"@{'article' if is_article else 'misc'}{{{key},\n{body}}}\n"


def _ris(work: Work) -> str:
    first_page, _, last_page = (work.pages or "").replace("–", "-").partition("-")
    fields = [
        ("TY", {"article": "JOUR", "dataset": "DATA", "other": "GEN"}[work.kind]),
        ("ID", work.key),
        *(("AU", f"{family}, {given}" if given else family) for family, given in work.authors),
        ("TI", work.title),
        ("T2", work.container),
        ("PY", work.year),
        ("VL", work.volume),
        ("IS", work.issue),
        ("SP", first_page),
        ("EP", last_page.lstrip("-")),
        ("ET", work.version),
        ("DO", work.doi),
        ("UR", work.url),
        ("N1", work.note),
    ]
    return "".join(f"{tag}  - {_line(text)}\n" for tag, text in fields if text) + "ER  - \n"


def _csl(work: Work) -> dict[str, object]:
    item = {
        "id": work.key,
        "type": {"article": "article-journal", "dataset": "dataset", "other": "document"}[work.kind],
        "title": work.title,
        "author": [{"family": name, "given": given} if given else {"literal": name} for name, given in work.authors],
        "issued": work.year and {"date-parts": [[work.year]]},
        "container-title": work.container,
        "volume": work.volume,
        "issue": work.issue,
        "page": work.pages,
        "DOI": work.doi,
        "URL": work.url,
        "version": work.version,
        "note": work.note,
    }
    return {name: value for name, value in item.items() if value}


def _text(work: Work) -> str:
    names = "; ".join(f"{family}, {given}" if given else family for family, given in work.authors)
    volume = f"{work.volume}({work.issue})" if work.issue else work.volume
    parts = [
        f"{names or work.key} ({work.year or 'n.d.'})",
        work.title,
        ", ".join(filter(None, [work.container, volume, work.pages])),
        work.version and f"Release {work.version}",
        work.note,
    ]
    link = f"https://doi.org/{work.doi}" if work.doi else work.url
    return _line(" ".join([*(f"{part.rstrip('.')}." for part in parts if part), link or ""])) + "\n"


STYLES: dict[str, Callable[[list[Work]], str]] = {
    "text": lambda works: "\n".join(map(_text, works)),
    "bibtex": lambda works: "\n".join(map(_bibtex, works)),
    "ris": lambda works: "\n".join(map(_ris, works)),
    "csl": lambda works: json.dumps([_csl(work) for work in works], ensure_ascii=False, indent=2) + "\n",
}

"""Each style is read back by a parser of its own."""

import json
from pathlib import Path

import bibtexparser
import citeproc
import duckdb
import pytest
import rispy
import yaml
from citeproc.source.json import CiteProcJSON

import efkb
from efkb.query.cite.styles import STYLES, Work
from efkb.query.cite.works import TITLE
from efkb.schema.errors import InputError

POOLED = "efkb-pm25-power-coal-pc-esp-to2011"
DOI_2010 = "10.1016/j.atmosenv.2010.01.017"
TYPED = "50% of R&D }{ \\input{x}_#$\nER  - \n@misc{other, 电厂"
ONE_LINE = " ".join(TYPED.split())
USERS_WORK = Work("lab, 1", "dataset", TYPED, [("Health and Safety }", None), ("Li, Jr", "A")], None, url="u/{a}\\")


@pytest.fixture(scope="module")
def names(kb):
    return f"{POOLED}@{kb.audit(POOLED).revision}", kb.sql("SELECT label FROM release").label.iloc[-1]


def test_bibtex_holds_the_revision_the_release_and_every_study(run, names):
    library = bibtexparser.parse_string(run("cite", POOLED, "--style", "bibtex").stdout)
    factor, release, *papers = library.entries
    assert not library.failed_blocks
    assert names[0] in factor["note"]
    assert release["version"] == names[1]
    assert [paper.key for paper in papers] == ["zhao2008", "zhao2010", "huang2003", "liu2003", "yi2006"]
    assert (papers[1]["doi"], papers[1]["pages"], papers[1]["volume"]) == (DOI_2010, "1515--1523", "44")


def test_ris(kb, names):
    factor, release, *papers = rispy.loads(kb.cite(POOLED, "ris"))
    assert names[0] in factor["notes"][0]
    assert release["edition"] == names[1]
    assert (papers[1]["doi"], papers[1]["authors"][2], papers[1]["end_page"]) == (DOI_2010, "Nielsen, Chris P.", "1523")


def rendered(text):
    source = CiteProcJSON(json.loads(text))
    style = citeproc.CitationStylesStyle("harvard-cite-them-right", validate=False)
    bibliography = citeproc.CitationStylesBibliography(style, source, citeproc.formatter.plain)
    for key in source:
        bibliography.register(citeproc.Citation([citeproc.CitationItem(key)]))
    return [str(item) for item in bibliography.bibliography()]


def test_csl(kb):
    entries = rendered(kb.cite(POOLED, "csl"))
    assert len(entries) == 7
    assert "Establishment of a database" in entries[3]
    assert DOI_2010 in entries[3]


def test_text_credits_quoted_works(kb):
    text = kb.cite("zhao2010-so2-power-lignite-none-from_usepa1999")
    assert "U.S. Environmental Protection Agency (1999)" in text
    assert f"https://doi.org/{DOI_2010}" in text
    with pytest.raises(InputError, match="Did you mean bibtex"):
        kb.cite(POOLED, "bibtx")


def test_an_old_revision_cites_the_release_that_held_it(own_kb, names):
    with duckdb.connect(str(own_kb.path)) as connection:
        connection.execute("INSERT INTO release VALUES (99, 'later', 'later', '2099-01-01', 'build', NULL)")
        connection.execute("DELETE FROM factor_state WHERE ef_id = ?", [POOLED])
    assert f"in efkb release {names[1]}." in own_kb.cite(names[0])
    assert "in efkb release later." in own_kb.cite("zhao2010-pm25-power-coal-pc-esp")


def test_a_users_text_stays_text_in_bibtex():
    library = bibtexparser.parse_string(STYLES["bibtex"]([USERS_WORK]))
    (entry,) = library.entries
    assert len(library.blocks) == 1
    assert entry["title"] == (
        r"{50\% of R\&D \textbraceright{}\textbraceleft{} \textbackslash{}input\textbraceleft{}x\textbraceright{}"
        r"\_\#\$ ER - @misc\textbraceleft{}other, 电厂}"
    )
    assert entry["author"] == r"{Health and Safety \textbraceright{}} and {Li, Jr}, A"
    assert entry["url"] == "u/%7Ba%7D%5C"


def test_a_users_text_stays_text_in_the_other_styles():
    assert [entry["title"] for entry in rispy.loads(STYLES["ris"]([USERS_WORK]))] == [ONE_LINE]
    assert json.loads(STYLES["csl"]([USERS_WORK]))[0]["title"] == TYPED
    assert len(rendered(STYLES["csl"]([USERS_WORK]))) == 1
    assert ONE_LINE in STYLES["text"]([USERS_WORK])


def test_the_citation_file_is_of_this_release():
    citation = yaml.safe_load((Path(__file__).parents[1] / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["title"], citation["version"]) == (TITLE, efkb.__version__)

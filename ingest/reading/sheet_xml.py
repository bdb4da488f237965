"""What calamine does not report about a workbook: percent formats, error cells and a sheet's size before loading.

Sheets are searched with patterns, since parsing their XML in Python would take ten times as long as reading them.
"""

import html
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

BUILT_IN_PERCENT_FORMATS = {"9", "10"}

_CELL = rb"<(?:\w+:)?c\s"
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d+)["']""")
_VALUED = re.compile(rb"""r=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)><(?!/)""")
_ERROR = re.compile(rb"""t=["']e["'][^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)""")
_UNCALCULATED = re.compile(rb"<f(?:\s[^>]*)?(?<!/)>([^<]*)</f>(?:<v\s*/>|<v></v>)?</c>")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Each sheet's name, with the archive member that holds it."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(targets[link]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in targets
    }


def percent_styles(archive: ZipFile) -> set[int]:
    """The styles that show 0.995 as 99.5%. A % that a format only quotes scales nothing."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = BUILT_IN_PERCENT_FORMATS | {
        custom.attrib["numFmtId"]
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERALS.sub("", custom.get("formatCode", ""))
    }
    return {
        index for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats
    }


def extent(xml: bytes) -> tuple[int, int]:
    """Rows and columns out to the farthest value. One stray cell can make this more than memory holds."""
    letters, height = set(), 0
    for cell in _VALUED.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    return height, max(map(_column_number, letters), default=0)


def cells_with_styles(xml: bytes, styles: set[int]) -> Iterator[tuple[int, int]]:
    """The row and column, from 0, of each cell in one of the styles."""
    if styles:
        numbers = "|".join(map(str, styles)).encode()
        for cell in re.finditer(_CELL + rb"""[^>]*?\bs=["'](?:%b)["'][^>]*>""" % numbers, xml):
            yield _place(cell[0])


def cells_without_values(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors such as #DIV/0!, and formulas never calculated. Both would otherwise pass for blanks."""
    for pattern, prefix in ((_ERROR, ""), (_UNCALCULATED, "=")):
        for found in pattern.finditer(xml):
            start = xml.rfind(b"<c ", 0, found.start())
            tag = xml[start : xml.find(b">", start)]
            if b't="str"' not in tag:  # A formula whose result is empty text.
                yield *_place(tag), prefix + html.unescape(found[1].decode())


def _place(tag: bytes) -> tuple[int, int]:
    reference = _REFERENCE.search(tag)
    if reference is None:
        raise ValueError("a cell has no reference")
    return int(reference[2]) - 1, _column_number(reference[1]) - 1


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))

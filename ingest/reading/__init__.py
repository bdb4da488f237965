"""The one reader of users' tables: CSV, TSV, xlsx and DataFrames, as people save them."""

from efkb.ingest.reading.numbers import Number, Numbers, parse_number, read_numbers
from efkb.ingest.reading.reader import read_table, table_from_frame
from efkb.ingest.reading.table import ReadOptions, Table

__all__ = [
    "Number",
    "Numbers",
    "ReadOptions",
    "Table",
    "parse_number",
    "read_numbers",
    "read_table",
    "table_from_frame",
]

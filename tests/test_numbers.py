import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from efkb.ingest.reading import Number, ReadOptions, parse_number, read_numbers, table_from_frame
from efkb.schema.errors import InputError

seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        (Number(1234.5), ["1,234.5", "1.234,5", "1 234,5", "1\u202f234.5", "1'234.5", "１２３４．５", "+1234.5"]),
        (Number(0.0012), ["1.2×10⁻³", "1.2 x 10^-3", "1.2×10-3", "1,2E-03", ".0012", "'0.0012"]),
        (Number(1000), ["10³", "1e3", "1000."]),
        (Number(0.125), ["0,125"]),
        (Number(-5), ["−5"]),
        (Number(99.5, None, True), ["99.5%", "99,5 %", "９９.５％"]),
        (Number(0.5, "<"), ["<0.5", "＜ 0.5", "≤0.5", "ND<0.5"]),
        (Number(99, ">", True), [">99%"]),
        (Number(None, "ND"), ["ND", "n.d.", "未检出", "<LOD"]),
        (Number(None), ["", "-", "—", "--", "N/A", "NA", "#N/A", "nan", "/"]),
    ],
)
def test_forms(expected, texts):
    assert [parse_number(text) for text in texts] == [expected] * len(texts)


@pytest.mark.parametrize(
    "text",
    ["inf", "1e999", "1e-999", "1_000", "1-2", "1 2", "1,23,4", "1.2.3", "5²", "①", "1.2×103", "5 kg", "#DIV/0!"],
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_a_lone_group_of_three_needs_the_decimal_mark():
    with pytest.raises(InputError, match="--decimal"):
        parse_number("1,234")
    assert [parse_number("1,234", mark).value for mark in ".,"] == [1234, 1.234]
    with pytest.raises(InputError, match="decimal mark"):
        parse_number("1.5", ",")


def test_a_column_reports_each_bad_cell_by_row_and_header():
    table = table_from_frame(pd.DataFrame({"id": 1, "Value": ["1", "x", "<2", "5%", "", "x"]}), {"value": []})
    numbers = read_numbers(table, "value")
    np.testing.assert_array_equal(numbers.values, [1, np.nan, 2, 5, np.nan, np.nan])
    assert numbers.qualifiers.tolist() == [None, None, "<", None, None, None]
    assert numbers.percent.tolist() == [False, False, False, True, False, False]
    assert [(problem.row, problem.column) for problem in numbers.problems] == [(3, "Value"), (7, "Value")]


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back_exactly(value):
    assert parse_number(repr(value)).value == value
    assert parse_number(f"{value:,}", ".").value == value
    assert parse_number(f"{value:,}".translate(str.maketrans(".,", ",.")), ",").value == value


@seeded
@given(st.lists(st.text("0123456789.,e-<% ", max_size=7) | st.text(), min_size=1), st.sampled_from(".,"))
def test_a_column_reads_as_its_cells_do(texts, decimal):
    frame = pd.DataFrame({"id": 1, "value": texts})
    table = table_from_frame(frame, {"value": []}, options=ReadOptions(decimal=decimal))
    numbers = read_numbers(table, "value")
    refused = {problem.row for problem in numbers.problems}
    for (row, text), value in zip(table.frame["value"].items(), numbers.values, strict=True):
        if row in refused:
            with pytest.raises(InputError):
                parse_number(text, decimal)
        else:
            assert parse_number(text, decimal).value == (None if math.isnan(value) else value)
            assert not math.isinf(value)

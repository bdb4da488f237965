import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from efkb.schema.errors import InputError
from efkb.schema.formula import parse_formula

seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3.96E+01*CS*(MR)^-1.9", 39.6 * 2 * 3**-1.9),
        ("1+2*3-4/8", 6.5),
        ("-CS^2", -4),
        ("2^3^2", 512),
        ("8/CS/2", 2),
        ("1.5<MR<7", True),
        ("1.5<MR<2", False),
        ("CS>=2", True),
    ],
)
def test_values(text, expected):
    assert parse_formula(text).evaluate({"CS": 2, "MR": 3}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3.80E+01*CS", ("CS", 38)),
        ("9.5E2 * (% Sulfur Content)", ("% Sulfur Content", 950)),
        ("(A+A)/4", ("A", 0.5)),
        ("2^3", (None, 8)),
        *((text, None) for text in ("2*A+1", "A*B", "A*A", "1/A", "2^A", "Na2O<2")),
    ],
)
def test_linear_formulas_give_their_coefficient(text, expected):
    assert parse_formula(text).linear_in() == expected


@pytest.mark.parametrize(
    "text", ["", "1+", "(1", "1)", "2 3", "abs(1)", "a.b", "1e999", "(" * 60 + "1" + ")" * 60, "-" * 900, "1+" * 900]
)
def test_text_outside_the_grammar_or_the_limits_is_refused(text):
    with pytest.raises(InputError):
        parse_formula(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1/0", "zero"), ("9^9^9", "finite"), ("1e300*1e300", "finite"), ("(-8)^0.5", "real"), ("2*CS", "CS")],
)
def test_a_formula_without_a_value_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text).evaluate({})


def _joined(pairs):
    return st.tuples(pairs, pairs).flatmap(
        lambda p: st.sampled_from(
            [(f"({p[0][0]}-{p[1][0]})", p[0][1] - p[1][1]), (f"{p[0][0]}*{p[1][0]}", p[0][1] * p[1][1])]
        )
    )


@seeded
@given(st.recursive(st.integers(-9, 9).map(lambda n: (str(n), n)), _joined, max_leaves=10))
def test_formulas_agree_with_integer_arithmetic(case):
    text, expected = case
    assert parse_formula(text).evaluate({}) == expected


@seeded
@given(st.text("019.eA+-*/^()<= %") | st.text())
def test_any_text_is_refused_or_finite(text):
    value = 0
    with suppress(InputError):
        formula = parse_formula(text)
        value = formula.evaluate(dict.fromkeys(formula.variables, 2))
    assert math.isfinite(value)

"""Formulas and conditions as WebFIRE prints them, such as `3.96E+01*CS*(MR)^-1.9` and `1.5<MR<7`.

condition = sum {("<" | "<=" | ">" | ">=" | "=") sum}
sum       = product {("+" | "-") product}
product   = signed {("*" | "/") signed}
signed    = ("+" | "-") signed | atom ["^" signed]
atom      = number | variable | "(" sum ")"

A variable is a name, or a phrase in brackets such as `(% Sulfur Content)`. Nothing is ever passed to `eval`.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from efkb.schema.errors import InputError
from efkb.schema.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, check_limit

_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
_RESPELLED = {"**": "^", "×": "*", "−": "-", "≤": "<=", "≥": ">=", "==": "="}
_TOKEN = re.compile(
    r"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    | \(\s*(?P<phrase>(?:%\s*[A-Za-z]+|[A-Za-z]+\ +[A-Za-z%]+)(?:\ +[A-Za-z%]+)*)\s*\)
    | (?P<name>[A-Za-z]\w*)
    | (?P<symbol>\*\*|[<>=]=|\S)""",
    re.VERBOSE | re.ASCII,
)


@dataclass(frozen=True)
class _Chain:
    """Operands joined left to right. Kept flat, so that a long sum is not a deep tree."""

    operands: tuple["_Node", ...]
    symbols: tuple[str, ...]


_Node = float | str | _Chain


@dataclass(frozen=True)
class Formula:
    """A parsed formula. `variables` holds its names as written."""

    text: str
    variables: frozenset[str]
    _root: _Node

    def evaluate(self, values: Mapping[str, float]) -> float:
        """The formula's value. A condition gives True or False."""
        if missing := sorted(self.variables - set(values)):
            raise InputError(f"The formula {self.text!r} needs a value for {', '.join(missing)}.")
        try:
            return _evaluate(self._root, values)
        except ZeroDivisionError:
            raise InputError(f"The formula {self.text!r} divides by zero.") from None
        except (OverflowError, ValueError):
            raise InputError(f"The formula {self.text!r} has no finite, real value for these inputs.") from None

    def linear_in(self) -> tuple[str | None, float] | None:
        """`(variable, c)` if the formula is c times one variable, `(None, c)` if it is a constant, or else None."""
        if len(self.variables) > 1 or _degree(self._root) != len(self.variables):
            return None
        return next(iter(self.variables), None), self.evaluate(dict.fromkeys(self.variables, 1.0))


def parse_formula(text: str) -> Formula:
    """Parse a formula or a condition. Anything outside the grammar is an InputError."""
    check_limit("A formula", len(text), MAX_FORMULA_LENGTH, "characters", "Simplify it.")
    parser = _Parser(text.strip())
    root = parser.condition()
    return Formula(parser.text, frozenset(parser.variables), root)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.variables: set[str] = set()
        tokens = [(str(token.lastgroup), token[str(token.lastgroup)]) for token in _TOKEN.finditer(text)]
        self._pending = [("end", ""), *((kind, _RESPELLED.get(word, word)) for kind, word in reversed(tokens))]

    def condition(self) -> _Node:
        root = self._chain(tuple(_COMPARISONS), lambda: self._sum(0))
        if len(self._pending) > 1:
            raise self._unexpected()
        return root

    def _sum(self, depth: int) -> _Node:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), lambda: self._signed(depth)))

    def _chain(self, joiners: tuple[str, ...], operand: Callable[[], _Node]) -> _Node:
        operands, symbols = [operand()], []
        while symbol := self._take(*joiners):
            symbols.append(symbol)
            operands.append(operand())
        return _Chain(tuple(operands), tuple(symbols)) if symbols else operands[0]

    def _signed(self, depth: int) -> _Node:
        check_limit("A formula", depth, MAX_FORMULA_DEPTH, "levels of nesting", "Simplify it.")
        if sign := self._take("+", "-"):
            return _Chain((float(f"{sign}1"), self._signed(depth + 1)), ("*",))
        base = self._atom(depth)
        return _Chain((base, self._signed(depth + 1)), ("^",)) if self._take("^") else base

    def _atom(self, depth: int) -> _Node:
        if self._take("("):
            inner = self._sum(depth + 1)
            if not self._take(")"):
                raise self._unexpected()
            return inner
        kind, word = self._pending[-1]
        if kind in ("symbol", "end") or (kind == "number" and math.isinf(float(word))):
            raise self._unexpected()
        self._pending.pop()
        if kind == "number":
            return float(word)
        self.variables.add(word)
        return word

    def _take(self, *symbols: str) -> str | None:
        return self._pending.pop()[1] if self._pending[-1][1] in symbols else None

    def _unexpected(self) -> InputError:
        word = self._pending[-1][1]
        fault = f"cannot be read at {word!r}" if word else "ends too soon"
        return InputError(f"The formula {self.text!r} {fault}. Use numbers, variables, + - * / ^ < > = and brackets.")


def _evaluate(node: _Node, values: Mapping[str, float]) -> float:
    if not isinstance(node, _Chain):
        return _finite(float(values[node]) if isinstance(node, str) else node)
    operands = [_evaluate(operand, values) for operand in node.operands]
    if node.symbols[0] in _COMPARISONS:
        return all(_COMPARISONS[symbol](*pair) for symbol, pair in zip(node.symbols, pairwise(operands), strict=True))
    result = operands[0]
    for symbol, operand in zip(node.symbols, operands[1:], strict=True):
        result = _finite(_ARITHMETIC[symbol](result, operand))
    return result


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise OverflowError
    return value


def _degree(node: _Node) -> float:
    """The power to which the variable is raised; NaN where the node is not a single power of it."""
    if not isinstance(node, _Chain):
        return float(isinstance(node, str))
    first, *rest = map(_degree, node.operands)
    if node.symbols[0] in ("*", "/"):
        return first + sum(d if symbol == "*" else -d for symbol, d in zip(node.symbols, rest, strict=True))
    if node.symbols[0] in ("+", "-"):
        return first if all(degree == first for degree in rest) else math.nan
    return 0.0 if node.symbols[0] == "^" and first == rest[0] == 0 else math.nan

"""Each equation with the row that cites it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from efkb.derive.distributions import Value

Function = TypeVar("Function", bound=Callable[..., Value])


@dataclass(frozen=True)
class Equation:
    equation_id: str
    source_id: str
    label: str  # where the paper gives it
    title: str
    formula: str  # as implemented
    version: int  # part of each factor's revision; docs/architecture.md says how to change an equation
    note: str  # where it departs from the print; empty if nowhere
    function: Callable[..., Value]


EQUATIONS: dict[str, Equation] = {}


def equation(
    equation_id: str, *, label: str, title: str, formula: str, version: int = 1, note: str = ""
) -> Callable[[Function], Function]:
    """Registers a function under `<source>.<name>` and returns it unchanged."""

    def register(function: Function) -> Function:
        if equation_id in EQUATIONS:
            raise ValueError(f"Equation {equation_id} is registered twice.")
        source_id = equation_id.partition(".")[0]
        EQUATIONS[equation_id] = Equation(equation_id, source_id, label, title, formula, version, note, function)
        return function

    return register

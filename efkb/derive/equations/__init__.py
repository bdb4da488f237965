"""The papers' equations, one module per paper. Importing a module registers its equations."""

from efkb.derive.equations import factors, li2018, ma2016, wang2014, zhao2008, zhao2010
from efkb.derive.equations.registry import EQUATIONS, Equation

__all__ = ["EQUATIONS", "Equation", "factors", "li2018", "ma2016", "wang2014", "zhao2008", "zhao2010"]

"""The functions that a formula can use, with the meaning that they have in R."""

import ast
import re
from contextlib import suppress
from typing import Any

import numpy as np

from clat.arrays import Floats
from clat.smoothing import natural_spline_basis
from goldenspike.errors import InputError

FUNCTIONS = ("C", "I", "bs", "cr", "ns", "poly", "log", "log2", "log10", "sqrt", "center", "scale")
KEYWORDS = ("df", "degree", "base")
_TOO_LARGE = "The design holds a number that is too large to work out."


def calls_in(code: str) -> list[tuple[int, int]]:
    """Where each outermost call of a function starts and ends."""
    spans = []
    end = 0
    for found in re.finditer(rf"\b({'|'.join(FUNCTIONS)})\s*\(", code):
        if found.start() >= end:
            depth = np.cumsum([{"(": 1, ")": -1}.get(letter, 0) for letter in code[found.end() - 1 :]])
            end = found.end() + int(np.argmax(depth == 0)) if (depth == 0).any() else len(code)
            spans.append((found.start(), end))
    return spans


def with_powers(code: str) -> str:
    """Within a function, ^ is a power. Outside, it crosses terms."""
    for start, end in reversed(calls_in(code)):
        call = code[start:end].replace("^", "**")
        with suppress(SyntaxError):  # formulaic words that
            _refuse_huge_numbers(ast.parse(call, mode="eval").body)
        code = code[:start] + call + code[end:]
    return code


def _refuse_huge_numbers(node: ast.expr) -> float:
    """Python would work out 9**9**9 to its last digit. This returns a bound on the size of a constant."""
    sizes = [_refuse_huge_numbers(each) for each in _operands(node)]
    if np.inf in sizes:
        raise InputError(_TOO_LARGE)
    try:
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return abs(float(node.value))
        if isinstance(node, ast.BinOp):
            left, right = (max(1.0, size) for size in sizes)
            if isinstance(node.op, ast.Pow):
                return left**right
            return left * right if isinstance(node.op, ast.Mult) else left + right
    except OverflowError:
        raise InputError(_TOO_LARGE) from None
    return max(sizes, default=1.0)


def _operands(node: ast.expr) -> list[ast.expr]:
    children = (each.value if isinstance(each, ast.keyword) else each for each in ast.iter_child_nodes(node))
    return [each for each in children if isinstance(each, ast.expr)]


def context() -> dict[str, Any]:
    from formulaic.transforms import stateful_transform

    @stateful_transform
    def ns(x: Any, df: int = 3, _state: Any = None) -> dict[int, Floats]:
        """A natural cubic spline with knots at quantiles, without the constant."""
        x = np.asarray(x, dtype=float)
        if "knots" not in _state:
            _state["knots"] = np.quantile(x, np.linspace(0, 1, df + 1))
            if not (np.diff(_state["knots"]) > 0).all():
                raise ValueError(f"there are too few distinct values for df={df}")
        return dict(enumerate(natural_spline_basis(x, _state["knots"]).T[1:], 1))

    def log(x: Any, base: float = np.e) -> Any:
        return np.log(x) / np.log(base)

    return {"ns": ns, "cr": ns, "log": log, "log2": np.log2, "sqrt": np.sqrt}

"""The arithmetic that case files use to convert units or change a value, worked out without running anything.

It knows numbers, variables, + − * / ^, and parts of the case's matrices. It calls no function.
"""

import ast
import operator
import re
from typing import Any

import numpy as np

from cascaderisk._support import Floats, Ints

_LONGEST = 1000
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What each of MATPOWER's index functions returns, in its order.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}


class NotArithmetic(Exception):
    """A statement needs more than is known here."""


class Workspace:
    """`fields` are those of the case, and `variables` the file's own."""

    def __init__(self) -> None:
        self.fields: dict[str, Floats] = {}
        self.variables: dict[str, Any] = {"Inf": np.inf, "inf": np.inf, "pi": np.pi}
        for names in INDEX_FUNCTIONS.values():
            self.variables |= names

    def value(self, text: str) -> Floats:
        with np.errstate(all="ignore"):
            return self._value(_parsed(text), 0)

    def assign(self, target: str, text: str) -> None:
        """Carry out `mpc.field(rows, columns) = text`."""
        matrix, rows, columns = self._part(_parsed(target))
        value = self.value(text)
        if value.size != 1 and value.squeeze().shape != matrix[np.ix_(rows, columns)].squeeze().shape:
            raise NotArithmetic
        matrix[np.ix_(rows, columns)] = value.reshape((len(rows), -1) if value.size != 1 else ())

    def _value(self, node: ast.expr, end: int) -> Floats:
        match node:
            case ast.Constant(value=float() | int() as number) if abs(number) < 1e300:
                return np.array([[number]], dtype=float)
            case ast.Name(id="end") if end:
                return np.array([[end]], dtype=float)
            case ast.Name(id=name) if name in self.variables:
                return np.array(self.variables[name], dtype=float, ndmin=2)
            case ast.Attribute(value=ast.Name(id="mpc"), attr="baseMVA") if "baseMVA" in self.fields:
                return self.fields["baseMVA"]
            case ast.List(elts=items) if items and all(isinstance(each, ast.Name | ast.Constant) for each in items):
                return np.concatenate([self._value(item, end).ravel() for item in items])[None, :]
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._value(operand, end) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=ast.Pow(), right=ast.BinOp(op=ast.Pow())):
                raise NotArithmetic  # MATLAB reads a^b^c from the left, and Python from the right.
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                first, second = self._value(left, end), self._value(right, end)
                by_element = isinstance(sign, ast.Add | ast.Sub) and first.shape == second.shape
                if second.size == 1 or by_element or (first.size == 1 and not isinstance(sign, ast.Div | ast.Pow)):
                    return _OPERATORS[type(sign)](first, second)
            case ast.Call():
                matrix, rows, columns = self._part(node)
                return matrix[np.ix_(rows, columns)]
        raise NotArithmetic

    def _part(self, node: ast.expr) -> tuple[Floats, Ints, Ints]:
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id="mpc"), attr=name), args=[rows, columns], keywords=[]):
                if (matrix := self.fields.get(name)) is not None:
                    return matrix, self._places(rows, len(matrix)), self._places(columns, matrix.shape[1])
        raise NotArithmetic

    def _places(self, node: ast.expr, count: int) -> Ints:
        if isinstance(node, ast.Constant) and node.value is Ellipsis:
            return np.arange(count)
        is_range = isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr)
        parts = [node.left, node.right] if is_range and isinstance(node, ast.BinOp) else [node]
        places = np.concatenate([self._value(part, count).ravel() for part in parts])
        if not np.isin(places, np.arange(1, count + 1)).all() or len(places) > (2 if is_range else count):
            raise NotArithmetic
        return np.arange(int(places[0]) - 1, int(places[-1])) if is_range else places.astype(int) - 1


def _parsed(text: str) -> ast.expr:
    """MATLAB's spelling as Python's: a lone colon becomes `...`, and a range `a | b`."""
    if len(text) > _LONGEST or re.search(r"\||\*\*|\.\.|\d_|0[xob]", text):
        raise NotArithmetic
    text = re.sub(r"\.(?=[*/^])", "", " ".join(text.split())).replace("^", "**")
    text = re.sub(r"\[[^\[\]]*\]", lambda match: re.sub(r"(?<=[\w.]) (?=[\w.])", ",", match[0]), text)
    text = re.sub(r"(?<=[(,]) ?: ?(?=[,)])", "...", text).replace(":", "|")
    try:
        node = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotArithmetic from None
    if sum(1 for _ in ast.walk(node)) > _LONGEST // 5:
        raise NotArithmetic
    return node

"""MATPOWER's `.m` files, which are parsed and never executed.

powerio passes in silence over most code that would change a case, rounds bus numbers and lets rows differ in length.
So it is given the plain matrices alone, once they are checked, and every other statement is judged here.
"""

import re
from typing import Any

import numpy as np

from cascaderisk._support import Floats, InputError
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats import _powerio
from cascaderisk.grid.formats._m_arithmetic import INDEX_FUNCTIONS, NotArithmetic, Workspace
from cascaderisk.grid.formats._m_statements import BUS_COLUMNS, check_rows, rows_of, statements

_HEADER = re.compile(r"function\b\s*(?:\[?\s*(\w+)\s*\]?\s*=)?.*", re.DOTALL)
_HARMLESS = re.compile(
    r"end(function)?|(define_constants|clc|tic|toc)\s*(\(\s*\))?|(format|close|more|warning)(\s[\w\s:]*)?"
    r"|(disp|display|fprintf|printf|warning)\s*\(.*\)|mpc\s*=\s*toggle_dcline\s*\(\s*mpc\s*,\s*''\s*\)",
    re.DOTALL,
)
_HARMLESS_AT_FIRST = re.compile(r"clear(vars)?(\s[\w\s]*)?|mpc\s*=\s*(struct\s*(\(\s*\))?|\[\s*\])")
_FIELD = re.compile(r"mpc\s*\.\s*(\w+)\s*(.*)", re.DOTALL)
_EMPTY = re.compile(r"\[\s*\]|\{\s*\}")
_CELL_PART = re.compile(r"""%.*|'[^'\n]*'|"[^"\n]*"|\}""")
_NEEDED = (*BUS_COLUMNS, "baseMVA")
_MOST_EDITS = 2000
_LONGEST_COST_ROW = 1000


def parse_m(text: str) -> tuple[dict[str, Any], list[str]]:
    """The PYPOWER dict, and notes. A field that is not used keeps its text."""
    code = _live_statements(text)
    workspace, notes, seen, edits = Workspace(), list[str](), set[str](), 0
    others: dict[str, str | list[str]] = {}
    plain = _plain_matrices(code, notes)
    for line, statement in code:
        target, _, value = (part.strip() for part in statement.partition("="))
        field, part = match.groups() if (match := _FIELD.fullmatch(target)) else (None, None)
        try:
            if _HARMLESS.fullmatch(statement) or (not seen and _HARMLESS_AT_FIRST.fullmatch(statement)):
                continue
            if (edits := edits + 1) > _MOST_EDITS or not value or value[0] == "=":
                raise NotArithmetic
            if field is None:
                _set_variables(workspace, target, value)
            elif field == "gencost":
                _set_costs(workspace, target if part else None, value)
            elif field in _NEEDED and part:
                workspace.assign(target, value)
            elif field in _NEEDED and field in seen:
                raise InputError(f"line {line}: mpc.{field} is set a second time; keep one")
            elif field in _NEEDED:
                workspace.fields[field] = workspace.value(value) if field == "baseMVA" else plain[field]
                seen.add(field)
            elif field == "genfuel" and not part and value.startswith("{"):
                others[field] = _texts_from(text, line)
            elif not _EMPTY.fullmatch(value):
                others[field] = value
        except NotArithmetic:
            raise InputError(f"line {line}: {_not_evaluated(statement)}") from None
    return {**others, **workspace.fields}, notes


def _texts_from(text: str, line: int) -> list[str]:
    """The quoted texts of the cell array that opens on this line, which `statements` blanks."""
    texts = []
    for found in _CELL_PART.finditer("\n".join(text.split("\n")[line - 1 :]).partition("{")[2]):
        if found[0] == "}":
            break
        if found[0][0] != "%":
            texts.append(found[0][1:-1])
    return texts


def _not_evaluated(statement: str) -> str:
    shown = " ".join(statement[:200].split())[:60]
    return f"'{shown}' is code, and case files are never executed; write the result out with savecase"


def _live_statements(text: str) -> list[tuple[int, str]]:
    """The statements up to a `return` or a second function, with the case's variable called `mpc`."""
    code: list[tuple[int, str]] = []
    name = None
    for line, statement in statements(text):
        header = _HEADER.fullmatch(statement)
        if statement == "return" or (header and (name or code)):
            break
        if header:
            name = header[1] or "mpc"
        else:
            code.append((line, statement if name in (None, "mpc") else _renamed(statement, str(name))))
    return code


def _renamed(statement: str, name: str) -> str:
    return re.sub(rf"(?<![\w.])(mpc|{name})\b", lambda match: "mpc" if match[0] == name else name, statement)


def _plain_matrices(code: list[tuple[int, str]], notes: list[str]) -> dict[str, Floats]:
    bodies: dict[str, str] = {}
    buses: set[float] = set()
    for line, statement in code:
        target, _, value = (part.strip() for part in statement.partition("="))
        match = _FIELD.fullmatch(target)
        if not match or match[2] or match[1] not in _NEEDED or match[1] in bodies:
            continue
        bodies[match[1]] = value
        if match[1] in BUS_COLUMNS:
            if not re.fullmatch(r"\[[^\[\]]*\]", value):
                raise InputError(f"line {line}: mpc.{match[1]} must be a plain matrix of numbers")
            check_rows(match[1], value[1:-1], buses)
    for field in ("baseMVA", "bus", "gen", "branch"):
        if field not in bodies:
            raise InputError(f"no mpc.{field}: the file is cut off, or is not a version 2 MATPOWER case")
    rows = {field: ";\n".join(rows_of(bodies.get(field, "")[1:-1])).replace("\f", " ") for field in BUS_COLUMNS}
    text = "".join(f"mpc.{field} = [\n{body}\n];\n" for field, body in rows.items() if body)
    network, warnings = _powerio.parse(f"mpc.version = '2';\nmpc.baseMVA = 1;\n{text}", "matpower")
    notes += warnings
    # powerio's own conversion drops the DC lines.
    dcline = _numbers(rows["dcline"]) if rows["dcline"] else np.zeros((0, col.WIDTHS["dcline"]))
    return {**_powerio.matrices(network), "dcline": dcline}


def _numbers(body: str) -> Floats:
    """Rows that may differ in length. What is missing, or is no number, is NaN."""
    rows = [row.replace(",", " ").split()[:_LONGEST_COST_ROW] for row in rows_of(body)]
    matrix = np.full((len(rows), max(map(len, rows), default=0)), np.nan)
    for target, row in zip(matrix, rows, strict=True):
        target[: len(row)] = [_number(word) for word in row]
    return matrix


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


def _set_costs(workspace: Workspace, part: str | None, value: str) -> None:
    """Costs that cannot be worked out become unusable, which stops only what needs them."""
    try:
        if part:
            workspace.assign(part, value)
        elif re.fullmatch(r"\[[^\[\]]*\]", value):
            workspace.fields["gencost"] = _numbers(value[1:-1])
        else:
            raise NotArithmetic
    except NotArithmetic:
        workspace.fields["gencost"] = np.full((len(workspace.fields.get("gen", "1")), col.COST_START), np.nan)


def _set_variables(workspace: Workspace, target: str, value: str) -> None:
    """A variable that cannot be worked out is forgotten, so that it stops the file only if it is used."""
    if not re.fullmatch(r"\[[\w\s,~]*\]|\w+\s*([({.].*)?", target, re.DOTALL):
        raise NotArithmetic
    names = re.findall(r"\w+|~", target)[: None if target[0] == "[" else 1]
    if "mpc" in names or {"if", "while", "for", "switch"} & set(names) or re.search(r"\b(eval|assignin|load)", value):
        raise NotArithmetic
    columns = INDEX_FUNCTIONS.get(re.sub(r"\s*\(\s*\)$", "", value[:50]))
    try:
        values = list(columns.values()) if columns else ([workspace.value(value)] if target.isidentifier() else [])
    except NotArithmetic:
        values = []
    for name in names:
        workspace.variables.pop(name, None)
    workspace.variables.update(zip(names, values, strict=False))

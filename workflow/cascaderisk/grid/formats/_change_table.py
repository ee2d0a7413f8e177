"""Reading a MATPOWER change table. The file is parsed, and never run."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from cascaderisk._support import InputError, did_you_mean, read_text
from cascaderisk.grid._change_sets import CHANGE_CODES, TableChange
from cascaderisk.grid._table_files import check_table_size
from cascaderisk.grid.formats._m_arithmetic import NotArithmetic, Workspace
from cascaderisk.grid.formats._m_statements import statements

_HEADER = re.compile(r"function\s+\[?\s*(\w+)\s*\]?\s*=.*", re.DOTALL)
_NO_EFFECT = re.compile(r"define_constants(\(\))?|end|endfunction|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?")
_ASSIGNMENT = re.compile(r"(\w+)\s*=\s*(.*)", re.DOTALL)


def read_change_table(path: Path) -> list[TableChange]:
    text = read_text(path)
    check_table_size(path, rows=max(text.count("\n"), text.count(";")))
    try:
        changes = _changes_in(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not changes:
        raise InputError(f"{path}: it holds no change table (chgtab), or is cut off")
    return changes


def _changes_in(text: str) -> list[TableChange]:
    workspace, name, changes = Workspace(), "chgtab", list[TableChange]()
    workspace.variables |= CHANGE_CODES
    for place, (line, statement) in enumerate(statements(text)):
        header, assignment = _HEADER.fullmatch(statement), _ASSIGNMENT.fullmatch(statement)
        if statement == "return" or (header and place):
            break
        try:
            if header:
                name = header[1]
            elif assignment and assignment[1] == name and assignment[2].startswith("[") and statement.endswith("]"):
                body = assignment[2][1:-1]
                earlier = re.match(rf"\s*{name}\s*(?=[;\n])", body)  # As in chgtab = [chgtab; more rows].
                rows = _rows(body.replace(name, "", 1) if earlier else body, line, workspace)
                changes = [*(changes if earlier else ()), *rows]
            elif assignment and assignment[1] != name:
                workspace.variables[assignment[1]] = workspace.value(assignment[2])
            elif not _NO_EFFECT.fullmatch(statement):
                raise NotArithmetic
        except NotArithmetic:
            shown = " ".join(statement[:200].split())[:60]
            cause = "a change table (chgtab) is never executed; write it out with savechgtab"
            raise InputError(f"line {line}: '{shown}' is code, and {cause}") from None
    return changes


def _rows(body: str, line: int, workspace: Workspace) -> Iterator[TableChange]:
    known: dict[str, float] = {}
    for written in body.split("\n"):
        for part in written.split(";"):
            line += part[: len(part) - len(part.lstrip())].count("\f")  # A form feed stands for a continued line.
            if words := part.replace(",", " ").split():
                if len(words) != 7:
                    wanted = "label, probability, table, row, column, type and value"
                    raise InputError(f"line {line}: a change has 7 entries ({wanted}), and this has {len(words)}")
                known.update((word, _number(word, line, workspace)) for word in words if word not in known)
                yield TableChange.checked(line, *(known[word] for word in words))
            line += part.lstrip().count("\f")
        line += 1


def _number(word: str, line: int, workspace: Workspace) -> float:
    try:
        value = float(word)
    except ValueError:
        try:
            value = workspace.value(word).item()
        except (NotArithmetic, ValueError):
            hint = did_you_mean(word, workspace.variables)
            raise InputError(f"line {line}: '{word[:60]}' is no number, and none of MATPOWER's names{hint}") from None
    if not math.isfinite(value):
        raise InputError(f"line {line}: '{word[:60]}' is not a finite number")
    return value

"""Writing a case as a MATPOWER file that reads back bit for bit."""

from pathlib import Path

from cascaderisk._errors import InputError
from cascaderisk._formats import CASE_FORMAT
from cascaderisk._text import write_text
from cascaderisk.grid._case import Case

FORMAT_MARK = "% cascaderisk case format: "
NAME_MARK = "% cascaderisk source: "
NOTE_MARK = "% cascaderisk note: "


def save_case(case: Case, path: str | Path) -> None:
    """Write a `.m` file. The case's notes go along as comments."""
    if Path(path).suffix.lower() != ".m":
        raise InputError(f"{path}: a case is written in MATPOWER's format, so its name must end in .m")
    comments = [(NAME_MARK, case.name), *((NOTE_MARK, note) for note in case.notes)]
    lines = [
        "function mpc = prepared_case",
        f"{FORMAT_MARK}{CASE_FORMAT}",
        *(mark + " ".join(text.split()) for mark, text in comments),
        "mpc.version = '2';",
        f"mpc.baseMVA = {case.base_mva!r};",
    ]
    for field in ("bus", "gen", "branch", "gencost", "dcline"):
        matrix = getattr(case, field)
        if matrix is not None and len(matrix):
            rows = ("\t" + "\t".join(map(_number, row)) + ";" for row in matrix.tolist())
            lines += [f"mpc.{field} = [", *rows, "];"]
    write_text(path, "\n".join(lines) + "\n")


def _number(value: float) -> str:
    return repr(value).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")

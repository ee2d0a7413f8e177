"""Writing a case as a MATPOWER file that reads back bit for bit."""

from pathlib import Path

from cascaderisk._support import CASE_OUTPUT, check_output, write_text
from cascaderisk.grid._case import Case, files_of
from cascaderisk.grid.formats._stored import header_lines


def save_case(case: Case, path: str | Path) -> None:
    """Write a case as a MATPOWER file.

    Parameters
    ----------
    case
        The grid. Its notes and its names go along as comments.
    path
        A name that ends in `.m`. An older file there is replaced only once the new one is whole. A file that the case
        was made from is refused.

    Returns
    -------
    Nothing.
    """
    check_output(path, CASE_OUTPUT, files_of(case))
    lines = [
        "function mpc = prepared_case",
        *header_lines(case),
        "mpc.version = '2';",
        f"mpc.baseMVA = {float(case.base_mva)!r};",
    ]
    for field in ("bus", "gen", "branch", "gencost", "dcline"):
        matrix = getattr(case, field)
        if matrix is not None and len(matrix):
            rows = ("\t" + "\t".join(map(_number, row)) + ";" for row in matrix.tolist())
            lines += [f"mpc.{field} = [", *rows, "];"]
    write_text(path, "\n".join(lines) + "\n")


def _number(value: float) -> str:
    return repr(value).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")

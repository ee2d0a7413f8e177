"""The one guard on all that users have us write. It refuses a path that would lose an input, or the work."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from cascaderisk._support._errors import InputError

# No format that comes as a folder has such files, so results of these kinds may be kept in a case's folder.
_NO_PART_OF_A_FOLDER = (".html", ".htm", ".xlsx", ".m")


class OutputKind(NamedTuple):
    """A file with one of the `suffixes` or, if there are `tables`, a folder with a CSV file for each."""

    suffixes: tuple[str, ...]
    naming_rule: str
    tables: tuple[str, ...] = ()


CASE_OUTPUT = OutputKind((".m",), "a case is written in MATPOWER's format, so its name must end in .m")
PAGE_OUTPUT = OutputKind((".html", ".htm"), "the page's name must end in .html")
CSV_OUTPUT = OutputKind((".csv",), "the table's name must end in .csv")


def tables_output(names: Iterable[str], *other_suffixes: str) -> OutputKind:
    rule = "give a name that ends in .xlsx or .json, or a folder for CSV files"
    return OutputKind((".xlsx", ".json", *other_suffixes), rule, tuple(names))


def check_output(path: str | Path, kind: OutputKind, read_from: Iterable[Path]) -> None:
    """`read_from` are the files and folders of the inputs. Links and hard links to them are recognised."""
    target = Path(path)
    has_suffix = target.suffix.lower() in kind.suffixes
    is_folder = bool(kind.tables) and not has_suffix and (target.is_dir() or not (target.suffix or target.exists()))
    files = [target / f"{name}.csv" for name in kind.tables] if is_folder else [target]
    for source in _with_their_parts(read_from):
        for written in (target, *files):
            if written.exists() and written.samefile(source):
                what = "the folder" if source.is_dir() else "the file"
                raise InputError(
                    f"{written}: this is {what} being read as {source.name}, which would be lost; write to another file"
                    " or folder"
                )
    if not has_suffix and not is_folder:
        raise InputError(f"{path}: {kind.naming_rule}")
    for written in [target] if is_folder and not target.exists() else files:
        _check_writable(written)


def _with_their_parts(sources: Iterable[Path]) -> Iterator[Path]:
    for source in sources:
        if source.exists():
            yield source
        if source.is_dir() and os.access(source, os.R_OK):
            parts = (each for each in source.iterdir() if each.is_file())
            yield from (each for each in parts if each.suffix.lower() not in _NO_PART_OF_A_FOLDER)


def _check_writable(path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not folder.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist")
    is_device = path.exists() and not path.is_file()
    if not is_device and not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: its folder is read-only")

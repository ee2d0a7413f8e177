"""Text files, however they were saved."""

import codecs
import json
import os
import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cascaderisk._support._errors import InputError

MAX_FILE_MB = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_unfinished: set[Path] = set()


def read_bytes(path: str | Path) -> bytes:
    try:
        size_mb = Path(path).stat().st_size / 1e6
        if size_mb > MAX_FILE_MB:
            raise InputError(f"{path}: the file has {size_mb:.0f} MB, above the limit of {MAX_FILE_MB} MB")
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: str | Path) -> str:
    """The file's text with plain newlines.

    Bytes that are not Unicode are read as Windows-1252. That guess can garble only names and comments,
    since keys and numbers are ASCII in every code page.
    """
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or an archive, not text; save it as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: the file is cut off, or is not {encoding.upper()} text") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once it is whole, so that a failure loses nothing.

    A link is followed and stays a link, and a file that is replaced keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{target.name}.{os.getpid()}-{threading.get_ident()}.part"
    _unfinished.add(scratch)
    try:
        if target.exists() and not target.is_file() and not target.is_dir():  # A device or a pipe is written in place.
            yield target
            return
        if target.is_file():
            scratch.touch(0o600)
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        if scratch.exists():
            scratch.unlink()
        _unfinished.discard(scratch)


def discard_unfinished_files() -> None:
    """For a process that is about to end without unwinding."""
    for scratch in list(_unfinished):
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def json_text(values: Mapping[str, Any]) -> str:
    """JSON has no infinity and no NaN, so those are null."""
    return json.dumps(json.loads(json.dumps(values), parse_constant=lambda _: None), indent=2)

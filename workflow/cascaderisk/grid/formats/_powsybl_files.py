"""The files that pypowsybl is given: unpacked within the size limit, and as UTF-8 under plain names.

pypowsybl would unpack archives itself, but with no limit. It also knows a format only by a suffix in one letter case.
"""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cascaderisk._support import MAX_FILE_MB, InputError, one_line, read_bytes, read_text

_DEEPEST = 4  # CGMES models come as archives of archives. An archive can also hold itself.
_ZSTD_MARK = b"\x28\xb5\x2f\xfd"
_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_DAMAGED = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zipfile.BadZipFile,
    tarfile.TarError,
    lzma.LZMAError,
    zlib.error,
)


def _open_zstd(packed: io.BytesIO) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(packed, "zstd")


_COMPRESSIONS: dict[str, Callable[[io.BytesIO], Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": _open_zstd,
}
# Each suffix of a grid's file, with the one by which pypowsybl knows that format.
_FORMATS = {suffix: suffix for suffix in (".xiidm", ".jiidm", ".biidm", ".uct", ".rawx")}
_FORMATS |= {".iidm": ".xiidm", ".xml": ".xiidm", ".ucte": ".uct"}
SUFFIXES = (*_FORMATS, *_COMPRESSIONS, ".zip", ".tar")


class File(NamedTuple):
    """A file under the user's name for it, and the suffix that pypowsybl needs. That of a CGMES profile is `.xml`."""

    name: str
    suffix: str
    content: bytes


def is_powsybl_folder(folder: Path) -> bool:
    return not (folder / "buses.csv").exists() and any(_suffix(path.name) in SUFFIXES for path in folder.glob("*"))


def files_in(source: Path, scratch: Path) -> list[File]:
    """The grids and profiles in a file, an archive or a folder. Of identical copies, one is kept."""
    unpacker, files = _Unpacker(), dict[bytes, File]()
    if source.is_dir():
        paths = [path for path in sorted(source.glob("*")) if path.is_file() and _is_wanted(path.name)]
        unpacker.check(sum(path.stat().st_size for path in paths))
    else:
        paths = [source]
    # All is unpacked before any is decoded, so that a refusal for size is quick.
    for name, content in [each for path in paths for each in unpacker.unpacked(path.name, read_bytes(path))]:
        if file := _prepared(name, content, scratch):
            files.setdefault(file.content, file)
    return list(files.values())


def _suffix(name: str) -> str:
    return Path(name).suffix.lower()


def _is_wanted(name: str) -> bool:
    """macOS adds a hidden twin of each file to an archive."""
    return _suffix(name) in (*SUFFIXES, ".raw") and not Path(name).name.startswith("._")


class _Unpacker:
    """Counts all that comes out of one case's archives against the limit."""

    def __init__(self) -> None:
        self.left_bytes = int(MAX_FILE_MB * 1e6)

    def check(self, size_bytes: int) -> None:
        if size_bytes > self.left_bytes:
            raise InputError(
                f"unpacked, it is above the limit of {MAX_FILE_MB} MB; leave out what a power flow does not need, "
                "such as diagrams, or export a part of the grid"
            )

    def unpacked(self, name: str, content: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        suffix = _suffix(name)
        if depth > _DEEPEST:
            raise InputError(f"'{name}' lies more than {_DEEPEST} archives deep; unpack it first")
        try:
            if suffix in (*_COMPRESSIONS, ".zip", ".tar"):
                for inner_name, inner in self._members(name, content):
                    yield from self.unpacked(inner_name, inner, depth + 1)
                return
            is_packed = suffix == ".biidm" and content.startswith(_ZSTD_MARK)  # That format compresses itself.
            size_bytes = len(self._decompressed(".zst", content) if is_packed else content)
        except InputError:
            raise
        except _DAMAGED as error:
            raise InputError(f"'{name}' cannot be unpacked ({one_line(error)}); copy or pack it again") from None
        self.check(size_bytes)
        self.left_bytes -= size_bytes
        yield name, content

    def _decompressed(self, suffix: str, content: bytes) -> bytes:
        with _COMPRESSIONS[suffix](io.BytesIO(content)) as stream:
            inner: bytes = stream.read(self.left_bytes + 1)
        self.check(len(inner))
        return inner

    def _members(self, name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
        if _suffix(name) == ".zip":
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                entries = [entry for entry in archive.infolist() if _is_wanted(entry.filename) and not entry.is_dir()]
                self.check(sum(entry.file_size for entry in entries))
                yield from ((entry.filename, archive.read(entry)) for entry in entries)
        elif _suffix(name) == ".tar":
            with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tape:
                members = [member for member in tape if member.isfile() and _is_wanted(member.name)]
                self.check(sum(member.size for member in members))
                yield from ((member.name, file.read()) for member in members if (file := tape.extractfile(member)))
        elif _is_wanted(inner_name := name[: -len(_suffix(name))]):
            yield inner_name, self._decompressed(_suffix(name), content)


def _prepared(name: str, content: bytes, scratch: Path) -> File | None:
    """None for XML that is neither a grid nor a profile, such as a report that came with them."""
    suffix = _FORMATS.get(_suffix(name), ".raw")
    if suffix == ".biidm":
        return File(name, suffix, content)
    text = _text_of(name, content, scratch)
    if declaration := _DECLARATION.match(text):  # It may name an encoding that no longer holds.
        text = text[declaration.end() :]
    if _suffix(name) == ".xml" and "22-rdf-syntax-ns" in text:
        suffix = ".xml"
    elif _suffix(name) == ".xml" and "/schema/iidm/" not in text:
        return None
    return File(name, suffix, text.encode())


def _text_of(name: str, content: bytes, scratch: Path) -> str:
    """As for any file, except that XML which is not Unicode can name its own code page."""
    if declared := re.match(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", content, re.IGNORECASE):
        for encoding in ("utf-8", declared[1].decode()):
            with contextlib.suppress(UnicodeError, LookupError):
                return content.decode(encoding)
    (path := scratch / "text").write_bytes(content)
    try:
        return read_text(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), f"'{name}'")) from None

"""The comments that make a MATPOWER file a prepared case: its format, source, notes and extras."""

import json
import re
from dataclasses import asdict
from typing import NamedTuple

import pydantic

from cascaderisk._support import CASE_FORMAT, InputError, Note, as_notes
from cascaderisk.grid._case import Case, Extras

_MARK = "% cascaderisk "
_RELEASED_TAPS_NOTE = "taps, phase shifts and shunt conductance are ignored"


class Header(NamedTuple):
    name: str | None = None
    notes: tuple[str, ...] = ()
    extras: Extras | None = None


def header_lines(case: Case) -> list[str]:
    texts = [("case format", str(CASE_FORMAT)), ("source", case.name), *(("note", note) for note in case.notes)]
    lines = [f"{_MARK}{key}: {' '.join(text.split())}" for key, text in texts]
    if case.notes:
        kinds = [[note.code, int(note.importance)] for note in as_notes(case.notes)]
        lines.append(f"{_MARK}note kinds: {json.dumps(kinds)}")
    if extras := {key: value for key, value in asdict(case._extras).items() if value}:
        lines.append(f"{_MARK}extras: {json.dumps(extras)}")
    return lines


def read_header(text: str) -> Header:
    def marked(key: str) -> list[str]:
        return re.findall(f"^{_MARK}{key}: (.*)$", text, re.MULTILINE)

    version = marked("case format")
    if not version:
        return Header()
    if version[0].strip() not in map(str, range(CASE_FORMAT + 1)):
        raise InputError(f"case format {version[0]} is unknown; this release reads {CASE_FORMAT}")
    try:
        extras = next((pydantic.TypeAdapter(Extras).validate_json(each) for each in marked("extras")), Extras())
    except pydantic.ValidationError:
        raise InputError(f"the comment '{_MARK}extras' is damaged") from None
    return Header(next(iter(marked("source")), None), _notes(marked("note"), marked("note kinds")), extras)


def _notes(texts: list[str], kind_lines: list[str]) -> tuple[Note, ...]:
    """Releases before notes had codes stored only their text. Of those notes, only that on taps is ever acted on."""
    try:
        kinds = json.loads(kind_lines[0])
        return tuple(Note(text, str(code), rank) for text, (code, rank) in zip(texts, kinds, strict=True))
    except (IndexError, TypeError, ValueError):
        return tuple(Note(text, "taps_ignored" if text == _RELEASED_TAPS_NOTE else "file") for text in texts)

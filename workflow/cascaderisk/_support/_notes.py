"""Notes: what was assumed, left out or found doubtful, in words that a user reads."""

from collections.abc import Iterable
from enum import IntEnum
from typing import TYPE_CHECKING, Self

from cascaderisk._support._spelling import spelled

if TYPE_CHECKING:
    import pandas as pd


class Importance(IntEnum):
    """How much a note matters.

    A `DETAIL` is listed with the assumptions, and is not worth a warning. A `WARNING` is. A `MAJOR` note can move the
    result by more than its interval. A `HEADLINE` must be read before the result.
    """

    DETAIL = 0
    WARNING = 1
    MAJOR = 2
    HEADLINE = 3


class Note(str):
    """A sentence with a `code` and an `importance`. The wording may change between releases, so test the code."""

    code: str
    importance: Importance

    def __new__(cls, text: str, code: str = "other", importance: Importance = Importance.WARNING) -> Self:
        note = super().__new__(cls, spelled(text))
        note.code, note.importance = code, Importance(importance)
        return note

    def ranked(self, importance: Importance) -> "Note":
        """The same note with another importance."""
        return Note(self, self.code, importance)

    def prefixed(self, words: str) -> "Note":
        """The same note with some words in front."""
        return Note(words + self, self.code, self.importance)


def as_notes(texts: Iterable[str], code: str = "other") -> tuple[Note, ...]:
    """Each distinct text once, in order. Plain text gets the given code."""
    return tuple(text if isinstance(text, Note) else Note(text, code) for text in dict.fromkeys(texts))


def has_note(notes: Iterable[str], code: str) -> bool:
    return any(note.code == code for note in as_notes(notes))


def at_least(importance: Importance, notes: Iterable[str]) -> list[Note]:
    """The notes that matter this much or more, the most important first."""
    chosen = [note for note in as_notes(notes) if note.importance >= importance]
    return sorted(chosen, key=lambda note: -note.importance)


def note_table(notes: Iterable[str], column: str = "note") -> "pd.DataFrame":
    import pandas as pd  # The command prints notes before it needs any table.

    rows = [(str(note), note.code, note.importance.name.lower()) for note in as_notes(notes)]
    return pd.DataFrame(rows, columns=[column, "code", "importance"], dtype=str)


def notes_in(table: "pd.DataFrame", column: str = "note") -> list[Note]:
    """The notes of a stored table. Those stored before notes had codes are all major, so that none is hidden."""
    if "code" not in table:
        return [Note(text, importance=Importance.MAJOR) for text in table[column]]
    rows = table[[column, "code", "importance"]].itertuples(index=False)
    return [Note(text, code, Importance[importance.upper()]) for text, code, importance in rows]

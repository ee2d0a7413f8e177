"""The errors that reach users as one line."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """A part of the input is not used."""


class SolveError(RuntimeError):
    """A numerical problem has no solution, or its solver failed. The message says which."""


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that a mistyped one most resembles."""
    matches = get_close_matches(word, list(known), n=1, cutoff=0.0)
    return matches[0] if matches else ""


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split())

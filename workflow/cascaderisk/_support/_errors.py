"""The errors that reach users as one line."""

from collections.abc import Iterable
from difflib import get_close_matches

_NEAR = 0.75  # The share of letters in common. One wrong letter in four is just near.


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """A part of the input is not used."""


class SolveError(RuntimeError):
    """A numerical problem has no solution, or its solver failed. The message says which."""


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that a mistyped one resembles, in any letter case, or nothing if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=_NEAR)
    return by_lower_case[matches[0]] if matches else ""


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The end of a message about an unknown word: a known one that is near, or else the remedy `otherwise`."""
    if guess := nearest(word, known):
        return f"; did you mean '{guess}'?"
    return f"; {otherwise}" if otherwise else ""


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split())

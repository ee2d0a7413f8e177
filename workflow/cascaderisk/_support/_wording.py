"""Counts in the sentences that users read."""

from typing import SupportsInt


def counted(number: SupportsInt, one: str, several: str) -> str:
    """The number with the words that agree with it, as in `1 branch has` or `2 branches have`."""
    return f"{int(number)} {one if int(number) == 1 else several}"

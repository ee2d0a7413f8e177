"""Settings of the grid page."""

from collections.abc import Iterable
from typing import Literal, get_args

from cascaderisk._support import InputError, parameters

Section = Literal["dispatch", "upgrades", "ac", "horizon"]
SECTIONS: tuple[Section, ...] = get_args(Section)


@parameters
class Page:
    """The page about one grid."""

    sections: tuple[Section, ...] = SECTIONS
    """The slow sections to compute and show."""
    coordinates: str | None = None
    """A table of `bus`, `x` and `y`, or `longitude` and `latitude`. Unset, the file's own, or else a layout."""


def sections_without(skip: Iterable[str] | str) -> list[Section]:
    """Each item may name several sections, with commas between them."""
    skipped = {word.strip() for each in ([skip] if isinstance(skip, str) else skip) for word in each.split(",")}
    if unknown := skipped - {*SECTIONS, "all"}:
        raise InputError(f"--skip: unknown section '{min(unknown)}'; choose from {', '.join(SECTIONS)}, or all")
    return [each for each in SECTIONS if not skipped & {each, "all"}]

"""Settings of the grid page."""

from typing import Literal, get_args

from cascaderisk._support import parameters

Section = Literal["dispatch", "upgrades", "ac", "horizon"]
SECTIONS: tuple[Section, ...] = get_args(Section)


@parameters
class Page:
    """The page about one grid."""

    sections: tuple[Section, ...] = SECTIONS
    """The slow sections to compute and show."""
    coordinates: str | None = None
    """A table of `bus`, `x` and `y`, or `longitude` and `latitude`. Unset, the file's own, or else a layout."""

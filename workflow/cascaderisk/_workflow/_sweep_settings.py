"""A sweep, as the config states it."""

from typing import Annotated, Any, Literal

from pydantic import Field

from cascaderisk._support import parameters


@parameters
class Sweep:
    """One study, run once for each value of one setting."""

    study: Literal["assess", "rc", "opa", "pra", "probabilistic"]
    """The study to repeat, where `assess` is a system's yearly risk."""
    system: str | None = None
    """The system to study. It may be left out if the study has only one."""
    setting: str
    """A key of that system, or one from the top of the config such as `seed` or `opa.days`."""
    values: Annotated[tuple[Any, ...], Field(min_length=1)]
    """The values to try, in the order of the table."""

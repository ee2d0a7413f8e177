"""Settings of the AC cascade, beyond the times that it shares with the DC one."""

from typing import Annotated

from pydantic import Field

from cascaderisk._support import parameters


@parameters
class Shedding:
    """Under-voltage load shedding in the AC cascade. Both defaults are assumed."""

    shed_below_pu: Annotated[float, Field(ge=0, lt=1)] = 0.90
    """A bus below this voltage sheds load. 0 turns that off."""
    shed_step: Annotated[float, Field(ge=1e-4, le=1)] = 0.05
    """The share of its intact load that a bus sheds at a time, for low voltage or to halt a collapse."""

"""Settings of the cascade."""

from cascaderisk._support import NonNegative, Positive, PositiveOrInfinite, parameters


@parameters
class CascadeSettings:
    """The three times that govern a cascade: `relay_s`, `horizon_s` and `ramp_s`, each described beside its default."""

    relay_s: Positive = 7.5
    """A relay trips when its branch's excess flow, summed over time, reaches this many seconds of its rating."""
    horizon_s: PositiveOrInfinite = 1800.0
    """The cascade stops before the first trip later than this."""
    ramp_s: NonNegative = 60.0
    """How much of its ramp a generator may use each time that its island is balanced."""

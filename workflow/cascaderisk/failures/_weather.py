"""Storms, which bunch branch failures in time.

The weather is a Markov chain with two states, calm and storm, and is the same over the whole grid. In each, every
branch fails at its yearly rate times that weather's factor. Repairs take as long in both.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints

_LARGEST_SET = 10  # The work doubles with each member. A larger set keeps the upper limit.


class Storms(NamedTuple):
    """The share of the time that is stormy, the share of the branch failures that fall in it, and a storm's length."""

    time_share: float = 0.0
    failure_share: float = 0.0
    hours: float = np.inf

    @property
    def weathers(self) -> list[tuple[float, float]]:
        """For calm and, if there are any, for storms: the share of the time, and the factor on the failure rates."""
        calm = (1 - self.time_share, (1 - self.failure_share) / (1 - self.time_share))
        if not self.time_share:
            return [calm]
        return [calm, (self.time_share, self.failure_share / self.time_share)]

    @property
    def bunching(self) -> float:
        """The variance of the factor. Two failures fall at the same moment 1 + bunching times as often as by chance."""
        return sum(share * factor**2 for share, factor in self.weathers) - 1

    @property
    def forgetting_per_hour(self) -> float:
        """The weather at two moments t hours apart has the correlation exp(−forgetting · t)."""
        return 1 / (self.hours * (1 - self.time_share))

    def chance_all_out(self, calm_per_hour: Floats, storm_per_hour: Floats, repairs_per_hour: Floats) -> Floats:
        """For each row of elements, the probability that all are out at once. The arrays are sets by members.

        Let m(S) hold, for each weather, the probability of that weather with all of S out. In the steady state
        (Σ (failure rate + repair rate) + weather changes) · m(S) = Σ failure rate of i · m(S without i).
        """
        count, members = repairs_per_hour.shape
        ending = 1 / self.hours
        starting = ending * self.time_share / (1 - self.time_share)
        chances = [(np.full(count, 1 - self.time_share), np.full(count, self.time_share))]
        for subset in range(1, 2**members):
            held = [member for member in range(members) if subset >> member & 1]
            into_calm = sum(calm_per_hour[:, member] * chances[subset - 2**member][0] for member in held)
            into_storm = sum(storm_per_hour[:, member] * chances[subset - 2**member][1] for member in held)
            leaving_calm = (calm_per_hour + repairs_per_hour)[:, held].sum(axis=1) + starting
            leaving_storm = (storm_per_hour + repairs_per_hour)[:, held].sum(axis=1) + ending
            determinant = leaving_calm * leaving_storm - starting * ending
            in_calm = (into_calm * leaving_storm + ending * into_storm) / determinant
            in_storm = (into_storm * leaving_calm + starting * into_calm) / determinant
            chances.append((in_calm, in_storm))
        return chances[-1][0] + chances[-1][1]

    def share_left_by_short_storms(self, sets: Ints, calm: Floats, stormy: Floats, hours: Floats) -> Floats:
        """Each set's probability with storms of this length, over that with storms which outlast every repair.

        `calm` and `stormy` are each item's probability of being out in a weather that lasts.
        """
        shares, sizes = np.ones(len(sets)), (sets > 0).sum(axis=1)
        for size in np.unique(sizes[(sizes > 1) & (sizes <= _LARGEST_SET)]):
            items = sets[sizes == size, :size] - 1
            lasting = (1 - self.time_share) * calm[items].prod(axis=1) + self.time_share * stormy[items].prod(axis=1)
            passing = self.chance_all_out(calm[items] / hours[items], stormy[items] / hours[items], 1 / hours[items])
            shares[sizes == size] = np.divide(passing, lasting, out=np.ones(len(items)), where=lasting > 0)
        return shares

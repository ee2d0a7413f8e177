"""The failure model: every item that can fail, how often, and for how long.

*Items* fail independently of each other, and are numbered from 1: every branch of the file, and then the events.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, InputError, Ints, Note, as_notes
from cascaderisk.failures._draws import RateDraws
from cascaderisk.failures._events import Event, Events
from cascaderisk.failures._rates import HOURS_PER_YEAR, OutageRates
from cascaderisk.failures._weather import Storms
from cascaderisk.grid import Case, Outages, as_matrix

KINDS = ("branch", "generator", "bus", "parallel", "named")


@dataclass(frozen=True, eq=False)
class FailureModel:
    """`probability` and `hours` are by item. A branch that is not `studied` never starts a cascade, but may trip."""

    probability: Floats
    hours: Floats
    events: Events
    studied: Flags | None = None
    draws: RateDraws | None = None
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, branches: OutageRates | ArrayLike, events: Events | None = None) -> "FailureModel":
        """From outage rates, or from each branch's probability of being out, with outages that last an hour."""
        events = Events() if events is None else events
        rates = branches if isinstance(branches, OutageRates) else None
        probability = np.asarray(rates.probability if rates else branches, dtype=float)
        if probability.ndim != 1:
            raise InputError("a probability is needed for each branch, in a list")
        if not ((probability >= 0) & (probability < 1)).all():
            raise InputError("every outage probability must be at least 0 and below 1")
        hours = rates.repair_hours if rates else np.full(len(probability), Outages.repair_hours)
        return cls(
            probability=np.append(probability, [event.per_year * event.hours / HOURS_PER_YEAR for event in events]),
            hours=np.append(hours, [event.hours for event in events]),
            events=events,
            draws=rates._draws if rates else None,
            notes=as_notes((*(rates.notes if rates else ()), *events.notes)),
        )

    @property
    def branch_count(self) -> int:
        return len(self.probability) - len(self.events)

    @cached_property
    def repairs_per_year(self) -> Floats:
        """How often each item would be repaired if it were always out."""
        return np.divide(HOURS_PER_YEAR, self.hours, out=np.zeros(len(self.hours)), where=self.hours > 0)

    @cached_property
    def per_year(self) -> Floats:
        return self.probability * self.repairs_per_year

    @cached_property
    def kinds(self) -> Ints:
        """Each item's place in `KINDS`."""
        return np.array([0] * self.branch_count + [KINDS.index(event.kind) for event in self.events])

    @property
    def storms(self) -> Storms:
        return Storms(*self.events._storms)

    def weathers(self) -> list[tuple[float, Floats]]:
        """The shares of calm and of storms, each with its probabilities. Storms bunch only branch failures."""
        weathers = [
            (share, self.probability * np.where(self.kinds == 0, factor, 1.0)) for share, factor in self.storms.weathers
        ]
        if max(probability.max(initial=0) for _, probability in weathers) >= 1:
            raise InputError(
                "in such storms a branch would be out all the time; give them more time, or fewer failures"
            )
        return weathers

    def share_left_by_short_storms(self, sets: Ints) -> Floats:
        """What each set's probability under `weathers` must be multiplied by, because storms end."""
        if np.isinf(self.storms.hours):
            return np.ones(len(sets))
        calm, stormy = (probability for _, probability in self.weathers())
        return self.storms.share_left_by_short_storms(sets, calm, stormy, np.maximum(self.hours, 1e-9))

    def outage_probability(self, sets: Ints) -> Floats:
        """The probability that all items of each set are out. Zeros in a set are padding."""
        chance = np.zeros(len(sets))
        for share, probability in self.weathers():
            chance += share * np.append(1.0, probability)[sets].prod(axis=1)
        return chance * self.share_left_by_short_storms(sets)

    def pairs_per_year(
        self, first: Ints, second: Ints, response_hours: float, by_storms: Flags
    ) -> tuple[Floats, Floats]:
        """How often the second item fails while the first is out: before the operator has acted, and after.

        Where `by_storms` is set, this is only what storms add, by bunching the failures of two branches.
        """
        hours, together = self.hours[first - 1], self.per_year[first - 1] * self.per_year[second - 1] / HOURS_PER_YEAR
        if by_storms.any():
            hours = np.where(by_storms, 1 / (1 / hours + self.storms.forgetting_per_hour), hours)
            together = together * np.where(by_storms, self.storms.bunching, 1.0)
        before, after = hours_exposed(hours, response_hours)
        return together * before, together * after

    def first_repair_hours(self, sets: Ints) -> Floats:
        """The mean time until the first item of each set is repaired: r₁ r₂ / (r₁ + r₂) for two. Zeros are padding."""
        return 1 / np.where(sets > 0, 1 / np.maximum(self.hours[sets - 1], 1e-12), 0.0).sum(axis=1)

    @cached_property
    def peak_probability(self) -> Floats:
        """Each item's probability of being out during a storm, or its usual one if there are no storms."""
        if not self.storms.time_share:
            return self.probability
        rise = max(factor for _, factor in self.storms.weathers) - 1
        reached = 1 / (1 + self.hours * self.storms.forgetting_per_hour)  # A short storm ends before outages pile up.
        return self.probability * (1 + (self.kinds == 0) * rise * reached)

    def for_branches(self, numbers: Ints, count: int | None = None) -> "FailureModel":
        """The model for a grid of `count` branches, of which only those with the given numbers are in service."""
        if self.branch_count < numbers.max(initial=0):
            raise InputError(f"a probability is needed for each branch up to number {numbers.max()}")
        count = count or self.branch_count
        probability, hours = np.zeros(count), np.ones(count)
        probability[numbers - 1], hours[numbers - 1] = self.probability[numbers - 1], self.hours[numbers - 1]
        return replace(
            self,
            probability=np.append(probability, self.probability[self.branch_count :]),
            hours=np.append(hours, self.hours[self.branch_count :]),
            draws=self.draws if count == self.branch_count else None,
        )

    def with_rates_times(self, branch_factors: Floats) -> "FailureModel":
        factors = np.append(branch_factors, np.ones(len(self.events)))
        return replace(self, probability=self.probability * factors)

    def once_a_year(self) -> "FailureModel":
        """The model in which every item has that rate, so that what comes with an outage has its probability."""
        return replace(self, probability=np.ones(len(self.hours)), hours=np.full(len(self.hours), HOURS_PER_YEAR))

    def with_events(self, events: Events) -> "FailureModel":
        """The same branches, with other events."""
        fresh = FailureModel.of(self.probability[: self.branch_count], events)
        hours = np.append(self.hours[: self.branch_count], fresh.hours[self.branch_count :])
        return replace(self, probability=fresh.probability, hours=hours, events=events)

    def with_added_events(self, added: Sequence[Event]) -> "FailureModel":
        return self.with_events(replace(self.events, _listed=(*self.events, *added)))

    def with_other_rates(self, seed: int, draw: int) -> "FailureModel":
        """Drawn rates are drawn anew. Known ones are each multiplied by a draw of the same spread, with a mean of 1."""
        if self.draws:
            factors = self.factors_for_another_draw(seed, draw)
        else:
            drawn = RateDraws("by_row", np.zeros(self.branch_count, int)).outages_per_year(seed, draw)
            factors = drawn / drawn.mean()
        # No branch may come to be out all the time, in storms either.
        most = 0.5 * (self.storms.time_share or 1) / np.maximum(self.probability[: self.branch_count], 1e-300)
        return self.with_rates_times(np.minimum(factors, np.maximum(most, 1.0)))

    def factors_for_another_draw(self, seed: int, draw: int) -> Floats:
        """Each branch's rate in another draw, over its rate in this one."""
        assert self.draws
        own = self.per_year[: self.branch_count]
        return np.divide(self.draws.outages_per_year(seed, draw), own, out=np.zeros(len(own)), where=own > 0)


def item_elements(case: Case, events: Events) -> Ints:
    """Row k has the codes of the elements that item k takes out, padded with zeros. Row 0 is empty."""
    if events._rows not in (None, (len(case.branch), len(case.gen), len(case.bus))):
        raise InputError(f"the events were made for another case than {case.name}")
    of_events = as_matrix([event.elements for event in events])
    of_branches = np.zeros((len(case.branch) + 1, of_events.shape[1]), np.int32)
    of_branches[:, 0] = np.arange(len(case.branch) + 1)
    return np.vstack([of_branches, of_events])


def hours_exposed(hours: Floats, response_hours: float) -> tuple[Floats, Floats]:
    """Of an outage that lasts `hours` on average, the expected time before the operator has acted, and that after."""
    after = hours * np.exp(-response_hours / np.maximum(hours, 1e-12))
    return hours - after, after

"""The risk from single outages and pairs by a stratified sample, for a cascade model that no screen is safe for."""

from math import comb
from typing import NamedTuple, cast

import pandas as pd

from cascaderisk._support import Arrays, Floats
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import Enumeration
from cascaderisk.risk._intervals import Uncertainty, gamma_around
from cascaderisk.risk._methods import exact_parts
from cascaderisk.risk._pair_sample import PairSample
from cascaderisk.risk._pairs import find_pairs
from cascaderisk.risk._search import Search
from cascaderisk.risk._sets import KW_PER_MW, RiskComponents, factors_of, joined, set_table

_PAIRS_SAMPLED = 36_000
# Where a single outage is a blackout, it outweighs the pairs, and fewer of them give as narrow an interval.
_PAIRS_SAMPLED_BESIDE_SINGLES, _MOST_PAIRS_ALL_SIMULATED = 6000, 36_000
_ENOUGH_BLACKOUTS_FOUND = 100


class Strata(NamedTuple):
    """The single outages that are blackouts, as a catalogue, and the sample of the pairs of the other items."""

    singles: pd.DataFrame
    sample: PairSample
    threshold_mw: float
    all_pairs: int

    @property
    def blackouts(self) -> PairSample:
        return self.sample.among(self.sample.lost_mw >= self.threshold_mw)

    def catalogue(self) -> pd.DataFrame:
        """Each pair's weight is the number of pairs that it stands for."""
        found = self.blackouts
        return joined(
            [self.singles, set_table(found.pairs, found.lost_mw).assign(weight=1 / found.inclusion_probability)]
        )

    def coverage(self) -> str:
        count = len(self.sample.pairs)
        if count == self.all_pairs:
            return "every single outage and pair was simulated"
        return (
            f"every single outage was simulated, and {count:,} of the {self.all_pairs:,} pairs: those that meet at a "
            "bus, the DC blackouts, and a sample of the rest"
        )


def sample_strata(simulator: CheckedSimulator, probability: Floats, search: Search) -> Strata:
    enumeration = Enumeration(simulator, search.settings.blackout_share, search.execution)
    secure, threshold_mw = enumeration.secure[probability[enumeration.secure - 1] > 0], enumeration.threshold_mw
    count = comb(len(secure), 2)
    takes_all = search.settings.all_pairs or count <= _MOST_PAIRS_ALL_SIMULATED
    sampled = _PAIRS_SAMPLED_BESIDE_SINGLES if len(enumeration.catalogue) else _PAIRS_SAMPLED
    search = search._replace(calls=search.calls or (count if takes_all else sampled) or 1)

    def simulated() -> Arrays:
        return cast(PairSample, find_pairs(simulator, probability, secure, search).sample)._asdict()

    key = simulator.cache_key("strata", threshold_mw, probability, search.calls, search.seed)
    return Strata(enumeration.catalogue, PairSample(**search.execution.remembered(key, simulated)), threshold_mw, count)


def stratified_parts(strata: Strata, probability: Floats) -> RiskComponents:
    """The sum over the minimal sets, as the method `exact` makes it, with an interval for the pairs that were drawn."""
    found, sample = strata.blackouts, strata.sample
    table = exact_parts(strata.catalogue(), probability, 2, 0).table
    drawn_kw = table["risk_kw"].to_numpy()[len(strata.singles) :] * (found.inclusion_probability < 1)
    drawn = sample.among(sample.inclusion_probability < 1)
    notes = [f"{strata.coverage()}; sets of three or more outages are left out, of the risk and of its interval"]
    uncertainty, one_more_kw = Uncertainty(), drawn_kw.max(initial=0.0)
    if len(drawn.pairs):
        weights = factors_of(drawn.pairs, probability).prod(axis=1) / drawn.inclusion_probability
        of_any_pair_kw = 2 * KW_PER_MW * strata.threshold_mw * weights.mean()
        if len(found.pairs) < _ENOUGH_BLACKOUTS_FOUND or not one_more_kw:  # Too few to tell where blackouts lie.
            one_more_kw = max(one_more_kw, of_any_pair_kw)
        elif of_any_pair_kw > one_more_kw:
            notes.append(
                "the interval takes it that blackouts lie among pairs like those that were found; pairs of "
                "lightly loaded "
                f"branches are seldom drawn, and one blackout among them would have added about {of_any_pair_kw:.2g} kW"
            )
        uncertainty = gamma_around(float(drawn_kw.sum()), found.variance(drawn_kw), float(one_more_kw))
    return RiskComponents(table, uncertainty, len(probability) + len(sample.pairs), tuple(notes))

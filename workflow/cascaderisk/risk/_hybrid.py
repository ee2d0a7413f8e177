"""The true risk: equation (8) over a catalogue of minimal sets, and two sampled corrections.

With h(S) the summed losses of the catalogue's sets that a state S holds, and L(S) its loss if it is a blackout,

    risk = E[h] + E[(L − h) where h > 0] + E[L where h = 0].

The first term is equation (8). The second is sampled as Karp and Luby do: draw a set by its risk, add natural outages,
and average L/h − 1. The third is importance-sampled. This is unbiased whatever the catalogue lacks.

How often a blackout begins is estimated from the same draws. In place of L it has the rate at which repairs end the
blackout in S, and in place of h the sum of those rates over the catalogue's sets that S holds.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import SERIAL, Execution, Flags, Floats, Importance, Ints, Note, stream
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._holding import SetIndex, sorted_distinct
from cascaderisk.risk._intervals import Uncertainty, gamma_uncertainty, normal_uncertainty
from cascaderisk.risk._known import KnownBlackouts
from cascaderisk.risk._proposal import Proposal, ProposalPart, natural_outages, pick
from cascaderisk.risk._sets import KW_PER_MW, RiskComponents, factors_of, joined, no_sets, risks_kw, set_table, sets_of
from cascaderisk.risk._shrinking import endings_per_year, minimal_subsets

_BLOCK_DRAWS = 5000
_PILOT_SHARES = (0.1, 0.1)
_DRAWS_PER_OVERLAP_DRAW, _LEAST_OVERLAP_DRAWS, _OVERLAP_BLOCK_DRAWS = 25, 200, 500
_FEW_HITS = 10
_WORTH_A_NOTE = 0.01


class Hits(NamedTuple):
    """Blackouts that hold no known set, each with its part of the risk, and the mean weight of the states tried."""

    table: pd.DataFrame
    mean_weight: float
    calls: int


class Sampling(NamedTuple):
    """`name` tells the random streams of several estimates apart. With no repair rates, no frequency is estimated."""

    threshold_mw: float
    seed: int
    name: str = ""
    execution: Execution = SERIAL
    repairs_per_year: Floats | None = None


class Hybrid:
    """One estimate, under one set of probabilities."""

    def __init__(
        self, simulator: CheckedSimulator, known: KnownBlackouts, probability: Floats, sampling: Sampling
    ) -> None:
        self._simulator, self._known, self._probability = simulator, known, probability
        self._threshold_mw, self._seed, self._name, self._execution, self._repairs_per_year = sampling
        self._catalogue, self._calls = known.catalogue, 0

    def estimate(self, draws: int) -> RiskComponents:
        """Pilot draws shape the proposal and add to the catalogue. Both are frozen before the draws that count."""
        for number, share in enumerate(_PILOT_SHARES, 1):
            self._learn(self._other_states(f"pilot {number}", int(share * draws) + 1).table)
        known, overlap = self._known_states(max(draws // _DRAWS_PER_OVERLAP_DRAW, min(draws, _LEAST_OVERLAP_DRAWS)))
        hits, notes = self._other_states("sampling", draws, with_frequency=True), []
        hit_kw = hits.table["risk_kw"].to_numpy()
        effective = hit_kw.sum() ** 2 / (hit_kw**2).sum() if len(hit_kw) else 0.0
        # A few hits do not show that the proposal leans the right way, so the next may be a blackout of mean weight.
        unseen_kw = KW_PER_MW * self._threshold_mw * hits.mean_weight / draws * (effective < _FEW_HITS)
        other = gamma_uncertainty(hit_kw, unseen_kw)
        matters = self._known.bounded and other.above_kw > _WORTH_A_NOTE * known["risk_kw"].sum()
        if effective < _FEW_HITS and matters:
            text = (
                f"the sampled part rests on {effective:.0f} effective blackouts in {draws:,} draws, so its upper "
                "limit is rough, and errs high; more calls would lower it"
            )
            notes.append(Note(text, "few_hits", Importance.HEADLINE))
        return RiskComponents(joined([known, hits.table]), overlap + other, self._calls, tuple(notes))

    def _blackouts_mw(self, states: Ints) -> Floats:
        lost_mw = self._simulator.lost_mw(states) if len(states) else np.zeros(0)
        return np.where(lost_mw >= self._threshold_mw, lost_mw, 0.0)

    def _endings_per_year(self, states: Ints, is_blackout: Flags) -> Floats:
        per_year = np.zeros(len(states))
        if self._repairs_per_year is not None and is_blackout.any():
            given = (self._simulator, states[is_blackout], self._threshold_mw, self._repairs_per_year)
            per_year[is_blackout] = endings_per_year(*given)
        return per_year

    def _known_states(self, draws: int) -> tuple[pd.DataFrame, Uncertainty]:
        """The catalogue with each order's risk corrected for overlaps, and for what further outages change."""
        catalogue, sets = self._catalogue, sets_of(self._catalogue)
        risk_kw, index = risks_kw(catalogue, self._probability), SetIndex(sets)
        any_outage, lost_mw = -np.expm1(np.log1p(-self._probability).sum()), catalogue["lost_mw"].to_numpy()
        order_of, total_kw = catalogue["order"].to_numpy(), risk_kw.sum()

        chance, own_endings = risk_kw / (KW_PER_MW * lost_mw), np.zeros(len(catalogue))
        if self._repairs_per_year is not None:
            own_endings = factors_of(sets, self._repairs_per_year, padding=0.0).sum(axis=1)

        def excesses(job: tuple[int, int, int]) -> Floats:
            """For each draw, the true loss and the true rate of endings less those counted, over the loss counted."""
            order, block, count = job
            rng = stream(self._seed, f"hybrid {self._name} overlap {order}", block)
            seeds = sets[pick(rng, risk_kw * (order_of == order), count)]
            states = sorted_distinct(
                np.column_stack([seeds, natural_outages(rng, self._probability, count, at_least_one=True)])
            )
            rows, held = index.held(states)
            true_mw, counted_mw = self._blackouts_mw(states), np.bincount(rows, lost_mw[held], count)
            more_endings = self._endings_per_year(states, true_mw > 0) - np.bincount(rows, own_endings[held], count)
            return np.array([true_mw / counted_mw - 1, more_endings / counted_mw])

        uncertainty, factor, per_year = Uncertainty(), np.ones(len(catalogue)), chance * own_endings
        for order in np.unique(order_of[risk_kw > 0]):
            order_kw = risk_kw[order_of == order].sum()
            count = max(round(draws * order_kw / total_kw), min(draws, _LEAST_OVERLAP_DRAWS))
            jobs = [(order, *each) for each in _blocks(count, _OVERLAP_BLOCK_DRAWS)]
            stage = f"overlaps of order {order}{self._name}"
            excess, more_endings = np.hstack(list(self._execution.map(stage, excesses, jobs)))
            factor[order_of == order] += any_outage * excess.mean()
            if counted_per_year := per_year[order_of == order].sum():
                correction = any_outage * order_kw / KW_PER_MW * more_endings.mean()
                per_year[order_of == order] *= max(1 + correction / counted_per_year, 0.0)
            # One more deviation, of a whole loss, keeps a sample that happened to show none from claiming certainty.
            uncertainty += normal_uncertainty(any_outage * order_kw * np.sqrt(count * excess.var() + 1) / count)
            self._calls += count
        return catalogue.assign(risk_kw=risk_kw * factor, chance=chance, per_year=per_year), uncertainty

    def _other_states(self, stage: str, draws: int, with_frequency: bool = False) -> Hits:
        proposal, index, least = self._proposal(), SetIndex(sets_of(self._catalogue)), self._known.complete + 1

        def hits(job: tuple[int, int]) -> Hits:
            states = proposal.draw(stream(self._seed, f"hybrid {self._name} {stage}", job[0]), job[1])
            states = states[~index.any_held(states) & ((states > 0).sum(axis=1) >= least)]
            lost_mw, weight = self._blackouts_mw(states), proposal.weights(states)
            hit = np.flatnonzero(lost_mw)
            sets, calls = minimal_subsets(self._simulator, states[hit], self._threshold_mw, least)
            chance = weight[hit] / draws
            table = set_table(sets, lost_mw[hit]).assign(risk_kw=KW_PER_MW * lost_mw[hit] * chance, chance=chance)
            if with_frequency:
                table["per_year"] = chance * self._endings_per_year(states, lost_mw > 0)[hit]
            return Hits(table, float(weight.sum()), len(states) + calls)

        jobs = _blocks(draws, _BLOCK_DRAWS) if np.count_nonzero(self._probability) >= least else []
        found = list(self._execution.map(stage + self._name, hits, jobs))
        self._calls += (calls := sum(each.calls for each in found))
        table = joined([no_sets().assign(risk_kw=0.0, chance=0.0, per_year=0.0), *(each.table for each in found)])
        return Hits(table, sum(each.mean_weight for each in found) / draws, calls)

    def _learn(self, hits: pd.DataFrame) -> None:
        """Add the sets that are blackouts, hold no other, and lie in no known one."""
        sets = np.unique(sets_of(hits), axis=0)
        lost_mw = self._blackouts_mw(sets)
        self._calls += len(sets)
        catalogue = joined([self._catalogue, set_table(sets, lost_mw)[lost_mw > 0].assign(weight=1.0)])
        every = sets_of(catalogue)
        self._catalogue = catalogue[np.bincount(SetIndex(every).held(every)[0], minlength=len(every)) == 1]

    def _proposal(self) -> Proposal:
        """Items are favoured by the power that they handle and by their part in the known blackouts."""
        probability, known, catalogue = self._probability, self._known, self._catalogue
        sets, risk_kw, order = sets_of(catalogue), risks_kw(catalogue, probability), catalogue["order"].to_numpy()
        able = probability * ~np.isin(np.arange(1, len(probability) + 1), sets[order == 1, 0])
        items, learned = self._simulator.traced, order > known.complete

        def started_kw(rows: Flags) -> Floats:
            weights = np.repeat(risk_kw[rows], sets.shape[1])
            return np.bincount(sets[rows].ravel(), weights, len(able) + 1)[1:].astype(np.float64)

        involved = [np.sqrt(started_kw(rows) * able) for rows in (learned, (order > 1) & ~learned)]
        tilt = _blend(able * items.stress_mw**1.5 if items else able, *involved) + 0.1 * _blend(able)
        # An item that starts much risk leaves the grid so near the edge that any two light ones can push it over.
        broad = _blend(tilt, able, started_kw(order > 1)) if (order > 1).any() else tilt
        pairs, weights = _seed_pairs(known.tripping, sets[learned], risk_kw[learned], probability)
        size = known.complete + 1
        parts = [
            ProposalPart(0.40, True, max(1, size - 2), 2 * _blend(tilt) + _blend(able)),
            ProposalPart(0.05, True, max(2, size - 1), tilt),
            ProposalPart(0.30, False, size, broad),
            ProposalPart(0.10, False, size, tilt),
            ProposalPart(0.10, False, size + 1, tilt),
            ProposalPart(0.05, False, size, probability),  # This part reaches every state that is left.
        ]
        return Proposal(probability, parts, pairs, weights)


def _blend(*leanings: Floats) -> Floats:
    """Each that favours anything counts the same."""
    return np.sum([each / (each.sum() or 1.0) for each in leanings], axis=0)


def _seed_pairs(tripping: Ints, learned: Ints, learned_kw: Floats, probability: Floats) -> tuple[Ints, Floats]:
    """Pairs that trip something, by their probability, and the pairs within learned sets, by those sets' risk."""
    within = [learned[:, columns] for columns in map(list, combinations(range(learned.shape[1]), 2))]
    pairs = np.vstack([tripping, *within])
    by_chance, by_risk = factors_of(tripping, probability).prod(axis=1), np.tile(np.sqrt(learned_kw), len(within))
    by_risk *= pairs[len(tripping) :].all(axis=1)
    pairs, place = np.unique(pairs, axis=0, return_inverse=True)
    weights = np.concatenate([by_chance / (by_chance.sum() or 1.0), by_risk / (by_risk.sum() or 1.0)])
    return pairs, np.bincount(place.ravel(), weights, len(pairs)).astype(float)


def _blocks(count: int, size: int) -> list[tuple[int, int]]:
    return [(block, min(size, count - first)) for block, first in enumerate(range(0, count, size))]

"""The search for the pairs that are blackouts: all are simulated, or screened, or sampled, as the budget allows."""

from math import comb
from typing import NamedTuple, cast

import numpy as np

from cascaderisk._support import Floats, Importance, InputError, Ints, Note
from cascaderisk.cascade import SupportsDcGuide, declares
from cascaderisk.failures import item_keys, neighbouring_branches
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import Enumeration, enumerate_sets
from cascaderisk.risk._pair_sample import PairPlan, PairSample, sample_pairs, sampling_weights
from cascaderisk.risk._search import Search
from cascaderisk.risk._sets import sets_of

_IN_A_KNOWN_BLACKOUT = 10.0
_MOST_GUIDED_ITEMS, _MOST_ITEMS_ENUMERATED = 4500, 6000
_MOST_PAIRS_SIMULATED_OUTRIGHT = 60_000


class FoundPairs(NamedTuple):
    """`near_misses` could be blackouts under other settings. `sample` has both, if they were sampled."""

    blackouts: PairSample
    near_misses: PairSample
    sample: PairSample | None = None

    @property
    def is_complete(self) -> bool:
        return self.sample is None or bool(
            (self.sample.inclusion_probability >= 1).all() and (self.sample.item_inclusion_probability == 1).all()
        )


def find_pairs(
    simulator: CheckedSimulator, probability: Floats, secure: Ints, search: Search, affordable: float = np.inf
) -> FoundPairs:
    """A sample of `search.calls` pairs if that is set, and else all, if that takes only `affordable` simulations."""
    count, share = comb(len(secure), 2), search.settings.blackout_share
    threshold_mw = simulator.blackout_mw(share)

    def listed(pairs: Ints, lost_mw: Floats, inclusion_probability: float = 1.0) -> PairSample:
        each = np.full(len(pairs), inclusion_probability)
        return PairSample(pairs, lost_mw, each, np.ones(len(pairs), bool), np.ones(len(probability)))

    if search.calls is None and simulator.items and count <= min(_MOST_PAIRS_SIMULATED_OUTRIGHT, affordable):
        pairs = secure[np.column_stack(np.triu_indices(len(secure), 1))]
        every = listed(pairs, simulator.element_lost_mw(simulator.items.codes(pairs), "pairs", search.execution))
        return FoundPairs(every.among(every.lost_mw >= threshold_mw), every.among(every.lost_mw < threshold_mw))
    if search.calls is None and simulator.screened and (len(secure) <= _MOST_ITEMS_ENUMERATED or np.isinf(affordable)):
        enumeration = Enumeration(simulator, share, search.execution)
        tripping, unscreened = enumeration.costly_items()
        costly = len(tripping) + len(unscreened) + len(secure) - len(enumeration.secure)
        if min(costly * len(secure), count) <= affordable / 4:
            enumeration.complete(2)
            table, near = enumeration.catalogue.query("order == 2"), enumeration.near_misses
            blackouts = listed(sets_of(table).reshape(len(table), -1 if len(table) else 2), table["lost_mw"].to_numpy())
            return FoundPairs(blackouts, listed(near, np.zeros(len(near)), 1 / (enumeration.near_miss_weight or 1)))
    budget = int(search.calls or min(affordable, count))
    plan = _plan(simulator, probability, secure, search._replace(calls=budget, execution=search.execution.quiet()))
    sample = sample_pairs(simulator, threshold_mw, plan, search.execution)
    return FoundPairs(sample.among(sample.lost_mw >= threshold_mw), sample.among(sample.lost_mw < threshold_mw), sample)


def affordable_items(enumeration: Enumeration, affordable: float) -> tuple[Ints, bool, list[Note]]:
    """The items whose pairs can all be checked, whether the risk then has an upper limit, and notes."""
    paired, texts, bounded = enumeration.secure, [], True
    if comb(count := len(paired), 2) <= affordable:
        return paired, True, []
    tripping, unscreened = enumeration.costly_items()
    if enumeration.screen is None:
        paired, bounded = paired[:0], False
        texts.append("the intact grid is overloaded, so no pair can be screened, and none was checked")
    if len(tripping) * count > affordable:
        paired, bounded = np.setdiff1d(paired, tripping), False
        texts.append(
            f"{len(tripping)} single outages trip other branches. All pairs of the rest were checked, but "
            "pairs that hold one of those are only sampled, so there is no upper limit"
        )
    if enumeration.screen and len(unscreened) * count > affordable:
        paired = np.setdiff1d(paired, unscreened)
        texts.append("pairs of branches and generators were checked, and those with another event are sampled")
    remedy = "--all-pairs, or 'search: {all_pairs: true}' in the config, checks them"
    return paired, bounded, [Note(f"{text}; {remedy}", "pairs_sampled", Importance.HEADLINE) for text in texts]


def _plan(simulator: CheckedSimulator, probability: Floats, secure: Ints, search: Search) -> PairPlan:
    """Pairs that meet at a bus are all simulated. A DC model of the same grid, if there is one, guides the rest.

    Its blackouts are all simulated too, their members are leant towards, and the pairs that overload a branch once its
    rating allows for the intact reactive flow are favoured. Such a guide makes the sample better, and never biased.
    """
    items, budget = simulator.items, search.calls or 1
    if items is None or not hasattr(simulator.model, "state_after"):
        raise InputError("the method stratified needs a cascade model that declares SupportsTracing")
    sampling_weight, neighbours = sampling_weights(probability, items.stress_mw), neighbouring_branches(items.case)
    keys = item_keys(items.case, [event.name for event in simulator.events])
    plan = PairPlan(
        secure, sampling_weight, keys, np.column_stack([neighbours.first, neighbours.second]), budget, search.seed
    )
    if not declares(simulator.model, SupportsDcGuide) or len(secure) > _MOST_GUIDED_ITEMS:
        return plan
    model = cast(SupportsDcGuide, simulator.model)
    blackouts = _dc_blackouts(CheckedSimulator(model.dc_model(), simulator.events), search)
    favoured = _overloading_pairs(CheckedSimulator(model.dc_guide(), simulator.events), secure, search)
    involved = np.bincount(blackouts.ravel(), minlength=len(sampling_weight) + 1)[1:] > 0
    sampling_weight = sampling_weight * np.where(involved, _IN_A_KNOWN_BLACKOUT, 1.0)
    if len(blackouts) > budget:
        return plan._replace(sampling_weight=sampling_weight, favoured=np.vstack([blackouts, favoured]))
    return plan._replace(sampling_weight=sampling_weight, listed=np.vstack([plan.listed, blackouts]), favoured=favoured)


def _dc_blackouts(simulator: CheckedSimulator, search: Search) -> Ints:
    pairs = enumerate_sets(simulator, 2, search.settings.blackout_share, search.execution).query("order == 2")
    return sets_of(pairs) if len(pairs) else np.zeros((0, 2), np.int32)


def _overloading_pairs(guide: CheckedSimulator, secure: Ints, search: Search) -> Ints:
    screen = guide.screened and guide.screened.screen(secure, search.settings.blackout_share * guide.load_mw)
    batches = (screen.batches(2) if screen else None) or []
    return np.vstack([np.zeros((0, 2), np.int32), *search.execution.quiet().map("", lambda batch: batch(), batches)])

"""The risk from single outages and pairs by a stratified sample, for a cascade model that no screen is safe for."""

from typing import cast

import numpy as np

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.cascade import SupportsDcGuide, declares
from cascaderisk.failures import item_keys, neighbouring_branches
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._pair_sample import PairPlan, leaning_of
from cascaderisk.risk._search import Search
from cascaderisk.risk._sets import sets_of

_IN_A_KNOWN_BLACKOUT = 10.0
_MOST_GUIDED_ITEMS = 4500


def pair_plan(simulator: CheckedSimulator, probability: Floats, pool: Ints, search: Search) -> PairPlan:
    """Pairs that meet at a bus are all simulated. A DC model of the same grid, if there is one, guides the rest.

    Its blackouts are all simulated too, their members are leant towards, and the pairs that overload a branch once its
    rating allows for the intact reactive flow are favoured. Such a guide makes the sample better, and never biased.
    """
    items, budget = simulator.traced, search.calls or 1
    if items is None:
        raise InputError("the method stratified needs a cascade model that declares SupportsTracing")
    leaning, neighbours = leaning_of(probability, items.stress_mw), neighbouring_branches(items.case)
    keys = item_keys(items.case, [event.name for event in simulator.events])
    plan = PairPlan(pool, leaning, keys, np.column_stack([neighbours.first, neighbours.second]), budget, search.seed)
    if not declares(simulator.model, SupportsDcGuide) or len(pool) > _MOST_GUIDED_ITEMS:
        return plan
    model = cast(SupportsDcGuide, simulator.model)
    blackouts = _dc_blackouts(CheckedSimulator(model.dc_model(), simulator.events), search)
    favoured = _overloading_pairs(CheckedSimulator(model.dc_guide(), simulator.events), pool, search)
    involved = np.bincount(blackouts.ravel(), minlength=len(leaning) + 1)[1:] > 0
    leaning = leaning * np.where(involved, _IN_A_KNOWN_BLACKOUT, 1.0)
    if len(blackouts) > budget:
        return plan._replace(leaning=leaning, favoured=np.vstack([blackouts, favoured]))
    return plan._replace(leaning=leaning, listed=np.vstack([plan.listed, blackouts]), favoured=favoured)


def _dc_blackouts(simulator: CheckedSimulator, search: Search) -> Ints:
    pairs = enumerate_sets(simulator, 2, search.settings.blackout_share, search.execution).query("order == 2")
    return sets_of(pairs) if len(pairs) else np.zeros((0, 2), np.int32)


def _overloading_pairs(guide: CheckedSimulator, pool: Ints, search: Search) -> Ints:
    screen = guide.screened and guide.screened.screen(pool, search.settings.blackout_share * guide.load_mw)
    batches = (screen.batches(2) if screen else None) or []
    return np.vstack([np.zeros((0, 2), np.int32), *search.execution.quiet().map("", lambda batch: batch(), batches)])

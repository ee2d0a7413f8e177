"""The operator's actions after all first outages or, where that would take too long, after a sample of them.

An action can be judged only by trying every next outage, since a redispatch endangers outages that were safe. So each
action in the sample is worked out in full. The other first outages are taken to keep the same share of their risk.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from cascaderisk._support import Flags, Floats, InputError, Ints, stream, uniform_for_keys
from cascaderisk.cascade import MAX_BRANCHES, cost_of
from cascaderisk.operation import NOT_WORKED_OUT, PointModel, Response, Scenarios, made_part
from cascaderisk.operators._control_room import ControlRoom, by_falling_risk, dangerous_after, risk_of, trips_after

_FIRST_OUTAGES_IN_A_JOB = 40
# These are in simulations. The operator may take six times as many as another stage.
_SCREENED_ACTION_COST, _USUAL_ROUNDS, _STAGES_OF_WORK = 300, 2, 6


class Responses(NamedTuple):
    """`left` are the blackouts after `each` response.

    `share_range` is the 95 % interval of the share of their risk that is left after those that were not worked out.
    Its rows are the two ends, and its columns are for blackouts, MW and MWh.
    """

    each: list[Response]
    left: Scenarios
    share_range: Floats = np.ones((2, 3))


def respond(pairs: Scenarios, secure: Ints, is_complete: bool) -> Responses:
    """`pairs` has each blackout pair in both orders: all of them if `is_complete`, and else a sample."""
    point = pairs.point
    if point.operation.operator is not None:
        made_part(point.operation.operator, "operator", ("act",))  # A fault shows even if no action is needed.
        if np.isinf(point.operation.response_minutes):
            raise InputError("operator: with an infinite --response-minutes your operator never acts; give a time")
    if np.isinf(point.operation.response_minutes):
        return Responses([], pairs.among(secure[:0]))
    amounts = _yearly(pairs)
    pairs, amounts = pairs.among(amounts[:, -1] > 0), amounts[amounts[:, -1] > 0]
    order = np.argsort(pairs.first, kind="stable")
    firsts, starts = np.unique(pairs.first[order], return_index=True)
    if not len(firsts):
        return Responses([], pairs)
    groups = [pairs.among(rows) for rows in np.split(order, starts[1:])]
    at_stake = np.add.reduceat(amounts[order], starts)
    risk = (at_stake / at_stake.sum(axis=0)).mean(axis=1)  # The sample has to serve blackouts, MW and MWh alike.
    if not point.can_redispatch:
        return _joined([_not_worked_out(rows, 1.0) for rows in groups], np.ones((2, 3)))
    taken, stands_for = _choose(point, secure, firsts, risk, is_complete)

    def job(places: list[int]) -> list[tuple[Response, Scenarios]]:
        room = ControlRoom(point, secure)
        return [_worked_out(room, secure, groups[place], is_complete) for place in places]

    places = np.flatnonzero(taken).tolist()
    size = _FIRST_OUTAGES_IN_A_JOB * (1 + 300 // len(point.case.bus)) if taken.all() else 1
    jobs = [places[start : start + size] for start in range(0, len(places), size)]
    results = [each for done in point.model.execution.map("the operator", job, jobs) for each in done]
    share_range = np.ones((2, 3))
    if not taken.all():
        # A redispatch often leaves as many blackouts but smaller ones, so each measure has an interval of its own.
        shares_left = np.reshape([_yearly(left).sum(axis=0) for _, left in results], (-1, 3)) / at_stake[taken]
        weights = (at_stake * (stands_for / risk)[:, None])[taken]
        estimates = np.array(list(map(_usual_share_left, shares_left.T, weights.T, at_stake[~taken].T)))
        share, share_range = estimates[-1, 0], estimates[:, 1:].T
        results += [_not_worked_out(groups[place], share) for place in np.flatnonzero(~taken)]
    return _joined(results, share_range)


def _joined(results: list[tuple[Response, Scenarios]], share_range: Floats) -> Responses:
    left = Scenarios.joined(replace(rows, response=np.full(len(rows), response)) for response, rows in results)
    return Responses([response for response, _ in results], left, share_range)


def _yearly(pairs: Scenarios) -> Floats:
    """The blackouts, MW and MWh a year of each pair, if the operator took no time."""
    return pairs.overlaps_per_year(0.0)[1][:, None] * pairs.each_time()


def _worked_out(room: ControlRoom, secure: Ints, known: Scenarios, is_complete: bool) -> tuple[Response, Scenarios]:
    """Sampled pairs also stand for those of first outages that the sample missed, so what is left is scaled to them."""
    if is_complete:
        return room.act(by_falling_risk(known))
    # Each pair repeats the first outage's own cascade. Where that is long, a sample of the pairs is enough to scale by.
    point, first = known.point, int(known.first[0])
    inclusion_probability = np.where(np.isin(secure, known.second), 1.0, 1.0 / (1 + trips_after(point, first)))
    tried = uniform_for_keys(stream(point.model.seed, "next outages"), point.keys()[secure - 1]) < inclusion_probability
    every = dangerous_after(point, secure[tried], first, inclusion_probability[tried])
    response, left = room.act(every)
    weight = risk_of(known) / risk_of(every)
    return replace(response, weight=weight), replace(left, share=left.share * weight)


def _not_worked_out(known: Scenarios, share_left: float) -> tuple[Response, Scenarios]:
    response = Response(int(known.first[0]), by_falling_risk(known).second, NOT_WORKED_OUT, share_left)
    return response, replace(known, share=known.share * share_left)


def _choose(point: PointModel, secure: Ints, firsts: Ints, risk: Floats, is_complete: bool) -> tuple[Flags, Floats]:
    """Which first outages to work out, and how much of the others' risk each stands for.

    This is priority sampling (Duffield, Lund and Thorup, 2007): each is ranked by its risk over a uniform random
    number, and they are taken in that order for as long as the work can be afforded.
    """
    budget, taken = _STAGES_OF_WORK * point.affordable_simulations, np.ones(len(firsts), bool)
    cost = np.full(len(firsts), _USUAL_ROUNDS * len(secure))
    finding_pairs = 0 if is_complete else len(secure)
    if (cost + finding_pairs).sum() > budget:
        other_failures = int((secure > len(point.case.branch)).sum())  # The screen is for branches alone.
        cost[_can_screen_after(point, firsts)] = _SCREENED_ACTION_COST + _USUAL_ROUNDS * other_failures
    if (cost + finding_pairs).sum() <= budget or point.operation.operator is not None:  # A user's may add risk.
        return taken, np.zeros(len(firsts))
    priority = risk / uniform_for_keys(stream(point.model.seed, "first outages"), point.keys()[firsts - 1])
    order = np.argsort(-priority, kind="stable")
    taken[order] = np.cumsum(cost[order] + finding_pairs) <= budget
    return taken, np.maximum(priority[~taken].max() - risk, 0.0)


def _can_screen_after(point: PointModel, firsts: Ints) -> Flags:
    """The screen of next outages serves after one branch or generator has failed with nothing tripped or shed."""
    case, elements = point.case, point.items.elements[firsts]
    if cost_of(point.simulator) > 1 or point.operation.preventive_shedding or len(case.branch) > MAX_BRANCHES:
        return np.zeros(len(firsts), bool)
    is_alone = ~elements[:, 1:].any(axis=1) & (elements[:, 0] <= len(case.branch) + len(case.gen))
    return is_alone & ~point.items.trip_something(firsts[:, None])


def _usual_share_left(shares: Floats, weights: Floats, skipped: Floats) -> tuple[float, float, float]:
    """Their weighted mean, with Jeffreys's interval as if each share were 0 or 1.

    The interval is for the first outages that were `skipped`, given by their risks. They too are few, and their mean
    varies as that of the sample does. With nothing to go by, the operator gets no credit.
    """
    if not weights.any():
        return 1.0, 0.0, 1.0
    mean = float(np.average(np.minimum(shares, 1.0), weights=weights))
    count = 1 / sum((each**2).sum() / each.sum() ** 2 for each in (weights, skipped))
    low, high = betaincinv(count * mean + 0.5, count * (1 - mean) + 0.5, [0.025, 0.975])
    return mean, min(float(low), mean), max(float(high), mean)

"""Failures, repairs, protection and the operator, one after another in time. It knows no formula of `assess`."""

from functools import cache

import numpy as np

import cascaderisk as cr
from cascaderisk.grid import columns as col


def losses_mw(case, per_year, hours, settings, moves_mw, failures, seed):
    """The loss of each blackout that begins, and the years that passed. Every branch has the same rate.

    `moves_mw[branch]` is the operator's redispatch after that branch's outage.
    """
    rng, count, threshold_mw = np.random.default_rng(seed), len(case.branch), 0.05 * case.load_mw
    ends = case.branch[:, :2].astype(int).tolist()
    neighbours = [
        [other + 1 for other in range(count) if other != row and set(ends[other]) & set(ends[row])]
        for row in range(count)
    ]

    @cache
    def lost_mw(outages, acted_on):
        if not acted_on:
            return cr.CascadeSimulator(case).simulate(sorted(outages, key=str)).lost_mw
        status = np.arange(1, count + 1) != acted_on
        moved = case.edited(gen={col.PG: case.output_mw + moves_mw.get(acted_on, 0)}, branch={col.BR_STATUS: status})
        return cr.CascadeSimulator(moved).simulate(sorted(outages - {acted_on}, key=str)).lost_mw

    times_h = rng.exponential(8760 / per_year / count, failures).cumsum()
    draws = (times_h, rng.integers(1, count + 1, failures), rng.exponential(hours, failures), rng.random(failures))
    out, found_mw = {}, []
    for now_h, branch, length_h, luck in zip(*(each.tolist() for each in draws), strict=True):
        out = {other: span for other, span in out.items() if span[1] > now_h}
        if branch in out:
            continue
        acted_on = next(
            (other for other, span in out.items() if now_h - span[0] > settings["response_minutes"] / 60), 0
        )
        failing = {branch}
        if luck < settings["unwanted_trip"]:
            failing.add(neighbours[branch - 1][int(luck / settings["unwanted_trip"] * len(neighbours[branch - 1]))])
        elif luck > 1 - 2 * settings["stuck_breaker"]:
            failing.add(f"B{ends[branch - 1][luck > 1 - settings['stuck_breaker']]}")
        if (loss_mw := lost_mw(frozenset(failing | set(out)), acted_on)) >= threshold_mw:
            found_mw.append(loss_mw)
            out = {}  # The grid is restored.
        else:
            out[branch] = (now_h, now_h + length_h)
    return np.array(found_mw), times_h[-1] / 8760

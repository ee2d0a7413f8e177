"""What has to be simulated to say how sure the total is: other cascade times, and the orders above the second."""

from dataclasses import replace

import numpy as np

from cascaderisk._support import Arrays, Floats, InputError, Ints, stream
from cascaderisk.operation._causes import (
    every_protection_failure,
    pair_rows,
    pairs_under_other_settings,
    protection_blackouts,
    single_blackouts,
)
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._ledger import PAIR_AFTER, PAIR_BEFORE, Ledger
from cascaderisk.operation._point import Point
from cascaderisk.operation._totals import amounts_of, by_item
from cascaderisk.risk import leaning_of, pair_numbers, sorted_distinct

OTHER_TIMES = (("horizon_s", 0.5), ("horizon_s", 2.0), ("ramp_s", 0.5), ("ramp_s", 2.0))
_THIRD_ORDER_DRAWS = 3000


def doubts_of(findings: Findings) -> Arrays:
    """`change_at_other_times` is by item. `third_order` is the MWh a year that is added, and its error."""
    execution = replace(findings.point.model.execution, workers=1)
    changes = execution.map("other settings", lambda each: _change_at(findings, *each), OTHER_TIMES)
    return {"change_at_other_times": np.array(list(changes)), "third_order": _third_order(findings)}


def _change_at(findings: Findings, setting: str, factor: float) -> Floats:
    """Single outages and protection failures are all simulated again, and of the pairs those that tripped something.

    The operator is not. What is left after their actions is taken to change as the pairs before them do.
    """
    own, items = findings.point, len(findings.point.failures.probability)
    model = own.model.with_times(**{setting: factor * getattr(own.model.cascade, setting)})
    model = replace(model, execution=model.execution.quiet())
    try:
        other = Point.of(model.simulator(own.case), model, own.operation, own)
    except InputError:  # The intact grid is itself a blackout under this setting.
        return np.full((items, 3), np.nan)
    singles, pool = single_blackouts(other)
    before, after = pairs_under_other_settings(other, findings.pairs, pool)

    def sums(*ledgers: Ledger) -> Floats:
        ledger = Ledger.joined(ledgers).with_storm_rows(own.failures)
        return by_item(ledger, amounts_of(ledger, own), items)

    usual = by_item(findings.ledger, amounts_of(findings.ledger, own), items)
    change = sums(singles, protection_blackouts(other, pool)[0]) - usual
    change[PAIR_BEFORE] = (sums(pair_rows(PAIR_BEFORE, after)) - sums(pair_rows(PAIR_BEFORE, before)))[PAIR_BEFORE]
    known = usual[PAIR_BEFORE].sum(axis=0)
    growth = np.divide(change[PAIR_BEFORE].sum(axis=0), known, out=np.zeros(3), where=known > 0)
    change[PAIR_AFTER] = usual[PAIR_AFTER] * np.maximum(growth, -1)
    return change.sum(axis=0)


def _third_order(findings: Findings) -> Floats:
    """What it adds that one more item is already out when protection fails, or when two outages come close together.

    No operator acts on that earlier outage here, so this errs high. It is importance-sampled.
    """
    point, pool, operation = findings.point, findings.pool, findings.point.operation
    failures, rng = point.failures, stream(point.model.seed, "third order")
    leaning = leaning_of(failures.probability, point.items.stress_mw)[pool - 1]
    if not leaning.any():
        return np.zeros(2)
    draws, leaning = int(min(_THIRD_ORDER_DRAWS, point.affordable_simulations / 30)), leaning / leaning.sum()
    earlier, first, second = (rng.choice(len(pool), draws, p=leaning) for _ in range(3))
    nothing = np.zeros(draws)
    pairs = Ledger.of(PAIR_BEFORE, pool[first], nothing, second=pool[second], chance=leaning[first] * leaning[second])
    # With no operator, each triple would be counted both here and with its first two outages exchanged.
    terms = (
        _added_mwh(findings, pairs, pool[earlier])
        * (first != second)
        * (0.5 if np.isinf(operation.response_minutes) else 1)
    )
    every = every_protection_failure(point, pool)
    sizes = every.per_year(failures, operation) * (point.items.stress_mw[every.first - 1] + 1)
    if sizes.any():
        rows = rng.choice(len(sizes), draws, p=sizes / sizes.sum())
        terms += _added_mwh(findings, every.among(rows)._replace(chance=sizes[rows] / sizes.sum()), pool[earlier])
    terms *= failures.probability[pool[earlier] - 1] / leaning[earlier]
    return np.array([terms.mean(), terms.std() / np.sqrt(draws)])


def _added_mwh(findings: Findings, rows: Ledger, earlier: Ints) -> Floats:
    """For each row, its MWh a year with the `earlier` item out, less those without, unless that is counted already."""
    point, codes = findings.point, rows.codes(findings.point)
    with_earlier = sorted_distinct(np.column_stack([codes, point.items.elements[earlier]]))
    without_mw, with_mw = (point.lost_mw("higher orders", each) for each in (codes, with_earlier))
    without_mwh, with_mwh = (
        point.operation.energy_mwh(each * (each >= point.threshold_mw), point.checked.load_mw)
        for each in (without_mw, with_mw)
    )
    known = pair_numbers(findings.pairs.blackouts.pairs)
    counted_already = np.isin(pair_numbers(np.column_stack([earlier, rows.first])), known) | (earlier == rows.first)
    counted_already |= rows.is_pair & (
        np.isin(pair_numbers(np.column_stack([earlier, rows.second])), known) | (earlier == rows.second)
    )
    return rows.per_year(point.failures, point.operation) * (with_mwh - without_mwh) * ~counted_already

"""What has to be simulated to say how sure the total is: other cascade times, and what the sum leaves out."""

from dataclasses import replace

import numpy as np

from cascaderisk._support import Arrays, Floats, InputError
from cascaderisk.operation._causes import pair_rows, pairs_under_other_settings, protection_blackouts, single_outages
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._higher_orders import pairs_with_a_blackout_mwh, third_order_mwh
from cascaderisk.operation._ledger import PAIR_AFTER, PAIR_BEFORE, Ledger
from cascaderisk.operation._point import Point
from cascaderisk.operation._totals import amounts_of, by_item

OTHER_TIMES = (("horizon_s", 0.5), ("horizon_s", 2.0), ("ramp_s", 0.5), ("ramp_s", 2.0))
LEFT_OUT = ("third_order", "pairs_with_a_blackout")


def doubts_of(findings: Findings) -> Arrays:
    """`change_at_other_times` is by item. Each of `LEFT_OUT` is the MWh a year that it adds, and its standard error."""
    execution = replace(findings.point.model.execution, workers=1)
    changes = execution.map("other settings", lambda each: _change_at(findings, *each), OTHER_TIMES)
    return {
        "change_at_other_times": np.array(list(changes)),
        "third_order": third_order_mwh(findings),
        "pairs_with_a_blackout": pairs_with_a_blackout_mwh(findings),
    }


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
    singles = single_outages(other)
    before, after = pairs_under_other_settings(other, findings.pairs, singles.pool)

    def sums(*ledgers: Ledger) -> Floats:
        ledger = Ledger.joined(ledgers).with_storm_rows(own.failures)
        return by_item(ledger, amounts_of(ledger, own), items)

    usual = by_item(findings.ledger, amounts_of(findings.ledger, own), items)
    change = sums(singles.blackouts, protection_blackouts(other, singles)[0]) - usual
    change[PAIR_BEFORE] = (sums(pair_rows(PAIR_BEFORE, after)) - sums(pair_rows(PAIR_BEFORE, before)))[PAIR_BEFORE]
    known = usual[PAIR_BEFORE].sum(axis=0)
    growth = np.divide(change[PAIR_BEFORE].sum(axis=0), known, out=np.zeros(3), where=known > 0)
    change[PAIR_AFTER] = usual[PAIR_AFTER] * np.maximum(growth, -1)
    return change.sum(axis=0)

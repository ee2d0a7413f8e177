"""What has to be simulated to say how sure the total is: other cascade settings, and what the sum leaves out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, InputError
from cascaderisk.cascade import OTHER_RELAY_SETTINGS, CascadeSettings
from cascaderisk.causes import PAIR_AFTER, PAIR_BEFORE, ScenarioSearch, find_blackouts
from cascaderisk.measures._higher_orders import Added, pairs_with_a_blackout_mwh, third_order_mwh
from cascaderisk.measures._totals import by_item
from cascaderisk.operation import PointModel, Scenarios
from cascaderisk.risk import PairSample

_NEAR_MISS_WORK = 1e8  # Simulations times buses.


class Sensitivities(NamedTuple):
    """`changes` are by item, one for each of `other_settings`."""

    changes: list[Floats]
    third_order: Added
    pairs_with_a_blackout: Added


def other_settings(cascade: CascadeSettings) -> list[tuple[str, float]]:
    """Each setting that is varied, with a factor on it. Governors ignore the ramp time, so relays take its place."""
    horizons = [("horizon_s", 0.5), ("horizon_s", 2.0)]
    if cascade.balancing == "ramp":
        return [*horizons, ("ramp_s", 0.5), ("ramp_s", 2.0)]
    return [*horizons, *(("trip_above", each / cascade.trip_above) for each in OTHER_RELAY_SETTINGS)]


def sensitivities_of(search: ScenarioSearch) -> Sensitivities:
    execution = replace(search.point.model.execution, workers=1)
    varied = other_settings(search.point.model.cascade)
    changes = list(execution.map("other settings", lambda each: _change_at(search, *each), varied))
    return Sensitivities(changes, third_order_mwh(search), pairs_with_a_blackout_mwh(search))


def _change_at(search: ScenarioSearch, setting: str, factor: float) -> Floats:
    """Every cause but the pairs is simulated again in full, and of the pairs those that tripped something.

    The operator is not. What is left after their actions is taken to change as the pairs before them do.
    Other relays get a whole new search, since lower ones trip after pairs that tripped nothing before.
    """
    own, causes, is_of_relays = search.point, search.causes, setting == "trip_above"
    value = factor * getattr(own.model.cascade, setting)
    model = own.model.with_times(**{setting: round(value, 9) if is_of_relays else value})
    model = replace(model, execution=model.execution.quiet())
    try:
        point = PointModel.of(own.given, model.simulator(own.given), model, own.operation, own)
        other = find_blackouts(point) if is_of_relays else ScenarioSearch(point, causes)
    except InputError:  # The intact grid is itself a blackout under this setting.
        return np.full((len(own.failures.probability), 3), np.nan)

    def sums(rows: Scenarios) -> dict[str, Floats]:
        rows = search.with_storms(replace(rows, point=own))
        return by_item(rows, rows.amounts(), causes)

    usual = by_item(search.blackouts, search.blackouts.amounts(), causes)
    if is_of_relays:
        anew = by_item(other.blackouts, other.blackouts.amounts(), causes)
        return np.sum([anew[name] - usual[name] for name in usual], axis=0)
    again = sums(Scenarios.joined(other.counted(each, each.scenarios(other)) for each in causes if not each.is_overlap))
    change = {name: again[name] - usual[name] for name in usual}
    before, after = (sums(search.pair_rows(each).with_cause(PAIR_BEFORE)) for each in _pairs_again(search, other))
    change[PAIR_BEFORE.name] = of_pairs = after[PAIR_BEFORE.name] - before[PAIR_BEFORE.name]
    known = usual[PAIR_BEFORE.name].sum(axis=0)
    growth = np.divide(of_pairs.sum(axis=0), known, out=np.zeros(3), where=known > 0)
    change[PAIR_AFTER.name] = usual[PAIR_AFTER.name] * np.maximum(growth, -1)
    return np.sum(list(change.values()), axis=0)


def _pairs_again(search: ScenarioSearch, other: ScenarioSearch) -> tuple[PairSample, PairSample]:
    """The known blackouts as they are, and those of them and of the near misses that are blackouts in `other`.

    Where they are too many, both sides take the same even part of them.
    """
    point = other.point
    most, parts = min(_NEAR_MISS_WORK / len(point.case.bus), point.affordable_simulations / 20), []
    for sample, limit in ((search.pairs.blackouts, most / 8), (search.pairs.near_misses, most)):
        step = 1 + int(len(sample.pairs) // limit)
        part = sample.among(np.arange(0, len(sample.pairs), step))
        parts.append(part._replace(inclusion_probability=part.inclusion_probability / step))
    known, near = parts
    both = PairSample._make(
        [*map(np.concatenate, zip(known[:-1], near[:-1], strict=True)), known.item_inclusion_probability]
    )
    both = both.among(np.isin(both.pairs, other.singles.secure).min(axis=1))
    both = both._replace(lost_mw=point.lost_mw("other settings", point.items.codes(both.pairs)))
    return known, both.among(both.lost_mw >= point.threshold_mw)

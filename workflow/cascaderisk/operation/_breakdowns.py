"""The sums of an assessment as labelled tables."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Arrays, Flags, Floats
from cascaderisk.cascade import MECHANISMS, CascadeSimulator
from cascaderisk.failures import FailureModel
from cascaderisk.grid import Case, element_label, extras_of, padded
from cascaderisk.grid import columns as col
from cascaderisk.operation._doubts import OTHER_TIMES
from cascaderisk.operation._ledger import (
    CAUSES,
    PAIR_AFTER,
    PAIR_BEFORE,
    ROW_KINDS,
    SINGLE,
    STORM,
    STUCK_BREAKER,
    UNWANTED_TRIP,
)
from cascaderisk.operation._result import MEASURES
from cascaderisk.operation._settings import Operation
from cascaderisk.operation._totals import MWH, SIZE_CLASSES, summed
from cascaderisk.risk import RiskModel

_TOP = 10


class Breakdowns:
    """`totals` are those of `totals_of` and, if they were worked out, of `doubts_of`."""

    def __init__(self, totals: Arrays, case: Case, model: RiskModel, operation: Operation) -> None:
        self._totals, self._case, self._model, self._operation = totals, case, model, operation
        self._failures = model.failures

    def _table(self, labels: Mapping[str, Any], amounts: Floats) -> pd.DataFrame:
        table = pd.DataFrame({**labels, **dict(zip(MEASURES, amounts.T, strict=False))})
        if (value := self._operation.value_of_lost_load) is not None:
            table["cost_per_year"] = value * table["mwh_per_year"]
        return table

    def causes(self) -> pd.DataFrame:
        places = cause_places(self._failures)
        return self._table({"cause": list(places)}, np.array([self._totals["cause"][each] for each in places.values()]))

    def mechanisms(self) -> pd.DataFrame:
        count = 3 if self._model.cascade_model is CascadeSimulator else len(MECHANISMS)
        return self._table({"mechanism": MECHANISMS[:count]}, self._totals["mechanism"][:count])

    def sizes(self) -> pd.DataFrame:
        least, unit, most = self._model.blackout_mw, "MW", np.inf
        if least is None:
            least, unit, most = 100 * self._model.settings.blackout_share, "% of the load", 100.0
        edges = [edge for edge in least * 2.0 ** np.arange(SIZE_CLASSES) if edge < most] or [least]
        names = [f"{low:.10g} to {high:.10g} {unit}" for low, high in pairwise(edges)] + [
            f"{edges[-1]:.10g} {unit} or more"
        ]
        return self._table({"size": names}, np.add.reduceat(self._totals["size"], np.arange(len(names))))

    def branches(self) -> pd.DataFrame:
        """Each branch and event that starts some risk."""
        by_cause, case = self._totals["item"], self._case
        events = self._failures.events
        labels = pd.concat(
            [case.with_names(case.branch_table()), pd.DataFrame(index=range(len(events)))], ignore_index=True
        )
        labels = labels.astype(dict.fromkeys(("branch", "from_bus", "to_bus"), "Int64"))
        table = labels.join(self._table({}, by_cause.sum(axis=0)))
        table["main_cause"] = np.array(CAUSES)[by_cause[:, :, MWH].argmax(axis=0)]
        table["stays_in_top_ten"] = np.all(
            [_is_in_top(each[:, MWH]) for _, _, each in self._variants() if np.isfinite(each).all()], axis=0
        )
        table["stays_in_top_ten"] &= _is_in_top(table["mwh_per_year"].to_numpy())
        table = _ranked(table, keep_index=True)
        names = [event.name for event in events]
        words = [
            element_label(row + 1, case) if row < len(case.branch) else names[row - len(case.branch)]
            for row in table.index
        ]
        table.insert(0, "element", pd.Series(words, table.index, dtype=str))
        return table.reset_index(drop=True)

    def _bus_labels(self) -> dict[str, Any]:
        case = self._case
        names = pd.Series(padded(extras_of(case).bus_names, len(case.bus)), dtype=str)
        return {"bus": case.bus_numbers, "name": names, "area": np.nan_to_num(case.bus[:, col.BUS_AREA]).astype(int)}

    def substations(self) -> pd.DataFrame:
        """With the MWh a year saved if protection there never failed, and if it were a breaker-and-a-half."""
        by_cause = self._totals["station"]
        table = self._table(self._bus_labels(), by_cause.sum(axis=0))
        table["saved_by_perfect_protection_mwh"] = by_cause[[UNWANTED_TRIP, STUCK_BREAKER], :, MWH].sum(axis=0)
        saved_mwh = (by_cause[STUCK_BREAKER] - self._totals["station_if_split"])[:, MWH]
        table["saved_by_breaker_and_a_half_mwh"] = saved_mwh.round(12) + 0.0  # Adding 0 turns −0 into 0.
        return _ranked(table)

    def buses(self) -> pd.DataFrame:
        """A blackout is shared among the buses by the MW that each loses. An interruption counts it for each."""
        table = self._table(self._bus_labels() | {"load_mw": self._case.bus_load_mw}, self._totals["bus"])
        return _ranked(table.assign(interruptions_per_year=self._totals["bus"][:, 3]))

    def areas(self) -> pd.DataFrame:
        areas, place = np.unique(self._bus_labels()["area"], return_inverse=True)
        labels = {"area": areas, "load_mw": np.bincount(place, self._case.bus_load_mw)}
        return self._table(labels, summed(place, self._totals["bus"][:, :3], len(areas)))

    def _variants(self) -> Iterator[tuple[str, float, Floats]]:
        """Each uncertain setting, a factor on it, and the sums by item that result."""
        by_cause, operation = self._totals["item"], self._operation
        usual = by_cause.sum(axis=0)
        for place, factor in enumerate((0.5, 2.0)):
            yield "response_minutes", factor, self._totals["item_at_other_response"][place]
            for setting, cause in (("unwanted_trip", UNWANTED_TRIP), ("stuck_breaker", STUCK_BREAKER)):
                possible = min(factor, 1 / (getattr(operation, setting) or 1e-9))
                yield setting, factor, usual + (possible - 1) * by_cause[cause]
            yield (
                "outage rates",
                factor,
                factor * (usual + (factor - 1) * by_cause[[PAIR_BEFORE, PAIR_AFTER]].sum(axis=0)),
            )
        for (setting, factor), change in zip(OTHER_TIMES, self._totals.get("change_at_other_times", ()), strict=False):
            yield setting, factor, usual + change

    def sensitivity(self) -> pd.DataFrame:
        settings, factors, sums = zip(*self._variants(), strict=True)
        table = self._table(
            {"setting": settings, "factor": factors}, np.maximum([each.sum(axis=0) for each in sums], 0)
        )
        table["change"] = table["mwh_per_year"] / (self._totals["item"][:, :, MWH].sum() or np.nan) - 1
        place = {setting: number for number, setting in enumerate(dict.fromkeys(settings))}
        return table.sort_values("setting", key=lambda each: each.map(place), kind="stable", ignore_index=True)


def cause_places(failures: FailureModel) -> dict[str, tuple[int, int]]:
    """The name of each row of the table of causes, with its cause and its kind."""
    places = {name: (cause, 0) for cause, name in enumerate(CAUSES)}
    for kind in np.unique(failures.kinds[failures.kinds > 0]).tolist():
        places |= {f"{CAUSES[cause]}_{ROW_KINDS[kind]}": (cause, kind) for cause in (SINGLE, PAIR_BEFORE, PAIR_AFTER)}
    if failures.storms.time_share:
        places |= {f"{CAUSES[cause]}_storm": (cause, STORM) for cause in (PAIR_BEFORE, PAIR_AFTER)}
    return places


def _is_in_top(values: Floats) -> Flags:
    return (values > 0) & (values >= np.sort(values)[-_TOP:][0] * (1 - 1e-9))


def _ranked(table: pd.DataFrame, keep_index: bool = False) -> pd.DataFrame:
    at_risk = table[(table["mw_per_year"] != 0) | (table["mwh_per_year"] != 0)]
    return at_risk.sort_values(
        ["mwh_per_year", "mw_per_year"], ascending=False, kind="stable", ignore_index=not keep_index
    )

"""The sums of an assessment as labelled tables."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Flags, Floats
from cascaderisk.causes import STUCK_BREAKER, ProtectionFailure, ScenarioSearch, cause_rows
from cascaderisk.grid import Case, element_label, extras_of, padded
from cascaderisk.grid import columns as col
from cascaderisk.measures._result import MEASURES
from cascaderisk.measures._sensitivities import Sensitivities, other_settings
from cascaderisk.measures._totals import SIZE_CLASSES, Totals
from cascaderisk.operation import summed
from cascaderisk.risk import RiskModel

_TOP = 10


class Breakdowns:
    def __init__(
        self, totals: Totals, found: Sensitivities | None, case: Case, search: ScenarioSearch, model: RiskModel
    ) -> None:
        self._totals, self._case, self._model, self._operation = totals, case, model, search.point.operation
        self._failures, self._causes = model.failures, search.causes
        self._by_item: pd.DataFrame = sum(totals.by_item.values())
        self._variants = [
            (key.partition(":")[0], float(key.partition(":")[2]), each) for key, each in totals.variants.items()
        ]
        changes = zip(other_settings(model.cascade), found.changes if found else (), strict=False)
        self._variants += [(*key, self._by_item + each) for key, each in changes]

    def _table(self, labels: Mapping[str, Any], amounts: Any) -> pd.DataFrame:
        table = pd.DataFrame({**labels, **dict(zip(MEASURES, np.asarray(amounts).T, strict=True))})
        if (value := self._operation.value_of_lost_load) is not None:
            table["cost_per_year"] = value * table["mwh_per_year"]
        return table

    def causes(self) -> pd.DataFrame:
        names = list(cause_rows(self._causes, self._failures))
        return self._table({"cause": names}, [self._totals.by_cause[name] for name in names])

    def mechanisms(self) -> pd.DataFrame:
        return self._table({"mechanism": list(self._totals.by_mechanism)}, list(self._totals.by_mechanism.values()))

    def sizes(self) -> pd.DataFrame:
        least, unit, most = self._model.blackout_mw, "MW", np.inf
        if least is None:
            least, unit, most = 100 * self._model.settings.blackout_share, "% of the load", 100.0
        edges = [edge for edge in least * 2.0 ** np.arange(SIZE_CLASSES) if edge < most] or [least]
        names = [f"{low:.10g} to {high:.10g} {unit}" for low, high in pairwise(edges)] + [
            f"{edges[-1]:.10g} {unit} or more"
        ]
        return self._table({"size": names}, np.add.reduceat(self._totals.by_size.to_numpy(), np.arange(len(names))))

    def branches(self) -> pd.DataFrame:
        """Each branch and event that starts some risk."""
        case, events = self._case, self._failures.events
        labels = pd.concat(
            [case.with_names(case.branch_table()), pd.DataFrame(index=range(len(events)))], ignore_index=True
        )
        labels = labels.astype(dict.fromkeys(("branch", "from_bus", "to_bus"), "Int64"))
        table = labels.join(self._table({}, self._by_item))
        table["main_cause"] = pd.DataFrame(
            {name: each["mwh_per_year"] for name, each in self._totals.by_item.items()}
        ).idxmax(axis=1)
        table["stays_in_top_ten"] = np.all(
            [
                _is_in_top(each["mwh_per_year"].to_numpy())
                for _, _, each in self._variants
                if each.notna().all(axis=None)
            ],
            axis=0,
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
        table = self._table(self._bus_labels(), sum(self._totals.by_station.values()))
        mwh = {name: each["mwh_per_year"] for name, each in self._totals.by_station.items()}
        of_protection = (mwh[cause.name] for cause in self._causes if isinstance(cause, ProtectionFailure))
        table["saved_by_perfect_protection_mwh"] = sum(of_protection)
        saved_mwh = mwh[STUCK_BREAKER.name] - self._totals.station_if_split["mwh_per_year"]
        table["saved_by_breaker_and_a_half_mwh"] = saved_mwh.round(12) + 0.0  # Adding 0 turns −0 into 0.
        return _ranked(table)

    def buses(self) -> pd.DataFrame:
        """A blackout is shared among the buses by the MW that each loses. An interruption counts it for each."""
        table = self._table(self._bus_labels() | {"load_mw": self._case.bus_load_mw}, self._totals.by_bus)
        return _ranked(table.assign(interruptions_per_year=self._totals.interruptions_by_bus))

    def areas(self) -> pd.DataFrame:
        areas, place = np.unique(self._bus_labels()["area"], return_inverse=True)
        labels = {"area": areas, "load_mw": np.bincount(place, self._case.bus_load_mw)}
        return self._table(labels, summed(place, self._totals.by_bus.to_numpy(), len(areas)))

    def sensitivity(self) -> pd.DataFrame:
        settings, factors, sums = zip(*self._variants, strict=True)
        amounts = np.maximum([each.sum(skipna=False) for each in sums], 0)
        table = self._table({"setting": settings, "factor": factors}, amounts)
        return table.assign(change=table["mwh_per_year"] / (self._by_item.sum()["mwh_per_year"] or np.nan) - 1)


def _is_in_top(values: Floats) -> Flags:
    return (values > 0) & (values >= np.sort(values)[-_TOP:][0] * (1 - 1e-9))


def _ranked(table: pd.DataFrame, keep_index: bool = False) -> pd.DataFrame:
    at_risk = table[(table["mw_per_year"] != 0) | (table["mwh_per_year"] != 0)]
    return at_risk.sort_values(
        ["mwh_per_year", "mw_per_year"], ascending=False, kind="stable", ignore_index=not keep_index
    )

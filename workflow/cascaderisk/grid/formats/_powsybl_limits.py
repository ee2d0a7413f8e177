"""The ratings of a pypowsybl network's branches, from its groups of operational limits."""

import csv
from typing import Any
from xml.parsers import expat

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._powsybl_buses import Grid

_LEAST_EMERGENCY_S = 600  # A shorter limit leaves an operator no time, and relays would act on it within the horizon.
_PERMANENT = -1
_NO_VALUE = 1e6  # Files write the largest float, or nothing, for a limit that has no value.
_SIDES = {"": "NONE", "1": "ONE", "2": "TWO", "3": "THREE"}
_END = ["element_id", "side"]


class Limits:
    """In each group the permanent limit is the normal rating, and the highest that may last ten minutes or more is the
    emergency one. Of all the groups and kinds of limit that apply to a branch, the lowest counts.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        limits = grid.table("loading_limits").reset_index()
        limits = self._that_apply(limits[limits["element_type"] != "TIE_LINE"])  # Their halves have the same.
        duration_s, value = limits["acceptable_duration"], limits["value"]
        lasting = (duration_s == _PERMANENT) | (duration_s >= _LEAST_EMERGENCY_S)
        grid.note((~lasting).sum(), "of the temporary limits lasts|last less than ten minutes, and is|are not used")
        grid.note(
            (lasting & ~(value < _NO_VALUE)).sum(),
            "of the limits has|have no value, and is|are not used: the next lower limit stands in, if there is one",
        )
        grid.note((lasting & (value <= 0)).sum(), "of the limits is|are 0, which is taken to mean no limit")
        limits = limits[lasting & (value > 0) & (value < _NO_VALUE)]
        by_group = [
            part.groupby([*_END, "type", "group_name"])["value"].max()
            for part in (limits[limits["acceptable_duration"] == _PERMANENT], limits)
        ]
        self._lowest = [values.groupby([*_END, "type"]).min().to_dict() for values in by_group]

    def _that_apply(self, limits: pd.DataFrame) -> pd.DataFrame:
        """The selected groups. At an end that has none, as when CGMES gives it several, all of its groups."""
        if limits["selected"].all():
            return limits
        groups = pd.MultiIndex.from_frame(limits[[*_END, "group_name"]])
        selected = limits["selected"].astype(bool) | groups.isin(_selected_groups(self._grid.network))
        undecided = ~selected.groupby([limits[key] for key in _END]).transform("any")
        self._grid.note(
            limits["element_id"][undecided].nunique(),
            "of the branches has|have sets of limits of which none is selected, so the lowest is used",
            Importance.MAJOR,
        )
        self._grid.note(
            limits["element_id"][~selected & ~undecided].nunique(),
            "of the branches has|have further sets of limits, which are not selected and not used",
            Importance.DETAIL,
        )
        return limits[selected | undecided]

    def mva(self, table: pd.DataFrame, side: str, buses: Ints) -> Floats:
        """The normal and the emergency ratings, as two rows, at one side of some elements. NaN stands for none."""
        mva_per_ampere = np.sqrt(3) * self._grid.builder.bus[buses, col.BASE_KV] / 1000
        found = np.full((2, len(table)), np.nan)
        for kind, factor in (("CURRENT", mva_per_ampere), ("ACTIVE_POWER", 1.0), ("APPARENT_POWER", 1.0)):
            keys = [(name, _SIDES[side], kind) for name in table.index]
            given = np.array([[values.get(key, np.nan) for key in keys] for values in self._lowest])
            found = np.fmin(found, given * factor)
        return found


def _selected_groups(network: Any) -> list[tuple[str, str, str]]:
    """Each element, side and group. pypowsybl's table marks one group at each side, and only its XML has them all."""
    groups: list[tuple[str, str, str]] = []

    def visit(_tag: str, attributes: dict[str, str]) -> None:
        for number, side in _SIDES.items():
            if listed := attributes.get(f"selectedOperationalLimitsGroupIds{number}"):
                groups.extend((attributes["id"], side, group) for group in next(csv.reader([listed])))

    parser = expat.ParserCreate()
    parser.StartElementHandler = visit
    parser.Parse(network.save_to_string("XIIDM"), True)
    return groups

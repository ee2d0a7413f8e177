"""The tables in pandapower's JSON. The file names Python classes, and none of them is ever imported."""

import json
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.grid.formats._tables import Table

_NOT_ONE = "this is not a network that pandapower.to_json wrote"


class Net:
    def __init__(self, text: str) -> None:
        self._tables: dict[str, Table] = {}
        content = _loaded(text)
        if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
            content = _loaded(content.get("_object"))
        if not isinstance(content, dict) or "bus" not in content:
            raise InputError(_NOT_ONE)
        self._content: dict[str, Any] = content
        self.base_mva, self.hertz = self._scalar("sn_mva", 1.0), self._scalar("f_hz", 50.0)
        self.bus = self.table("bus")
        self._bus_numbers = pd.Index(self.indices(self.bus))

    def _scalar(self, key: str, default: float) -> float:
        value = self._content.get(key, default)
        try:
            number = float(value["_object"] if isinstance(value, dict) else value)
        except (KeyError, TypeError, ValueError, OverflowError):
            number = np.nan
        if not 0 < number < np.inf:
            raise InputError(f"{key} is not a number above 0")
        return number

    @property
    def options(self) -> list[str]:
        """The settings of the power flow that are stored with the network."""
        options = self._content.get("user_pf_options")
        return list(options) if isinstance(options, dict) else []

    @property
    def kinds(self) -> list[str]:
        return [
            key
            for key, each in self._content.items()
            if isinstance(each, dict) and "DataFrame" in str(each.get("_class"))
        ]

    def table(self, kind: str) -> Table:
        """Each is read once, and so knows which of its columns have been used."""
        if kind not in self._tables:
            self._tables[kind] = self._read_table(kind)
        return self._tables[kind]

    def _read_table(self, kind: str) -> Table:
        if kind not in self._content:
            return Table(kind, pd.DataFrame(), [])
        try:
            parts = _loaded(self._content[kind]["_object"])
            if any(len(row) != len(parts["columns"]) for row in parts["data"]):
                raise ValueError
            frame = pd.DataFrame(parts["data"], [str(each) for each in parts["index"]], parts["columns"], dtype=object)
            unnamed = Table(kind, frame, [f"{kind} {index}" for index in frame.index])
        except (KeyError, TypeError, ValueError, AssertionError):
            raise InputError(f"the table of {kind} is damaged, or {_NOT_ONE}") from None
        return Table(
            kind, frame, [own or index for own, index in zip(unnamed.texts("name"), unnamed.names, strict=True)]
        )

    @staticmethod
    def indices(table: Table) -> Floats:
        return Table(table.kind, table.frame.assign(index=table.frame.index), table.names).numbers("index")

    def buses(self, table: Table, column: str) -> Ints:
        """The rows of the buses in a column."""
        if self._bus_numbers.has_duplicates:
            raise InputError("two buses have one index")
        found = self._bus_numbers.get_indexer(table.numbers(column))
        table.refuse(found < 0, f"its {column} is an unknown bus")
        return found

    def coordinates(self) -> tuple[Floats, Floats]:
        """NaN where a bus has none, or they cannot be read: no result depends on them."""
        try:
            if len(older := self.table("bus_geodata")):
                x, y = (
                    pd.Series(older.numbers(axis), older.frame.index).reindex(self.bus.frame.index) for axis in "xy"
                )
            else:
                cells = self.bus.frame["geo"]
                x, y = np.array([_loaded(cell)["coordinates"][:2] for cell in cells], dtype=float).T
            return np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        except (KeyError, TypeError, ValueError, OverflowError):
            return np.full(len(self.bus), np.nan), np.full(len(self.bus), np.nan)


def _loaded(value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(_NOT_ONE) from None

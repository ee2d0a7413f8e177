"""Building a case from tables of named elements, as pandapower and PyPSA keep them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Importance, InputError, Ints, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, Extras
from cascaderisk.grid._unserved import with_load_shed
from cascaderisk.grid.formats._ppc import case_from_ppc

_NO_VALUE = {"", "nan", "none", "<na>", "false", "0", "0.0", "inf", "-inf"}
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Table:
    """One kind of element. A missing column or an empty cell takes the default; with none, it is refused."""

    def __init__(self, kind: str, frame: pd.DataFrame, names: Sequence[str]) -> None:
        if frame.index.has_duplicates or frame.columns.has_duplicates:
            raise InputError(f"the table of {kind} has two rows or two columns of one name")
        self.kind, self.frame, self.names = kind, frame, list(names)
        self.used: set[str] = set()
        # Each column is parsed once, since a year of snapshots asks for it thousands of times.
        self._texts: dict[tuple[str, str], Any] = {}
        self._numbers: dict[str, Floats] = {}
        self._flags: dict[tuple[str, bool], Flags] = {}

    def unused_columns(self, harmless: re.Pattern[str]) -> list[str]:
        """The columns that nothing has read, that hold some value, and that are not known to change nothing."""
        unread = [str(name) for name in self.frame.columns if name not in self.used]
        return [
            name
            for name in unread
            if not harmless.fullmatch(name) and not set(np.char.lower(self.texts(name)).tolist()) <= _NO_VALUE
        ]

    def __len__(self) -> int:
        return len(self.frame)

    def refuse(self, bad: Flags, cause: str) -> None:
        if np.any(bad):
            more = f" (and {np.sum(bad) - 1} more)" if np.sum(bad) > 1 else ""
            raise InputError(f"{self.kind} '{self.names[int(np.argmax(bad))]}'{more}: {cause}")

    def texts(self, column: str, default: str = "") -> Any:
        self.used.add(column)
        if (column, default) not in self._texts:
            cells = self.frame[column] if column in self.frame else [None] * len(self)
            texts = [default if cell is None or cell != cell or cell == "" else str(cell) for cell in cells]
            self._texts[column, default] = np.array(texts, str)
        return self._texts[column, default].copy()

    def numbers(self, column: str, default: ArrayLike | None = None) -> Floats:
        if column not in self._numbers:
            texts = self.texts(column)
            parsed = np.array([_number(text) for text in texts], dtype=float)
            self.refuse(np.isnan(parsed) & ~np.isin(np.char.lower(texts), ("", "nan")), f"{column} is not a number")
            self._numbers[column] = parsed
        values = self._numbers[column].copy()
        if default is None:
            self.refuse(np.isnan(values), f"{column} is missing")
        return values if default is None else np.where(np.isnan(values), default, values)

    def flags(self, column: str, default: bool) -> Flags:
        if (column, default) not in self._flags:
            texts = np.char.lower(self.texts(column, str(default)))
            self.refuse(~np.isin(texts, list(_FLAGS)), f"{column} is neither true nor false")
            self._flags[column, default] = np.array([_FLAGS[text] for text in texts], dtype=bool)
        return self._flags[column, default].copy()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def rows(kind: str, count: int, columns: dict[int, ArrayLike]) -> Floats:
    matrix = np.zeros((count, col.WIDTHS[kind]))
    for column, values in columns.items():
        matrix[:, column] = values
    return matrix


class Builder:
    """Collects rows with their names. Elements name their buses by row, and get bus numbers at the end."""

    def __init__(self, base_mva: float) -> None:
        self.base_mva, self.notes = base_mva, list[str]()
        self.matrices = {kind: rows(kind, 0, {}) for kind in col.WIDTHS}
        self.names: dict[str, list[str]] = {kind: [] for kind in col.WIDTHS}
        self.followers: list[int] = []
        self.fixed_units: list[int] = []
        self.standby_units: list[int] = []
        self.extras: dict[str, Any] = {}
        self.shed: list[tuple[Ints, Floats]] = []

    @property
    def bus(self) -> Floats:
        return self.matrices["bus"]

    def add(self, kind: str, names: Sequence[str], columns: dict[int, ArrayLike], only: Flags | None = None) -> Ints:
        """Adds all the elements, or `only` some. Returns the new rows."""
        first, chosen = len(self.matrices[kind]), np.ones(len(names), bool) if only is None else only
        self.matrices[kind] = np.vstack([self.matrices[kind], rows(kind, len(names), columns)[chosen]])
        self.names[kind] += [" ".join(name.split()) for name in compress(names, chosen)]
        return np.arange(first, len(self.matrices[kind]))

    def add_buses(self, names: Sequence[str], numbers: ArrayLike, columns: dict[int, ArrayLike]) -> Ints:
        usual: dict[int, ArrayLike] = {col.BUS_TYPE: col.PQ, col.BUS_AREA: 1, col.VM: 1, col.ZONE: 1, col.VMAX: 1.1}
        return self.add("bus", names, usual | {col.BUS_I: numbers} | columns)

    def draw(self, buses: Ints, column: int, amounts: Floats) -> None:
        np.add.at(self.bus[:, column], buses, amounts)

    def draw_loads(self, buses: Ints, load_mw: Floats) -> None:
        self.draw(buses, col.PD, load_mw)
        self.notes += netted_load_notes(buses, load_mw)

    def count(self, count: Any, what: str, if_one: str | None = None) -> None:
        if count:
            self.notes.append(f"{count} {if_one if if_one and count == 1 else what}")

    def case(self, name: str, gencost: Floats | None, x: Floats, y: Floats, kept: Flags | None = None) -> Case:
        """`kept` leaves out buses that nothing refers to."""
        kept = np.ones(len(self.bus), bool) if kept is None else kept
        ppc = {kind: matrix.copy() for kind, matrix in self.matrices.items()}
        for kind, ends in (("gen", 1), ("branch", 2), ("dcline", 2)):
            ppc[kind][:, :ends] = self.bus[ppc[kind][:, :ends].astype(int), col.BUS_I]
        extras = Extras(
            bus_names=tuple(name for name, keep in zip(self.names["bus"], kept, strict=True) if keep),
            branch_names=tuple(self.names["branch"]),
            gen_names=tuple(self.names["gen"]),
            followers=tuple(self.followers),
            fixed_units=tuple(self.fixed_units),
            standby_units=tuple(self.standby_units),
            **self.extras,
        )
        if np.isfinite([x, y]).all() and len(x) and (np.ptp(x) or np.ptp(y)):
            extras = replace(extras, bus_x=tuple(x[kept[: len(x)]].tolist()), bus_y=tuple(y[kept[: len(y)]].tolist()))
        given = ppc | {"bus": ppc["bus"][kept], "baseMVA": self.base_mva, "gencost": gencost}
        case = case_from_ppc(given, name, extras).noting(*self.notes)
        for buses, shed_mw in self.shed:
            case = with_load_shed(case, np.bincount(buses, shed_mw, len(self.bus)).astype(float)[kept])
        return case


def netted_load_notes(buses: ArrayLike, load_mw: ArrayLike) -> list[Note]:
    """A case has one load at each bus, in which a negative one hides as much of the customers' load."""
    places, load_mw = np.asarray(buses, int), np.asarray(load_mw, float)
    hidden_mw = np.minimum(*(np.bincount(places, np.maximum(sign * load_mw, 0)) for sign in (1, -1)))
    if not hidden_mw.sum() >= 0.005:
        return []
    text = (
        f"{hidden_mw.sum():.2f} MW of negative load at {counted(np.count_nonzero(hidden_mw), 'bus', 'buses')} is "
        "netted against customers at the same bus, which hides as much of their loss; to count them in full, make it "
        "generators in the file, since --negative-load cannot tell the two apart"
    )
    return [Note(text, "negative_load", Importance.MAJOR)]


def some_of(names: Sequence[str], chosen: Flags) -> str:
    """The first of the chosen names, and how many more there are."""
    more = int(chosen.sum()) - 1
    return f"'{names[int(chosen.argmax())]}'" + (f" and {more} more" if more else "")


def unused_field_notes(fields: Sequence[str], warned_of: re.Pattern[str] | None = None) -> list[str]:
    """`warned_of` matches the tool's own columns that matter. Any other is taken for one that the user added."""
    own = [field for field in fields if warned_of is None or warned_of.fullmatch(field.partition(".")[2])]
    notes: list[str] = []
    if own:
        text = "these fields are set but not used, and may change flows or limits in the tool that wrote them: "
        notes.append(Note(text + ", ".join(own), "unused_fields"))
    if added := [field for field in fields if field not in own]:
        text = "these fields are not used, and are not known as the tool's own: "
        notes.append(Note(text + ", ".join(added), "unknown_fields", Importance.DETAIL))
    return notes

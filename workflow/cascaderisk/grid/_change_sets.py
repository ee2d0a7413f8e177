"""What the rows of a MATPOWER change table mean, and applying them to a case as MATPOWER's `apply_changes` does."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from cascaderisk._support import Flags, Floats, InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid.formats._m_arithmetic import INDEX_FUNCTIONS

# In the order of MATPOWER's codes, which count from 1. A table changes one kind of thing, by row or by area.
_TABLES = {
    "CT_TBUS": "bus",
    "CT_TGEN": "gen",
    "CT_TBRCH": "branch",
    "CT_TAREABUS": "bus",
    "CT_TAREAGEN": "gen",
    "CT_TAREABRCH": "branch",
    "CT_TLOAD": "load",
    "CT_TAREALOAD": "load",
    "CT_TGENCOST": "gencost",
    "CT_TAREAGENCOST": "gencost",
}
_TYPES = ("CT_REP", "CT_REL", "CT_ADD")
_LOADS = tuple(f"CT_LOAD_{which}_{power}" for power in ("PQ", "P") for which in ("ALL", "FIX", "DIS"))
_LAYOUT = ("CT_LABEL", "CT_PROB", "CT_TABLE", "CT_ROW", "CT_COL", "CT_CHGTYPE", "CT_NEWVAL")
CHANGE_CODES = {name: code for names in (_LAYOUT, _TABLES, _TYPES, _LOADS) for code, name in enumerate(names, 1)}
CHANGE_CODES |= {"CT_MODCOST_F": -1, "CT_MODCOST_X": -2}

# The columns that may change. MATPOWER's own list lacks PG.
_USED = {
    "bus": "PD QD GS BS",
    "gen": "PG QMAX QMIN GEN_STATUS PMAX PMIN RAMP_AGC",
    "branch": "BR_R BR_X BR_B RATE_A RATE_B TAP SHIFT BR_STATUS",
}
_UNUSED = {
    "bus": "VMAX VMIN",
    "gen": "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "RATE_C ANGMIN ANGMAX",
}
UNUSED_COLUMNS = frozenset(" ".join(_UNUSED.values()).split())
_NAMES = {
    matrix: {number: name for name, number in INDEX_FUNCTIONS[function].items()}
    for matrix, function in (("bus", "idx_bus"), ("gen", "idx_gen"), ("branch", "idx_brch"))
}
_TABLE_NAMES, _TYPE_NAMES, _LOAD_NAMES = (dict(enumerate(names, 1)) for names in (_TABLES, _TYPES, _LOADS))


class TableChange(NamedTuple):
    """One row. `matrix` is `bus`, `gen`, `branch`, `gencost` or `load`, and `name` is that of the column or load code.

    `row` counts from 1, where 0 is every row, or is an area's number. `column` is MATPOWER's number.
    """

    line: int
    label: float
    probability: float
    matrix: str
    by_area: bool
    row: int
    column: int
    name: str
    how: str
    value: float

    @classmethod
    def checked(cls, line: int, *entries: float) -> Self:
        label, probability, table, row, column, how, value = entries

        def named(code: float, names: dict[int, str], what: str) -> str:
            if code not in names:
                raise InputError(f"line {line}: {code:g} is not {what}")
            return names[int(code)]

        table_name = named(table, _TABLE_NAMES, "a table, such as CT_TBUS or CT_TAREALOAD")
        how_name, matrix = named(how, _TYPE_NAMES, "a type of change: CT_REP, CT_REL or CT_ADD"), _TABLES[table_name]
        if row < 0 or row % 1:
            raise InputError(f"line {line}: {row:g} is not the number of a row or an area")
        if matrix == "gencost":
            name = table_name
        elif matrix == "load":
            name = named(abs(column), _LOAD_NAMES, "a load code, such as CT_LOAD_ALL_PQ")
        else:
            name = named(column, _NAMES[matrix], f"a column of {table_name}")
            if name not in f"{_USED[matrix]} {_UNUSED[matrix]}".split():
                cause = f"{table_name} cannot change {name}, in MATPOWER either; use {_USED[matrix].replace(' ', ', ')}"
                raise InputError(f"line {line}: {cause}")
        return cls(line, label, probability, matrix, "AREA" in table_name, int(row), int(column), name, how_name, value)


def dispatchable_loads(pmin_mw: Floats, pmax_mw: Floats, status: Floats) -> Flags:
    """MATPOWER writes them as generators that can only take power."""
    return (pmin_mw < 0) & (pmax_mw == 0) & (status > 0)


class ChangedColumns(dict[tuple[str, int], Floats]):
    """Columns of a case's matrices, by matrix and index, each copied when it is first needed."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def __missing__(self, key: tuple[str, int]) -> Floats:
        return self.setdefault(key, getattr(self._case, key[0])[:, key[1]].copy())


class ChangeSets:
    """Applies changes to one case. `area_column` is the column of its buses by which areas are numbered."""

    def __init__(self, case: Case, area_column: int) -> None:
        self._case, self._areas = case, case.bus[:, area_column]
        self._rows: dict[tuple[str, bool, int], Ints] = {}
        self._may_have_dispatchable_loads = bool((case.gen[:, col.PMIN] < 0).any())

    def rows(self, change: TableChange) -> Ints:
        """Those that a change is for. A branch is in the areas of both its ends, and a load has its bus's row."""
        key = (change.matrix, change.by_area, change.row)
        if key not in self._rows:
            case, matrix = self._case, {"load": "bus", "gencost": "gen"}.get(change.matrix, change.matrix)
            count, inside = len(getattr(case, matrix)), self._areas == change.row
            if change.by_area and not inside.any():
                known = ", ".join(f"{each:g}" for each in np.unique(self._areas)[:30])
                raise InputError(f"line {change.line}: unknown area {change.row}: the case has {known}")
            if change.by_area:
                ends_inside = inside[case.from_index] | inside[case.to_index]
                chosen = {"bus": inside, "gen": inside[case.gen_index], "branch": ends_inside}[matrix]
                self._rows[key] = np.flatnonzero(chosen)
            elif change.row > count:
                cause = f"the case has no row {change.row} in its {matrix} table, which has {count} rows"
                raise InputError(f"line {change.line}: {cause}")
            else:
                self._rows[key] = np.array([change.row - 1]) if change.row else np.arange(count)
        return self._rows[key]

    def applied(self, changes: Iterable[TableChange], unit_status: Floats) -> ChangedColumns:
        """Each change acts on what those before it left. `unit_status` is that of the first units before any."""
        columns = ChangedColumns(self._case)
        columns["gen", col.GEN_STATUS][: len(unit_status)] = unit_status[: len(self._case.gen)]
        for change in changes:
            if change.matrix == "load":
                self._scale_loads(change, columns)
            elif change.matrix != "gencost":
                values, rows = columns[change.matrix, change.column - 1], self.rows(change)
                if change.how == "CT_REP":
                    values[rows] = change.value
                elif change.how == "CT_ADD":
                    values[rows] += change.value
                else:  # A limit of infinity times 0 is 0.
                    values[rows] = values[rows] * change.value if change.value else 0.0
        return columns

    def _scale_loads(self, change: TableChange, columns: ChangedColumns) -> None:
        buses, units = self.rows(change), np.zeros(0, int)
        if self._may_have_dispatchable_loads or ("gen", col.PMIN) in columns:
            limits = (columns["gen", column] for column in (col.PMIN, col.PMAX, col.GEN_STATUS))
            units = np.flatnonzero(dispatchable_loads(*limits) & np.isin(self._case.gen_index, buses))
        factor = change.value if change.how == "CT_REL" else self._factor(change, columns, buses, units)
        reactive = change.name.endswith("PQ")
        if "DIS" not in change.name:
            for column in (col.PD, col.QD) if reactive else (col.PD,):
                columns["bus", column][buses] *= factor
        if "FIX" not in change.name and len(units):
            for column in (col.PG, col.PMIN, *((col.QG, col.QMIN, col.QMAX) if reactive else ())):
                columns["gen", column][units] *= factor

    def _factor(self, change: TableChange, columns: ChangedColumns, buses: Ints, units: Ints) -> float:
        """The value is the total of fixed and dispatchable load, even where only one of the two is scaled."""
        load_mw, wanted_mw, on = columns["bus", col.PD][buses], change.value, self._case.bus_on
        fixed_mw, dispatchable_mw = load_mw.sum(), -columns["gen", col.PMIN][units].sum() if len(units) else 0.0
        if change.how == "CT_ADD":
            wanted_mw += float(load_mw @ on[buses] - columns["gen", col.PG][units] @ on[self._case.gen_index[units]])
        scaled_mw = fixed_mw * ("DIS" not in change.name) + dispatchable_mw * ("FIX" not in change.name)
        kept_mw = fixed_mw * ("DIS" in change.name) + dispatchable_mw * ("FIX" in change.name)
        if scaled_mw == 0 and wanted_mw != kept_mw:
            cause = f"{change.name} finds no load there to scale to {wanted_mw:g} MW; set PD with CT_TBUS"
            raise InputError(f"line {change.line}: {cause}")
        return float((wanted_mw - kept_mw) / scaled_mw) if scaled_mw else 1.0

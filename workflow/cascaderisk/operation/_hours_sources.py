"""Hours from where users already have them: a table, PyPSA's snapshots, a MATPOWER change table or RTS-GMLC's year."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, InputError, Note, read_text
from cascaderisk.grid import (
    Case,
    Source,
    TableSource,
    case_path,
    is_pypsa,
    is_rts_gmlc,
    rts_gmlc_folder,
    rts_gmlc_table,
)
from cascaderisk.grid import columns as col
from cascaderisk.operation._hours import SETS, Hours, Series
from cascaderisk.operation._hours_pypsa import pypsa_snapshots
from cascaderisk.operation._hours_table import area_buses, read_hours_table

_RTS_GMLC_SERIES = (
    "WIND/DAY_AHEAD_wind",
    "PV/DAY_AHEAD_pv",
    "RTPV/DAY_AHEAD_rtpv",
    "Hydro/DAY_AHEAD_hydro",
    "CSP/DAY_AHEAD_Natural_Inflow",
)
# The changes that are read, by table and column, with the kind of series that each is.
_CHANGES = {
    ("CT_TAREALOAD", "CT_LOAD_ALL_P"): "area_load_mw",
    ("CT_TAREALOAD", "CT_LOAD_ALL_PQ"): "area_load_mw",
    ("CT_TAREALOAD", "CT_LOAD_FIX_P"): "area_load_mw",
    ("CT_TAREALOAD", "CT_LOAD_FIX_PQ"): "area_load_mw",
    ("CT_TBUS", "PD"): "load_mw",
    ("CT_TGEN", "PG"): "output_mw",
    ("CT_TGEN", "PMAX"): "max_mw",
    ("CT_TGEN", "PMIN"): "min_mw",
    ("CT_TGEN", "GEN_STATUS"): "unit_on",
    ("CT_TBRCH", "BR_STATUS"): "branch_on",
    ("CT_TBRCH", "RATE_A"): "normal_mw",
    ("CT_TBRCH", "RATE_B"): "rating_mw",
}


def read_hours(choice: TableSource, case: Case, source: Source) -> Hours:
    """`all` takes the hours that come with the grid's own `source`."""
    if isinstance(choice, str) and choice == "all":
        if is_rts_gmlc(case):
            return _rts_gmlc_year(case)
        if is_pypsa(source):
            return pypsa_snapshots(source, case)
        own = case_path("matpower:case9").with_name(
            f"scenarios_{Path(case.name).name.removeprefix('matpower:case_')}.m"
        )
        if own.exists():
            return _change_table(own, case)
        raise InputError(f"--hours all: {case.name} has no hours of its own; give a table of them")
    if isinstance(choice, str) and choice.startswith("matpower:"):
        name = choice.removeprefix("matpower:").removesuffix(".m")
        return _change_table(case_path("matpower:case9").with_name(f"{Path(name).name}.m"), case)
    if isinstance(choice, str | Path) and Path(choice).suffix.lower() == ".m":
        return _change_table(Path(choice), case)
    return read_hours_table(choice, case)


def _rts_gmlc_year(case: Case) -> Hours:
    folder = rts_gmlc_folder() / "timeseries_data_files"
    loads = pd.read_csv(folder / "Load" / "DAY_AHEAD_regional_Load.csv")
    times = pd.to_datetime(loads[["Year", "Month", "Day"]]) + pd.to_timedelta(loads["Period"] - 1, unit="h")
    available = pd.concat([pd.read_csv(folder / f"{name}.csv").iloc[:, 4:] for name in _RTS_GMLC_SERIES], axis=1)
    units, every = pd.Index(rts_gmlc_table("gen")["GEN UID"]).get_indexer(available.columns), np.arange(len(case.gen))
    most_mw = rts_gmlc_table("gen")["PMax MW"].to_numpy()[units]
    series = {
        "area_load_mw": Series(np.arange(3), loads[["1", "2", "3"]].to_numpy(float)),
        "max_mw": Series(units, np.minimum(available.to_numpy(float), most_mw)),
        "min_mw": Series(every, np.broadcast_to(0.0, (len(loads), len(every)))),
    }
    text = (
        "these are RTS-GMLC's day-ahead loads and renewable outputs; with no unit commitment, every unit is running, "
        "with a minimum output of 0 MW, and renewables may be curtailed"
    )
    areas = tuple(area_buses(case, area, col.BUS_AREA) for area in (1, 2, 3))
    notes = (Note(text, "hours", Importance.HEADLINE),)
    return Hours(times.dt.strftime("%Y-%m-%d %H:%M:%S").tolist(), np.ones(len(loads)), series, areas, notes)


def _change_table(path: Path, case: Case) -> Hours:
    """Each label is an hour. The file is parsed, and never run."""
    changes = list(_changes_in(path))
    labels = {label: place for place, label in enumerate(dict.fromkeys(change.label for change in changes))}
    numbers = sorted({change.row for change in changes if change.kind == "area_load_mw"})
    column, notes = col.BUS_AREA, []
    if not np.isin(numbers, case.bus[:, col.BUS_AREA]).all() and np.isin(numbers, case.bus[:, col.ZONE]).all():
        column, notes = col.ZONE, [Note(f"{path.name}: its areas are not the case's, but are its zones", "hours")]
    areas = tuple(area_buses(case, number, column) for number in numbers)
    columns: dict[str, dict[int, Floats]] = defaultdict(lambda: defaultdict(lambda: np.full(len(labels), np.nan)))
    for change in changes:
        if change.kind == "area_load_mw":
            row = numbers.index(change.row)
            own = case.bus_load_mw[areas[row]].sum()
        else:
            matrix, row = getattr(case, SETS[change.kind][0]), change.row - 1
            if not 0 <= row < len(matrix):
                raise InputError(f"{path}: line {change.line}: the case has no row {change.row} in that table")
            own = matrix[row, SETS[change.kind][1]]
        values, hour = columns[change.kind][row], labels[change.label]
        now = own if np.isnan(values[hour]) else values[hour]
        values[hour] = {"CT_REP": change.value, "CT_REL": now * change.value, "CT_ADD": now + change.value}[change.how]
    if any(change.probability for change in changes):
        notes.append(Note(f"{path.name}: its probabilities are not used: every label counts as one hour", "hours"))
    series = {
        kind: Series(np.array(list(rows)), np.column_stack(list(rows.values()))) for kind, rows in columns.items()
    }
    return Hours(list(labels), np.ones(len(labels)), series, areas, tuple(notes))


class _Change(NamedTuple):
    line: int
    label: str
    probability: float
    kind: str
    row: int
    how: str
    value: float


def _changes_in(path: Path) -> Iterator[_Change]:
    text = re.sub(r"%.*", "", read_text(path))
    if not (table := re.search(r"chgtab\s*=\s*\[(.*?)\]", text, re.DOTALL)) or not table[1].strip():
        raise InputError(f"{path}: it holds no change table (chgtab), or is cut off")
    for line, written in enumerate(table[1].split("\n"), text.count("\n", 0, table.start(1)) + 1):
        for words in filter(None, (part.replace(",", " ").split() for part in written.split(";"))):
            try:
                label, probability, matrix, row, column, how, value = words
                if how not in ("CT_REP", "CT_REL", "CT_ADD") or not np.isfinite(float(value)):
                    raise ValueError
                yield _Change(line, label, float(probability), _CHANGES[matrix, column], int(row), how, float(value))
            except (ValueError, KeyError):
                cause = "only loads, outputs, limits, ratings and states can change, each written with MATPOWER's names"
                raise InputError(f"{path}: line {line}: '{' '.join(words)[:80]}' is not supported: {cause}") from None

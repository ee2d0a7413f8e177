"""Hours from where users already have them: a table, PyPSA's snapshots, a MATPOWER change table or RTS-GMLC's year."""

from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, InputError, Note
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
from cascaderisk.hours._hours import Hours, Series
from cascaderisk.hours._hours_changes import change_table_hours
from cascaderisk.hours._hours_pypsa import pypsa_snapshots
from cascaderisk.hours._hours_table import area_buses, read_hours_table

_RTS_GMLC_SERIES = (
    "WIND/DAY_AHEAD_wind",
    "PV/DAY_AHEAD_pv",
    "RTPV/DAY_AHEAD_rtpv",
    "Hydro/DAY_AHEAD_hydro",
    "CSP/DAY_AHEAD_Natural_Inflow",
)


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
            return change_table_hours(own, case)
        raise InputError(f"--hours all: {case.name} has no hours of its own; give a table of them")
    if isinstance(choice, str) and choice.startswith("matpower:"):
        name = choice.removeprefix("matpower:").removesuffix(".m")
        return change_table_hours(case_path("matpower:case9").with_name(f"{Path(name).name}.m"), case)
    if isinstance(choice, str | Path) and Path(choice).suffix.lower() == ".m":
        return change_table_hours(Path(choice), case)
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

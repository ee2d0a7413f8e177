"""RTS-GMLC (DOE/NREL/ALLIANCE; see data/rts_gmlc/NOTICE.md): MATPOWER's case, with its outage data and places."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.grid._case import Case
from cascaderisk.grid.formats import read_case

_DATA = Path(__file__).parent / "data" / "rts_gmlc"
RATE_TABLE = _DATA / "branch.csv"
_HOURS_PER_YEAR = 8760.0


def build_rts_gmlc() -> Case:
    case = read_case("matpower:case_RTS_GMLC")
    buses = pd.read_csv(_DATA / "bus.csv", index_col="Bus ID").loc[case.bus_numbers]
    places = {"bus_names": buses["Bus Name"], "bus_x": buses["lng"], "bus_y": buses["lat"]}
    extras = replace(case._extras, **{key: tuple(values.tolist()) for key, values in places.items()})
    return replace(case, name="rts_gmlc", _extras=extras)


def is_rts_gmlc(case: Case) -> bool:
    return case.name == "rts_gmlc" and (len(case.branch), len(case.gen)) == (120, 158)


def generator_failures_per_year(case: Case) -> Floats:
    """From each unit's mean time to failure, where a time of 0 stands for a unit that does not fail."""
    hours = pd.read_csv(_DATA / "gen.csv")["MTTF Hr"].to_numpy(float)
    return np.divide(_HOURS_PER_YEAR, hours, out=np.zeros(len(case.gen)), where=hours > 0)

"""The IEEE 118-bus case of the Illinois Institute of Technology: MATPOWER's network, with IIT's units and loads."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid.formats import read_case

_DATA = Path(__file__).parent / "data" / "iit118"


def build_iit118() -> Case:
    """IIT gives no outputs, so the units share the load by their size. Each bus keeps MATPOWER's reactive data."""
    case, units = read_case("matpower:case118"), pd.read_csv(_DATA / "generators.csv")
    load_mw = pd.read_csv(_DATA / "loads.csv", index_col="bus")["load_mw"].reindex(case.bus_numbers, fill_value=0.0)
    own = pd.Index(case.gen[:, col.GEN_BUS]).get_indexer(units["bus"])
    gen = np.where(own[:, None] >= 0, case.gen[own], 0.0)
    gen[:, col.GEN_BUS], gen[:, col.GEN_STATUS], gen[:, col.PMAX] = units["bus"], 1, units["pmax_mw"]
    gen[:, col.PG] = units["pmax_mw"] * load_mw.sum() / units["pmax_mw"].sum()
    costs = units[["cost_per_mw2", "cost_per_mw", "cost_fixed"]].to_numpy()
    gencost = np.hstack([np.tile([col.POLYNOMIAL, 0, 0, 3], (len(units), 1)), costs])
    return replace(case.edited(bus={col.PD: load_mw}), name="iit118", gen=gen, gencost=gencost)

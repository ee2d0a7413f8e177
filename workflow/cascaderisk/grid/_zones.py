"""Groups of buses, such as load regions and control zones."""

from pathlib import Path

import numpy as np

from cascaderisk._support import InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._typed_tables import read_rows, warn_of_unused


def bus_zones(case: Case, path: str | Path | None) -> Ints:
    """Each bus's zone, numbered from 0: from a table with the columns `bus` and `zone`, or the case's areas."""
    if not path:
        return np.unique(case.bus[:, col.BUS_AREA], return_inverse=True)[1]
    zones: dict[int, str] = {}
    known = set(case.bus_numbers.tolist())
    rows = read_rows(path, "zone")
    warn_of_unused(rows, ["bus", "zone"])
    for row in rows:
        if "bus" not in row.cells:
            raise InputError(f"{path}: the table needs a 'bus' column")
        bus = row.whole("bus")
        if bus not in known or bus in zones:
            raise row.error(f"{'duplicate' if bus in zones else 'unknown'} bus {bus}")
        if not row.cells["zone"]:
            raise row.error("zone is empty")
        zones[bus] = row.cells["zone"].casefold()
    if missing := known - zones.keys():
        raise InputError(f"{path}: no row for bus {min(missing)} ({len(missing)} missing in all)")
    return np.unique([zones[bus] for bus in case.bus_numbers], return_inverse=True)[1]

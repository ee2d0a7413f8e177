"""PSS/E's transformers: impedance correction, and three windings as a star."""

from typing import Any

import numpy as np

from cascaderisk._support import Floats
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._raw_records import RawFile, Record

PHASE_CONTROLS = (3, 5)


def control_place(raw: RawFile) -> int:
    """Where a winding's line has COD, which says what its taps control."""
    return 15 if raw.revision >= 34 else 6


class Corrections:
    """The factor on a winding's impedance at its present ratio or, for a phase shifter, its angle."""

    def __init__(self, raw: RawFile) -> None:
        self._control_place, self._table_place = control_place(raw), {34: 22, 35: 23}.get(raw.revision, 13)
        self._tables = {
            record[0].whole(0): _points(record, raw.revision) for record in raw.sections["impedance correction"]
        }
        self._base_kv = {line.whole(0): line.real(2) for line in raw.lines("bus")}
        self._applied = self._missing = 0

    def factor(self, record: Record, winding: int) -> complex:
        line, unit = record[2 + winding], record[0].whole(4, 1)
        number = line.whole(self._table_place)
        if number not in self._tables:
            self._missing += number != 0
            return 1.0
        base_kv = self._base_kv[abs(record[0].whole(winding))] or 1.0
        scale = {2: 1 / base_kv, 3: (line.real(1) or base_kv) / base_kv}.get(unit, 1.0)
        ratio = line.real(0, base_kv if unit == 2 else 1.0) * scale
        self._applied += 1
        is_shifter = abs(line.whole(self._control_place)) in PHASE_CONTROLS
        return complex(np.interp(line.real(2) if is_shifter else ratio, *self._tables[number]))

    @property
    def notes(self) -> list[str]:
        counted = {
            "transformer windings have their impedance corrected by its table": self._applied,
            "transformer windings name an impedance correction table that the file lacks": self._missing,
        }
        return [f"{count} {what}" for what, count in counted.items() if count]


def _points(record: Record, revision: int) -> tuple[Floats, Any]:
    values = [line.real(place) for line in record for place in range(len(line.fields))][1:]
    step = 3 if revision >= 34 and len(values) % 3 == 0 else 2
    points = [values[first : first + step] for first in range(0, len(values) - step + 1, step)]
    points = [point for point in points if any(point[1:])]
    at = np.array([point[0] for point in points])
    if len(points) == 0 or (np.diff(at) < 0).any():
        raise record[0].error("an impedance correction table needs points in rising order")
    return at, np.array([complex(*point[1:]) for point in points])


def star_branches(transformer: dict[str, Any], record: Record, star: int, corrections: Corrections) -> Floats:
    """z_1 = (z_12 + z_31 − z_23) / 2, and so on round. ZCOD says which of the two sets the tables correct."""
    factors = np.array([corrections.factor(record, winding) for winding in range(3)])
    between_buses = record[0].whole(21) == 1
    pairs = np.array([complex(each["r"], each["x"]) for each in transformer["z"]]) * (factors if between_buses else 1)
    own = (pairs + np.roll(pairs, 1) - np.roll(pairs, 2)) / 2 * (1 if between_buses else factors)
    status = record[0].whole(11, 1)
    rows = np.zeros((3, col.WIDTHS["branch"]))
    for row, winding, impedance, off in zip(rows, transformer["windings"], own, (4, 2, 3), strict=True):
        row[[col.F_BUS, col.T_BUS, col.BR_R, col.BR_X]] = winding["bus"], star, impedance.real, impedance.imag
        row[col.RATE_A : col.BR_STATUS] = [winding[key] for key in ("rate_a", "rate_b", "rate_c", "tap", "shift")]
        row[col.BR_STATUS] = status not in (0, off)
    return rows

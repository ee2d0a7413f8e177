"""MATPOWER's change tables: a slow, plain way to apply them, and seeded tables to try."""

import re

import numpy as np

from cascaderisk.grid import case_path
from support.cases import random_grid

LIB = case_path("matpower:case9").parents[1] / "lib"


def constants(file):
    """The names and numbers that one of MATPOWER's own index functions defines."""
    text = (LIB / f"{file}.m").read_text()
    return {name: int(number) for name, number in re.findall(r"(?m)^(\w+)\s*=\s*(-?\d+);", text)}


CODES = constants("idx_ct") | constants("idx_bus") | constants("idx_gen") | constants("idx_brch")
AT = {name: number - 1 for name, number in CODES.items()}
LOAD_CODES = [name for name in CODES if name.startswith("CT_LOAD")]
COLUMNS = {
    "BUS": "PD QD GS BS VMAX VMIN",
    "GEN": "QMAX QMIN GEN_STATUS GEN_STATUS PMAX PMAX PMIN RAMP_AGC APF",
    "BRCH": "BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMAX",
}


def applied(grid, changes):
    """The matrices after the changes, each of which is (table, row, column, type, value) in MATPOWER's names."""
    bus, gen, branch = (grid[name].copy() for name in ("bus", "gen", "branch"))
    area_of = {row[AT["BUS_I"]]: row[AT["BUS_AREA"]] for row in bus}
    for table, place, column, how, value in changes:
        kind = table.removeprefix("CT_T").removeprefix("AREA")
        matrix, ends = {"GEN": (gen, [0]), "BRCH": (branch, [0, 1])}.get(kind, (bus, [0]))
        if "AREA" in table:
            rows = [row for row in matrix if any(area_of[row[end]] == place for end in ends)]
        else:
            rows = [row for number, row in enumerate(matrix, 1) if place in (0, number)]
        if kind == "LOAD":
            scale_loads(rows, gen, column.lstrip("-"), how, value)
            continue
        for row in rows:
            old = row[AT[column]]
            row[AT[column]] = {"CT_REP": value, "CT_REL": old * value, "CT_ADD": old + value}[how]
    return {"bus": bus, "gen": gen, "branch": branch}


def is_load(unit):
    return unit[AT["PMIN"]] < 0 and unit[AT["PMAX"]] == 0 and unit[AT["GEN_STATUS"]] > 0


def scale_loads(buses, gen, code, how, value):
    _, _, which, power = code.split("_")
    units = [unit for unit in gen if is_load(unit) and unit[0] in [bus[0] for bus in buses]]
    fixed, dispatchable = float(sum(bus[AT["PD"]] for bus in buses)), -float(sum(unit[AT["PMIN"]] for unit in units))
    if how == "CT_ADD":
        for bus in buses:
            if bus[AT["BUS_TYPE"]] != CODES["NONE"]:
                value += float(bus[AT["PD"]] - sum(unit[AT["PG"]] for unit in units if unit[0] == bus[0]))
    if how == "CT_REL":
        factor = value
    elif which == "ALL":
        factor = value / (fixed + dispatchable)
    elif which == "FIX":
        factor = (value - dispatchable) / fixed
    else:
        factor = (value - fixed) / dispatchable
    for bus in buses if which != "DIS" else []:
        for name in ["PD", "QD"] if power == "PQ" else ["PD"]:
            bus[AT[name]] *= factor
    for unit in units if which != "FIX" else []:
        for name in ["PG", "PMIN", "QG", "QMIN", "QMAX"] if power == "PQ" else ["PG", "PMIN"]:
            unit[AT[name]] *= factor


def grid_with_areas(seed):
    """With three dispatchable loads, of which one is off, a unit that is off, and an isolated bus with a load."""
    grid, rng = random_grid(seed, buses=9), np.random.default_rng(seed)
    grid["bus"] = np.vstack([grid["bus"], [10, 4, 7, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]])
    grid["bus"][:, AT["BUS_AREA"]] = np.arange(10) % 3 + 1
    grid["bus"][:, AT["QD"]] = rng.uniform(1, 9, 10)
    loads = [[bus, -8, -2, 0, -3, 1, 100, on, 0, -12] + [0] * 11 for bus, on in ((2, 1), (3, 1), (4, 0))]
    grid["gen"] = np.vstack([grid["gen"], loads])
    grid["gen"][3, AT["GEN_STATUS"]] = 0
    del grid["gencost"]
    return grid


def random_change(rng, grid):
    kind, by_area = rng.choice(["BUS", "GEN", "BRCH", "LOAD", "LOAD"]), rng.random() < 0.4
    rows = len(grid[{"GEN": "gen", "BRCH": "branch"}.get(kind, "bus")])
    place = int(rng.integers(1, 4) if by_area else rng.integers(1, rows + 1) * (rng.random() < 0.75))
    column = rng.choice(["", "-"]) + rng.choice(LOAD_CODES) if kind == "LOAD" else rng.choice(COLUMNS[kind].split())
    how = rng.choice(["CT_REP", "CT_REL", "CT_ADD"])
    value = round(rng.uniform(0.5, 1.5) if how == "CT_REL" else rng.uniform(1, 150), 3)
    if column.endswith("STATUS"):
        how, value = "CT_REP", int(rng.integers(2))
    return f"CT_T{'AREA' * by_area}{kind}", place, str(column), str(how), value


def random_table(seed, grid, hours=12):
    """The changes of each label, and a file in which the labels are mixed and every way of writing is used."""
    rng, by_label, lines = np.random.default_rng(seed), {}, []
    for label in rng.integers(1, hours + 1, 5 * hours).tolist():
        change = random_change(rng, grid)
        try:
            applied(grid, [*by_label.get(label, []), change])
        except ZeroDivisionError:
            continue
        by_label.setdefault(label, []).append(change)
        words = [str(CODES.get(word, word) if rng.random() < 0.2 else word) for word in (label, 0, *change)]
        lines.append(rng.choice(["\t", ", ", " ...\n "]).join(words) + rng.choice([";", "", "; % it's [not] 2; 3"]))
        if rng.random() < 0.1:
            lines.append(rng.choice(["%{\nX\n%}", "% X"]).replace("X", f"{label} 0 CT_TBUS 0 PD CT_REP 999;"))
    text = "function chgtab = changes\ndefine_constants;\nchgtab = [ ...\n" + "\n".join(lines) + "\n];\n"
    return dict(sorted(by_label.items())), text

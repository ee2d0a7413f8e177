"""Small cases for tests, and the reference cases rebuilt from their dispatch."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import cascaderisk as cr
from cascaderisk.grid import RatingRule, defaults_for, prepare
from cascaderisk.grid import columns as col

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
REFERENCES = {"rts96_075": ("rts96", 0.75), "polish_100": ("polish", 1.0)}


@cache
def prepared(name):
    """With the ratings that the reference answers were made with, which differ a little from the built-in ones."""
    if name == "polish":
        return prepare(name, replace(defaults_for(name)[0], rating_rule=RatingRule(load_levels=(1.1,))), 1)
    case = cr.load_case(name, dispatch="file")
    branch = case.branch.copy()
    if name == "rts96":
        branch[38, [col.RATE_A, col.RATE_B, col.RATE_C]] = 193, 200, 200
    return replace(case, branch=branch)


@cache
def reference_case(name):
    system, level = REFERENCES[name]
    case = prepared(system)
    output_mw = pd.read_csv(DATA / f"{name}_dispatch.csv")["output_mw"]
    return case.edited(bus={col.PD: case.bus[:, col.PD] * level}, gen={col.PG: output_mw})


@cache
def reference_simulator(name):
    return cr.CascadeSimulator(reference_case(name))


def ppc(loads_mw, units, branches):
    """Buses 1, 2, … with the first as slack. A unit is (bus, output, Pmax); a branch is (from, to, x, rating)."""
    bus = [[n, 3 if n == 1 else 1, mw, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for n, mw in enumerate(loads_mw, 1)]
    gen = [[at, mw, 0, 99, -99, 1, 100, 1, pmax, 0] + [0] * 11 for at, mw, pmax in units]
    branch = [[f, t, 0, x, 0, mw, mw, mw, 0, 0, 1, -360, 360] for f, t, x, mw in branches]
    gencost = [[2, 0, 0, 2, 10 * (rank + 1), 0] for rank in range(len(units))]
    tables = {"bus": bus, "gen": gen, "branch": branch, "gencost": gencost}
    return {"version": "2", "baseMVA": 100.0, **{name: np.array(rows, float) for name, rows in tables.items()}}


def ring():
    """Four buses in a ring with a chord. Bus 1 gives 100 MW and bus 3 gives 50 MW."""
    branches = [(1, 2, 0.1, 80), (2, 3, 0.2, 80), (3, 4, 0.1, 80), (4, 1, 0.2, 80), (1, 3, 0.3, 80)]
    return ppc([0, 90, 0, 60], [(1, 100, 200), (3, 50, 200)], branches)


def m_text(case):
    tables = [name for name in ("bus", "gen", "branch", "gencost", "dcline") if name in case]
    lines = ["function mpc = sample", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    for name in tables:
        rows = ("\t".join(f"{value:.12g}" for value in row) for row in case[name])
        lines += [f"mpc.{name} = [", *(f"\t{row};" for row in rows), "];"]
    return "\n".join(lines).replace("nan", "NaN").replace("inf", "Inf") + "\n"


def random_grid(seed, buses=14, awkward=True):
    """A connected grid with spurs and parallel lines, rated close to its flows.

    An awkward one also has a negative load, a shunt, a shifter, taps, minimum outputs and a series capacitor.
    """
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(1, bus)), bus) for bus in range(2, buses + 1)]
    ends += [tuple(rng.choice(np.arange(1, buses * 2 // 3), 2, replace=False)) for _ in range(buses // 2)]
    loads_mw = rng.uniform(0, 60, buses) * (rng.random(buses) < 0.8)
    loads_mw[0] += 20
    units = [(int(rng.integers(1, buses * 2 // 3)), mw, 3 * mw) for mw in rng.dirichlet([3] * 4) * loads_mw.sum()]
    case = ppc(loads_mw, units, [(f, t, rng.uniform(0.05, 0.4), 0) for f, t in ends])
    case["gen"][:, col.RAMP_AGC] = rng.uniform(1, 60, 4)
    if awkward:
        case["bus"][-1, col.PD], case["bus"][2, col.GS] = -4.0, 3.0
        case["branch"][-1, col.SHIFT], case["branch"][-2, col.TAP] = 3.0, 0.95
        case["branch"][1, col.BR_X], case["branch"][-3, col.BR_STATUS] = -0.013, 0
        case["gen"][0, col.PMIN] = 0.7 * case["gen"][0, col.PG]
    flow_mw = np.abs(cr.dc_flows(cr.CascadeSimulator(cr.load_case(case)).case))
    case["branch"][:, col.RATE_A] = case["branch"][:, col.RATE_B] = flow_mw * rng.uniform(1.05, 3, len(ends)) + 5
    return case


def renumbered(case, seed):
    """The same grid with its buses renamed and its bus and branch rows shuffled, and each branch's new number."""
    rng = np.random.default_rng(seed)
    name = np.append(0, rng.choice(5_000_000, len(case["bus"]), replace=False) + 1)
    order = rng.permutation(len(case["branch"]))
    bus, gen, branch = case["bus"][rng.permutation(len(case["bus"]))], case["gen"].copy(), case["branch"][order]
    for table, columns in ((bus, [0]), (gen, [0]), (branch, [0, 1])):
        table[:, columns] = name[table[:, columns].astype(int)]
    return {**case, "bus": bus, "gen": gen, "branch": branch}, np.argsort(order) + 1

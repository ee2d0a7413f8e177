"""The AC flow after outages by PYPOWER, one island at a time, with the losses shared by capacity."""

import numpy as np
from pypower.api import ppoption, runpf

from cascaderisk.grid import columns as col

OPTIONS = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10)


def voltages(case, after, reactive_limits):
    found = np.full(len(case.bus), np.nan, complex)
    for island in np.unique(after.island[case.gen_index[after.running]]):
        here = after.island == island
        bus, gen = case.bus.copy(), case.gen.copy()
        bus[:, [col.PD, col.QD, col.GS]] *= after.kept[:, None]
        gen[:, col.PG] = after.output_mw
        tables = bus[here], gen[after.running & here[case.gen_index]], case.branch[after.live & here[case.from_index]]
        found[here] = _island(case.base_mva, *tables, reactive_limits) if here.sum() > 1 else tables[1][0, col.VG]
    return found


def _island(base_mva, bus, gen, branch, reactive_limits):
    """PYPOWER's own option for limits never releases a bus, so buses are switched here, around `runpf`."""
    at = np.array([np.flatnonzero(bus[:, 0] == number)[0] for number in gen[:, 0]])
    holds = np.isin(np.arange(len(bus)), at) & (bus[:, col.BUS_TYPE] != col.PQ)
    ranged = np.bincount(at, gen[:, col.QMAX] - gen[:, col.QMIN], len(bus)) > 0
    if reactive_limits:
        gen[(holds & ~ranged)[at], col.QG], holds = gen[(holds & ~ranged)[at], col.QMAX], holds & ranged
    set_point, side = np.ones(len(bus)), np.zeros(len(bus))
    set_point[at] = gen[:, col.VG]
    strength = 1 + np.bincount(at, gen[:, col.PMAX], len(bus))  # The slack takes all the losses at first.
    for _ in range(30):
        bus[:, col.BUS_TYPE] = np.where(holds & (side == 0), col.PV, col.PQ)
        bus[(strength * (holds & (side == 0))).argmax(), col.BUS_TYPE] = col.SLACK
        gen[:, col.QG] = np.select([side[at] > 0, side[at] < 0], gen[:, [col.QMAX, col.QMIN]].T, gen[:, col.QG])
        result = _sharing_losses(base_mva, bus, gen, branch)
        given, most, least = (
            np.bincount(at, each, len(bus)) for each in (result["gen"][:, col.QG], *gen[:, [col.QMAX, col.QMIN]].T)
        )
        magnitude, before = result["bus"][:, col.VM], side.copy()
        side[holds & (given > most + 1e-5)], side[holds & (given < least - 1e-5)] = 1, -1
        side[before * (magnitude - set_point) > 1e-7] = 0
        if not reactive_limits or (side == before).all():
            return magnitude * np.exp(1j * np.radians(result["bus"][:, col.VA]))
    raise AssertionError("the limits do not settle")


def _sharing_losses(base_mva, bus, gen, branch):
    for _ in range(30):
        wide = gen.copy()
        wide[:, col.QMAX], wide[:, col.QMIN] = 9999, -9999  # PYPOWER divides by each unit's range.
        result, solved = runpf(
            {"version": "2", "baseMVA": base_mva, "bus": bus, "gen": wide, "branch": branch}, OPTIONS
        )
        assert solved
        taken_mw = result["gen"][:, col.PG].sum() - gen[:, col.PG].sum()
        if abs(taken_mw) < 1e-7:
            break
        gen[:, col.PG] += taken_mw * gen[:, col.PMAX] / gen[:, col.PMAX].sum()
    return result

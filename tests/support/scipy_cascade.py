"""The cascade written plainly, with a new sparse solve and component search at each step.

It is the oracle for the compiled simulator, and the baseline of its benchmark. It shares no code with it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve


class Outcome(NamedTuple):
    lost_mw: float
    trips: int
    steps: int


def simulate(case, outages, relay_s=7.5, horizon_s=1800.0, ramp_s=60.0):
    live = case.branch_on.copy()
    live[np.array(outages, dtype=int) - 1] = False
    output, running = case.output_mw.copy(), case.gen_on.copy()
    kept, heat = np.ones(len(case.bus)), np.zeros(len(live))
    threshold = relay_s * case.emergency_mw
    time_s, trips, steps, known_islands = 0.0, 0, 0, 0
    while True:
        steps += 1
        links = (np.ones(live.sum()), (case.from_index[live], case.to_index[live]))
        islands, island = connected_components(sparse.coo_array(links, (len(kept),) * 2), directed=False)
        injection = case.at_buses(output) - case.bus_demand_mw * kept
        if islands > known_islands:
            for number in np.flatnonzero(np.abs(np.bincount(island, injection)) > 1e-6):
                units, buses = running & (island[case.gen_index] == number), island == number
                demand = (case.bus_demand_mw * kept)[buses].sum()
                kept[buses] *= balance(case, output, running, units, demand, ramp_s)
            injection, known_islands = case.at_buses(output) - case.bus_demand_mw * kept, islands
        excess = np.where(live, np.abs(flows(case, live, island, injection)) - case.emergency_mw, -np.inf)
        if excess.max() <= 1e-4:
            break
        over = excess > 0
        wait_s = ((threshold - heat)[over] / excess[over]).min()
        time_s += wait_s
        if time_s > horizon_s:
            break
        heat = np.maximum(0.0, heat + excess * wait_s)
        tripped = live & (heat >= threshold * (1 - 1e-9))
        live &= ~tripped
        trips += tripped.sum()
    return Outcome((case.bus_load_mw * (1 - kept)).sum(), trips, steps)


def flows(case, live, island, injection):
    start, end, b = case.from_index, case.to_index, case.susceptance_mw * live
    places = (np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start]))
    matrix = sparse.csc_array((np.concatenate([b, b, -b, -b]), places), (len(island),) * 2)
    pushed = b * case.shift_rad
    injection = injection + np.bincount(start, pushed, len(island)) - np.bincount(end, pushed, len(island))
    free = np.ones(len(island), dtype=bool)
    free[np.unique(island, return_index=True)[1]] = False
    angle = np.zeros(len(island))
    if free.any():
        angle[free] = spsolve(matrix[free][:, free], injection[free])
    return b * (angle[start] - angle[end]) - pushed


def balance(case, output, running, units, demand, ramp_s):
    ramp = case.ramp_mw_per_min * ramp_s / 60
    lowest, highest = np.maximum(case.pmin_mw, output - ramp), np.minimum(case.pmax_mw, output + ramp)
    if units.any() and demand > 1e-9:
        move(output, units, ramp, lowest, demand, -1)
        while output[units].sum() > demand + 1e-6:
            producing = np.flatnonzero(units & (output > 1e-6))
            smallest = producing[np.round(output[producing], 8).argmin()]
            output[smallest], running[smallest], units[smallest] = 0.0, False, False
        move(output, units, ramp, highest, demand, +1)
        if output[units].sum() >= -1e-9:
            return min(1.0, output[units].sum() / demand)
    output[units], running[units] = 0.0, False
    return 0.0


def move(output, units, ramp, limit, demand, sign):
    while (needed := sign * (demand - output[units].sum())) > 1e-9:
        free = units & (sign * (limit - output) > 1e-9)
        if not free.any():
            return
        output[free] += sign * np.minimum(needed * ramp[free] / ramp[free].sum(), sign * (limit - output)[free])

"""The cascade written plainly, with a new sparse solve and component search at each step.

It is the oracle for the compiled simulator, and the baseline of its benchmark. It shares no code with it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from cascaderisk.grid import columns as col


@dataclass(eq=False)
class Link:
    """`forming` are the buses at which it forms the grid, and `share` is the part of its schedule that it carries."""

    sender: int
    receiver: int
    sent: float
    received: float
    forming: list
    share: float = 1.0


class Outcome(NamedTuple):
    lost_mw: float
    trips: int
    steps: int
    overload_mw: float


class Governors(NamedTuple):
    """`fixed` are rows of units."""

    share: float = 1 / 6
    step: float = 0.05
    steps: int = 6
    surplus: float = 0.5
    fixed: tuple = ()


def simulate(case, outages, relay_s=7.5, horizon_s=1800.0, ramp_s=60.0, trip_above=1.0, governors=None):
    """`outages` count from 1 through the branches, then the units and then the buses."""
    out = np.zeros(len(case.branch) + len(case.gen) + len(case.bus), bool)
    out[np.array(outages, dtype=int) - 1] = True
    branch_out, unit_out, bus_out = np.split(out, [len(case.branch), len(case.branch) + len(case.gen)])
    live = case.branch_on & ~branch_out & ~bus_out[case.from_index] & ~bus_out[case.to_index]
    running = case.gen_on & ~unit_out & ~bus_out[case.gen_index]
    output, kept, heat = case.output_mw * running, np.ones(len(case.bus)), np.zeros(len(live))
    own = case.bus_load_mw + case.bus[:, col.GS] * case.bus_on
    links = [link for link in links_in(case) if not bus_out[[link.sender, link.receiver]].any()]
    threshold = relay_s * trip_above * case.emergency_mw
    time_s, trips, steps, known_islands = 0.0, 0, 0, 0
    while True:
        steps += 1
        island = islands_with(case, live)
        if island.max() + 1 > known_islands:
            balance_grid(case, island, own, kept, output, running, links, ramp_s, governors)
            known_islands = island.max() + 1
        injection = case.at_buses(output) - own * kept
        for link in links:
            injection[link.sender] -= link.sent * link.share
            injection[link.receiver] += link.received * link.share
        flow = np.abs(flows(case, live, island, injection))
        excess = np.where(live, flow - trip_above * case.emergency_mw, -np.inf)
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
    overload = (flow - case.emergency_mw)[live & (kept[case.from_index] > 0)].clip(min=0).sum()
    return Outcome((case.bus_load_mw * (1 - kept)).sum(), trips, steps, overload)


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


def islands_with(case, live):
    joined = (np.ones(live.sum()), (case.from_index[live], case.to_index[live]))
    return connected_components(sparse.coo_array(joined, (len(case.bus),) * 2), directed=False)[1]


def links_in(case):
    links = []
    for row in case.dcline[case.dcline[:, col.DC_STATUS] > 0]:
        start, end = case.bus_index(row[[col.DC_FROM, col.DC_TO]])
        island = islands_with(case, case.branch_on)
        forming = [bus for bus in (start, end) if island[bus] not in island[case.gen_index[case.gen_forms]]]
        if row[col.DC_PF] > 0:
            links.append(Link(start, end, row[col.DC_PF], row[col.DC_PT], forming))
        elif row[col.DC_PT] < 0:
            links.append(Link(end, start, -row[col.DC_PT], -row[col.DC_PF], forming))
    return links


def balance_grid(case, island, own, kept, output, running, links, ramp_s, governors):
    """Balance every island, turn each link down to what both its ends allow, and repeat until no link changes."""
    ramp = case.ramp_mw_per_min * ramp_s / 60
    limits = ramp, np.maximum(case.pmin_mw, output - ramp), np.minimum(case.pmax_mw, output + ramp)
    start, steps_shed = output.copy(), np.zeros(island.max() + 1, int)

    def is_formed(number):
        between = [link for link in links if link.share and island[link.sender] != island[link.receiver]]
        by_a_link = any(island[bus] == number for link in between for bus in link.forming)
        return by_a_link or (running & case.gen_forms & (island[case.gen_index] == number)).any()

    while dead := [
        link
        for link in links
        if link.share and not (is_formed(island[link.sender]) and is_formed(island[link.receiver]))
    ]:
        for number in {island[bus] for link in dead for bus in (link.sender, link.receiver)}:
            kept[island == number] *= is_formed(number)
        for link in dead:
            link.share = 0.0
    while True:
        allowed = {link: link.share for link in links}
        for number in range(island.max() + 1):
            units, buses = running & (island[case.gen_index] == number), island == number
            sending = {link for link in links if link.share and buses[link.sender]}
            receiving = {link for link in links if link.share and buses[link.receiver]}
            demand = (own * kept)[buses].sum() + sum(link.sent * link.share for link in sending)
            demand -= sum(link.received * link.share for link in sending & receiving)
            imported = sum(link.received * link.share for link in receiving - sending)
            is_balanced = abs(output[units].sum() + imported - demand) <= 1e-6
            if is_balanced and (
                is_formed(number) and demand > 1e-6 if governors else is_formed(number) or not units.any()
            ):
                continue
            supply = 0.0
            if governors:
                if is_formed(number) and demand > 1e-6:
                    output[units] = start[units]
                    supply, steps_shed[number] = govern(
                        case, output, units, demand, imported, steps_shed[number], governors
                    )
            elif is_formed(number) and demand > 1e-9:
                follow(output, running, units, demand - imported, *limits)
                supply = output[units].sum() + imported
            if supply <= 1e-9 or (sending ^ receiving and not is_formed(number)):
                output[units], running[units], share, taken = 0.0, False, 0.0, 0.0
            else:
                share = min(1.0, supply / demand) if supply < demand - 1e-9 else 1.0
                taken = 1 - (supply - demand) / imported if imported and supply > demand + 1e-6 else 1.0
            kept[buses] *= share
            for link in sending | receiving:
                allowed[link] = min(allowed[link], link.share * (share if link in sending else taken))
        if all(allowed[link] == link.share for link in links):
            return
        for link in links:
            link.share = allowed[link]


def govern(case, output, units, demand, imported, shed_before, rules):
    """Returns the island's supply, which is 0 if it collapses, and the number of steps that it has now shed."""
    response = rules.share * case.pmax_mw.clip(min=0)
    rises = case.gen_forms & ~np.isin(np.arange(len(output)), rules.fixed)
    highest = np.maximum(output, np.minimum(case.pmax_mw, output + response * rises))
    lowest = np.minimum(output, np.maximum(case.pmin_mw, output - response))
    for steps in range(shed_before, rules.steps + 1):
        left = demand * (1 - steps * rules.step) / (1 - shed_before * rules.step)
        if left <= highest[units].sum() + imported + 1e-6:
            break
    else:
        return 0.0, shed_before
    surplus, generation = output[units].sum() + imported - left, output[units].clip(min=0).sum() + imported
    if surplus > rules.surplus * generation + 1e-6 and lowest[units].sum() + imported > left + 1e-6:
        return 0.0, steps
    move(output, units, response, highest, left - imported, +1)
    move(output, units, response, lowest, left - imported, -1)
    producing, surplus = units & (output > 0), output[units].sum() + imported - left
    if surplus > 1e-9 and producing.any():
        output[producing] *= max(0.0, 1 - surplus / output[producing].sum())
    return max(left, output[units].sum() + imported), steps


def follow(output, running, units, demand, ramp, lowest, highest):
    move(output, units, ramp, lowest, demand, -1)
    while output[units].sum() > demand + 1e-6 and len(producing := np.flatnonzero(units & (output > 1e-6))):
        smallest = producing[np.round(output[producing], 8).argmin()]
        output[smallest], running[smallest], units[smallest] = 0.0, False, False
    move(output, units, ramp, highest, demand, +1)


def move(output, units, ramp, limit, demand, sign):
    while (needed := sign * (demand - output[units].sum())) > 1e-9:
        free = units & (sign * (limit - output) > 1e-9)
        if not free.any():
            return
        output[free] += sign * np.minimum(needed * ramp[free] / ramp[free].sum(), sign * (limit - output)[free])

"""The utility's dispatch with every constraint written out, and the flows after a trip worked out step by step."""

import numpy as np
from scipy.optimize import linprog

from cascaderisk.grid import Network


def pickup_mw(case, tripped, trip_mw):
    """Units share a rise in proportion to PMAX, and what one cannot take passes to the others."""
    room_mw = np.clip(case.pmax_mw - case.output_mw, 0, case.pmax_mw / 6) * case.gen_forms
    room_mw[[tripped, *case._extras.fixed_units]] = 0
    rise_mw = np.zeros(len(room_mw))
    while trip_mw - rise_mw.sum() > 1e-9 and (size_mw := case.pmax_mw * (rise_mw < room_mw)).any():
        rise_mw = np.minimum(room_mw, rise_mw + (trip_mw - rise_mw.sum()) * size_mw / size_mw.sum())
    return rise_mw


def lacking_reserve_mw(case, cap_mw=np.inf):
    trips_mw = np.clip(case.output_mw, 0, cap_mw)
    return max(trip_mw - pickup_mw(case, unit, trip_mw).sum() for unit, trip_mw in enumerate(trips_mw))


def _excess_mw(case, flow_mw):
    return np.maximum(np.abs(flow_mw) - case.emergency_mw, 0).sum()


def overload_after_trips_mw(case):
    network, load_mw, total_mw = Network(case), np.maximum(case.bus_load_mw, 0), 0.0
    for unit in np.flatnonzero(case.output_mw > 0):
        change_mw = pickup_mw(case, unit, case.output_mw[unit])
        change_mw[unit] = -case.output_mw[unit]
        injection_mw = case.injection_mw + case.at_buses(change_mw) - change_mw.sum() * load_mw / load_mw.sum()
        total_mw += _excess_mw(case, network.flows_mw(injection_mw))
    return total_mw


def _networks_after_outages(case):
    meshed = np.flatnonzero(case.branch_on & ~Network(case).bridges)
    return [Network(case, np.arange(len(case.branch)) != out) for out in meshed]


def overload_after_outages_mw(case):
    return sum(_excess_mw(case, each.flows_mw(case.injection_mw)) for each in _networks_after_outages(case))


def least_in_order(case, with_outages, with_trips):
    """The load shed, the overload, the reserve lacking and the cost, for one island with linear costs.

    Trips are picked up in proportion to PMAX, which is true only while no governor reaches a limit.
    """
    units, buses, branches = len(case.gen), len(case.bus), len(case.branch)
    intact, feeds = Network(case), np.eye(buses)[:, case.gen_index]
    states = [(each, feeds) for each in _networks_after_outages(case)] * with_outages
    for unit in range(units * with_trips):
        size_mw, after = case.pmax_mw * (np.arange(units) != unit), feeds.copy()
        after[:, unit] = feeds @ size_mw / size_mw.sum()
        states.append((intact, after))
    sizes = [units, buses, units, 1, len(states) * branches]
    output, shed, reserve, lack, overload = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    rows, limits = [output + reserve, output + reserve - reserve.sum(axis=0) - lack], [case.pmax_mw, np.zeros(units)]
    for place, (network, at_buses) in enumerate([(intact, feeds), *states], -1):
        flow, fixed_mw = network.injection_factors() @ (at_buses @ output + shed), network.flows_mw(-case.bus_demand_mw)
        beyond = 0 if place < 0 else overload[place * branches : (place + 1) * branches]
        rating_mw = np.minimum(case.normal_mw if place < 0 else 1e6, case.emergency_mw).clip(max=1e6)
        rows += [flow - beyond, -flow - beyond]
        limits += [rating_mw - fixed_mw, rating_mw + fixed_mw]
    lower = case.pmin_mw @ output
    upper = np.concatenate([case.pmax_mw, case.bus_load_mw.clip(0), case.pmax_mw / 6, np.full(1 + sizes[-1], np.inf)])
    balance, least = [output.sum(axis=0) + shed.sum(axis=0)], []
    for objective in (shed.sum(axis=0), overload.sum(axis=0), lack[0], case.gencost[:, 4] @ output):
        program = (np.vstack(rows), np.concatenate(limits), balance, [case.bus_demand_mw.sum()])
        least.append(
            linprog(objective, *program, bounds=np.column_stack([lower, upper]), options={"presolve": False}).fun
        )
        rows.append(objective[None])
        limits.append([least[-1] + 1e-7])
    return least

"""The intact grid, from which every AC cascade starts. Relays leave room for its flows and voltages."""

import numpy as np

from cascaderisk._support import Flags, Floats, Importance, InputError, Note, counted
from cascaderisk.ac._cascade import Relays
from cascaderisk.ac._flow import AcGrid
from cascaderisk.ac._island import Settled
from cascaderisk.ac._network import has_reactive_data
from cascaderisk.ac._settings import Shedding
from cascaderisk.ac._state import GridState
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import Case
from cascaderisk.grid import columns as col

_ABOVE_INTACT_FLOW, _BELOW_INTACT_PU = 1.05, 0.02
_BUSES_NAMED = 5


def intact_state(grid: AcGrid, case: Case, settings: CascadeSettings) -> GridState:
    has_limits = np.isfinite(case.gen[:, col.QMAX]) & (case.gen[:, col.QMAX] > case.gen[:, col.QMIN])
    if not has_reactive_data(case) and not (has_limits & case.gen_on).any():
        raise InputError(
            f"{case.name}: the AC cascade needs reactive data, and the case has no reactive load, shunts, resistance, "
            "charging or reactive limits; use --cascade dc"
        )
    state = GridState(case, settings)
    solution = grid.solve(state.aftermath())
    if solution.unsolved.any():
        raise InputError(_why_unsolved(grid, state, solution.unsolved))
    state.energised = np.isfinite(solution.voltage)
    state.voltage, state.side = np.nan_to_num(solution.voltage, nan=1.0), solution.at_limit
    state.losses[:] = state.energised * solution.losses_mw / case.base_mva / state.energised.sum()
    state.flow_mva[:] = grid.apparent_mva(state.voltage * state.energised, state.live)
    state.changed[:] = False
    return state


def _why_unsolved(grid: AcGrid, state: GridState, unsolved: Flags) -> str:
    """Load and generation are raised from nothing until the solution is lost. The trouble lies where voltage falls."""
    case, flow = state.case, grid.island(state.aftermath(), state.island[unsolved.argmax()])
    fall_pu = flow.voltage_falls_pu(Settled(flow.buses.set_point + 0j, np.zeros(len(flow.rows), int), 0.0))
    worst = flow.rows[np.argsort(-fall_pu, kind="stable")[: min(_BUSES_NAMED, (fall_pu >= fall_pu.max() / 2).sum())]]
    buses = ", ".join(case.bus_label(number) for number in case.bus_numbers[worst])
    limits = "" if AcGrid(case, False).solve(state.aftermath()).unsolved.any() else " within its reactive limits"
    return (
        f"{case.name}: the intact grid has no AC solution{limits} at this dispatch; the voltage collapses first at "
        f"{'bus' if len(worst) == 1 else 'buses'} {buses}"
    )


def relays_for(
    intact: GridState, times: CascadeSettings, shedding: Shedding, trip_above: Floats
) -> tuple[Relays, Note]:
    case, voltage_pu = intact.case, np.abs(intact.voltage)
    rating_mva = np.maximum(case.emergency_mw, _ABOVE_INTACT_FLOW * intact.flow_mva)
    pickup_mva = np.maximum(trip_above * case.emergency_mw, rating_mva)
    shed_below_pu = np.minimum(shedding.shed_below_pu, voltage_pu - _BELOW_INTACT_PU)
    raised = int((rating_mva > case.emergency_mw).sum())
    lowered = int(((shed_below_pu < shedding.shed_below_pu) & (case.bus_load_mw > 0)).sum())
    rule = f"sheds {100 * shedding.shed_step:g} % of a bus's load at a time below {shedding.shed_below_pu:g} pu"
    text = (
        f"the AC cascade {rule if shedding.shed_below_pu else 'sheds load only to halt a collapse'}, which is assumed"
    )
    if raised or lowered:
        text += (
            f"; so that the intact grid loses nothing, {counted(raised, 'branch is', 'branches are')} rated at "
            f"{_ABOVE_INTACT_FLOW:g} times the intact MVA, and {counted(lowered, 'bus sheds', 'buses shed')} only "
            f"{_BELOW_INTACT_PU:g} pu below the intact voltage"
        )
    return Relays(rating_mva, pickup_mva, shed_below_pu, shedding.shed_step, times), Note(text, "ac", Importance.MAJOR)

"""The OPA dispatch as a new `linprog` problem each time: the oracle and the speed baseline."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def cold_dispatch(grid, day, live):
    """Returns the cost, the outputs and the shedding. Columns: angles, flows of live lines, outputs, shedding."""
    case, lines = grid.network.case, np.flatnonzero(live)
    buses, units, loads = len(case.bus), len(grid.unit_bus), len(grid.load_bus)

    def at(places):
        return sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))), (buses, len(places)))

    ends = at(case.from_index[lines]) - at(case.to_index[lines])
    drops = sparse.diags_array(case.susceptance_mw[lines] / case.base_mva) @ ends.T
    rows = [[None, -ends, at(grid.unit_bus), at(grid.load_bus)], [-drops, sparse.eye_array(len(lines)), None, None]]
    lower = np.concatenate([np.full(buses, -np.inf), -grid.limit_mw[lines], np.zeros(units + loads)])
    upper = np.concatenate([np.full(buses, np.inf), grid.limit_mw[lines], grid.capacity_mw, day.demand_mw])
    lower[0] = upper[0] = 0
    result = linprog(
        np.concatenate([np.zeros(buses + len(lines)), day.unit_cost, day.shed_cost]),
        A_eq=sparse.block_array(rows),
        b_eq=np.append(np.bincount(grid.load_bus, day.demand_mw, buses), np.zeros(len(lines))),
        bounds=np.column_stack([lower, upper]),
    )
    assert result.success, result.message
    return result.fun, result.x[-units - loads : -loads], result.x[-loads:]


def recorded_solves(evolution, days):
    """The dispatch problems that a run meets: (day, live, capacities, limits)."""
    grid, problems, solve = evolution.grid, [], evolution.dispatcher.solve

    def recording(day, live):
        problems.append((day, live.copy(), grid.capacity_mw.copy(), grid.limit_mw.copy()))
        return solve(day, live)

    evolution.dispatcher.solve = recording
    evolution.run(days)
    evolution.dispatcher.solve = solve
    return problems

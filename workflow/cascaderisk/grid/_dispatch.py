"""Setting a grid's operating point.

The secure dispatch minimises cost + shed_cost · shed, with |f_l| ≤ normal_l in the intact grid and
|f_l + LODF_lk · f_k| ≤ emergency_l after each outage k that does not split it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cascaderisk._errors import InputError, SolveError
from cascaderisk._types import Floats
from cascaderisk.grid import _columns as col
from cascaderisk.grid._balance import balanced
from cascaderisk.grid._case import Case
from cascaderisk.grid._costs import CURVE_PIECES, generation_cost, linear_pieces
from cascaderisk.grid._network import Network
from cascaderisk.grid._program import NetworkProgram, Sources, add_rows, optimum
from cascaderisk.grid._settings import Dispatching

_VIOLATION_MW = 1e-5
_NO_SHED_MW = 1e-6


@dataclass(frozen=True)
class Dispatch:
    """A dispatched case, the cost of an hour of its generation (NaN with no costs) and the load it sheds."""

    case: Case
    cost: float
    shed_mw: float


def _at_load_level(case: Case, level: float) -> Case:
    return case.edited(bus={col.PD: case.bus[:, col.PD] * level, col.QD: case.bus[:, col.QD] * level})


def scaled_dispatch(case: Case, level: float) -> Dispatch:
    """Scale loads and outputs together, then balance."""
    if level != 1:
        output_mw = np.minimum(case.output_mw * level, np.maximum(case.pmax_mw, case.output_mw))
        case = _at_load_level(case, level).edited(gen={col.PG: output_mw})
    result = balanced(case)
    cost = np.nan if case.gencost is None else generation_cost(result)
    return Dispatch(result, cost, case.load_mw - result.load_mw)


def secure_dispatch(case: Case, load_level: float = 1.0, shed_cost: float = Dispatching.shed_cost) -> Dispatch:
    """The cheapest dispatch that survives any single outage, shedding load only where it must."""
    if not 0 < load_level < np.inf:
        raise InputError(f"the load level must be above 0, not {load_level}")
    return _optimise(_at_load_level(case, load_level), shed_cost, CURVE_PIECES, secure=True)


def economic_dispatch(case: Case, curve_pieces: int) -> Dispatch:
    """The DC optimal power flow: as the secure dispatch, but for the intact grid alone."""
    return _optimise(case, Dispatching.shed_cost, curve_pieces, secure=False)


def dispatch(case: Case, settings: Dispatching) -> Dispatch:
    if settings.method == "secure":
        return secure_dispatch(case, settings.load_level, settings.shed_cost)
    return scaled_dispatch(case, settings.load_level)


def _optimise(case: Case, shed_cost: float, curve_pieces: int, secure: bool) -> Dispatch:
    try:
        return _solve(case, shed_cost, curve_pieces, secure)
    except SolveError as error:
        if not (case.pmin_mw > 0).any():
            raise SolveError(
                f"{case.name}: no dispatch keeps the flows within their ratings, even with shedding "
                f"({error}); fixed injections or phase shifters overload a branch, so consider derived ratings"
            ) from None
    relaxed = case.edited(gen={col.PMIN: np.minimum(case.gen[:, col.PMIN], 0.0)})
    note = "no dispatch exists with the file's minimum outputs, so generators may go down to 0 MW"
    return _optimise(relaxed.noting(note), shed_cost, curve_pieces, secure)


def _solve(case: Case, shed_cost: float, curve_pieces: int, secure: bool) -> Dispatch:
    network = Network(case)
    pieces = linear_pieces(case, case.pmin_mw, curve_pieces)
    loads = np.flatnonzero(case.bus_load_mw > 0)
    sources = Sources(
        bus=np.concatenate([case.gen_index[pieces.unit], loads]),
        lower_mw=np.zeros(len(pieces.unit) + len(loads)),
        upper_mw=np.concatenate([pieces.width_mw, case.bus_load_mw[loads]]),
        cost=np.concatenate([pieces.cost, np.full(len(loads), shed_cost)]),
    )
    demand_mw = case.bus_demand_mw - case.at_buses(case.pmin_mw)
    program = NetworkProgram(network, sources, demand_mw, np.minimum(case.normal_mw, case.emergency_mw))
    solution = optimum(program.solver)
    added: set[tuple[int, int]] = set()
    while secure and _add_violated_limits(program, network, solution[program.flow_columns], added):
        solution = optimum(program.solver)

    piece_mw, shed_mw = np.split(solution[program.source_columns], [len(pieces.unit)])
    output_mw = case.pmin_mw + np.bincount(pieces.unit, piece_mw, len(case.gen))
    load_mw = case.bus[:, col.PD].copy()
    load_mw[loads] -= np.where(shed_mw > _NO_SHED_MW, shed_mw, 0.0)
    result = balanced(case.edited(bus={col.PD: load_mw}, gen={col.PG: output_mw}))
    total_shed_mw = case.load_mw - result.load_mw
    if total_shed_mw > _NO_SHED_MW:
        result = result.noting(f"the dispatch sheds {total_shed_mw:.2f} MW to keep within ratings")
    return Dispatch(result, generation_cost(result), total_shed_mw)


def _add_violated_limits(
    program: NetworkProgram, network: Network, flow_mw: Floats, added: set[tuple[int, int]]
) -> bool:
    """For each branch, add the limit of the outage that overloads it most. False once there is none."""
    limit_mw = network.case.emergency_mw
    branches = np.arange(len(flow_mw))
    worst_mw, cause, factor = limit_mw + _VIOLATION_MW, np.full(len(flow_mw), -1), np.zeros(len(flow_mw))
    for outages, factors in network.outage_factor_blocks():
        after_mw = np.abs(flow_mw[:, None] + factors * flow_mw[outages])
        column = after_mw.argmax(axis=1)
        worse = after_mw[branches, column] > worst_mw
        worst_mw[worse] = after_mw[worse, column[worse]]
        cause[worse], factor[worse] = outages[column[worse]], factors[worse, column[worse]]
    violated = np.array([each for each in branches[cause >= 0] if (each, cause[each]) not in added], int)
    added.update(zip(violated, cause[violated], strict=True))
    count = len(violated)
    if count:
        columns = program.flow_columns[np.concatenate([violated, cause[violated]])]
        values = np.concatenate([np.ones(count), factor[violated]])
        rows = sparse.csr_array((values, (np.tile(np.arange(count), 2), columns)), (count, program.width))
        add_rows(program.solver, rows, -limit_mw[violated], limit_mw[violated])
    return count > 0

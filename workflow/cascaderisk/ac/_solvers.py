"""The AC equations of one island, with given roles for its buses.

lightsim2grid's KLU solver is the one that is trusted: it makes every cold start, and only its failure counts as "no
solution". It analyses the matrix anew on every call, which is most of its time. So a start near the solution is first
refined on a fixed pattern, and that answer is taken only if it meets the same equations to the same tolerance.
"""

from typing import NamedTuple

import numpy as np
from lightsim2grid.algorithm import NR_KLU

from cascaderisk._support import Complexes, Flags, Floats, Ints
from cascaderisk.ac._network import Admittances
from cascaderisk.ac._newton_kernel import Blocks, Island, bus_powers, dc_angles, newton
from cascaderisk.cascade import analyse
from cascaderisk.grid import Case

TOLERANCE_PU = 1e-8
_MOST_ITERATIONS = 25
_MOST_SHARINGS = 20
_LOWEST_CREDIBLE_PU = 0.3  # A solution below this lies on the lower half of the nose curve.


class Solution(NamedTuple):
    """By bus of the island, in per unit."""

    voltage: Complexes
    power: Complexes
    losses: float


class Solvers:
    """What the islands of one grid share. It is for one thread."""

    def __init__(self, case: Case, admittances: Admittances) -> None:
        buses, on = len(case.bus), case.branch_on
        place, pattern = analyse(buses, case.from_index[on], case.to_index[on])
        self.admittances, self.place, self.klu = admittances, place.astype(np.int64), NR_KLU()
        self.column_start, self.row = pattern.start.astype(np.int64), pattern.row.astype(np.int64)
        start, end = self.place[case.from_index], self.place[case.to_index]
        keys = np.repeat(np.arange(buses), np.diff(self.column_start)) * buses + self.row
        entry = np.searchsorted(keys, np.minimum(start, end) * buses + np.maximum(start, end))
        shunt, injection = np.zeros((2, buses), complex)
        holds, share = np.zeros(buses, bool), np.zeros(buses)
        self.whole = Island(start[:0], start[:0], start, end, entry, admittances.stamps, shunt, injection, holds, share)
        lower, upper = np.zeros((2, len(keys), 4))
        self.blocks = Blocks(np.zeros((buses, 4)), lower, upper, np.zeros((buses, 4)))
        self.voltage, self.power = np.zeros((2, buses), complex)


class Equations:
    """One island. `buses` and `branches` are its rows in the case, and `share` is each bus's part of the losses."""

    def __init__(self, solvers: Solvers, buses: Ints, branches: Ints, shunt: Complexes, share: Floats) -> None:
        self._solvers, self._buses, self._branches, self._shunt, self._share = solvers, buses, branches, shunt, share
        self._places = places = solvers.place[buses]
        self._island = solvers.whole._replace(buses=np.flatnonzero(np.bincount(places)), branches=branches)

    def _load(self, voltage: Complexes) -> None:
        self._island.shunt[self._places], self._solvers.voltage[self._places] = self._shunt, voltage

    def power(self, voltage: Complexes) -> Complexes:
        self._load(voltage)
        bus_powers(self._island, self._solvers.voltage, self._solvers.power)
        return self._solvers.power[self._places]

    def dc_angles_rad(self, injection: Floats, susceptance: Floats) -> Floats:
        solvers = self._solvers
        solvers.blocks.steps[:] = 0.0
        solvers.blocks.steps[self._places, 0] = injection
        dc_angles(solvers.column_start, solvers.row, self._island, solvers.blocks, susceptance)
        return solvers.blocks.steps[self._places, 0]

    def refined(self, voltage: Complexes, injection: Complexes, holds: Flags, losses: float) -> Solution | None:
        solvers, island, places = self._solvers, self._island, self._places
        self._load(voltage)
        island.injection[places], island.holds[places], island.share[places] = injection, holds, self._share
        solvers.blocks.steps[:] = 0.0  # What a failure left in other islands must not leak into this one.
        limits = (float(losses), TOLERANCE_PU, float(_MOST_ITERATIONS))
        losses = newton(
            solvers.column_start, solvers.row, island, solvers.blocks, solvers.voltage, solvers.power, limits
        )
        return _if_credible(Solution(solvers.voltage[places], solvers.power[places], losses))

    def by_klu(self, voltage: Complexes, injection: Complexes, holds: Flags, losses: float) -> Solution | None:
        """The solver gives the losses only to buses that hold a voltage, so the others' part is set here, in rounds."""
        klu, share = self._solvers.klu, self._share
        matrix = self._solvers.admittances.matrix(self._branches, self._buses, self._shunt)
        holding, others = (np.flatnonzero(each).astype(np.int32) for each in (holds, ~holds))
        roles = (holding, share * holds / share[holds].sum(), holding[:0], others)
        for _ in range(_MOST_SHARINGS):
            if not klu.compute_pf(matrix, voltage, injection + losses * share, *roles, _MOST_ITERATIONS, TOLERANCE_PU):
                return None
            voltage = klu.get_V().copy()
            power = voltage * np.conj(matrix @ voltage)
            unshared = float((power - injection).real.sum()) - losses
            losses += unshared
            if not abs(unshared) * share[others].sum() > 10 * TOLERANCE_PU:
                break
        return _if_credible(Solution(voltage, power, losses))


def _if_credible(solution: Solution) -> Solution | None:
    is_credible = np.isfinite(solution.losses) and np.abs(solution.voltage).min() > _LOWEST_CREDIBLE_PU
    return solution if is_credible else None

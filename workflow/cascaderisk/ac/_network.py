"""MATPOWER's AC model: each branch is a π section behind an ideal transformer at its first bus."""

import numpy as np
from scipy import sparse

from cascaderisk._support import Complexes, Floats, Ints, has_note
from cascaderisk.grid import TAPS_IGNORED, TINY_REACTANCE_PU, Case, extras_of, with_own_taps
from cascaderisk.grid import columns as col


def lacks(case: Case) -> list[str]:
    """What an AC flow needs and the case does not have."""
    stored_without_taps = has_note(case.notes, TAPS_IGNORED.code) and not extras_of(case).ignored_taps
    signs = {
        "the case was stored without its taps, phase shifts and shunt conductance; prepare it again to have them": (
            stored_without_taps
        ),
        "no load draws reactive power, so the AC flow is too kind": not case.bus[:, col.QD].any(),
        "no branch has resistance, so there are no losses": not case.branch[:, col.BR_R].any(),
        "no generator has reactive limits": not np.isfinite(case.gen[case.gen_on & case.gen_forms, col.QMAX]).any(),
        "every voltage set-point in the file is a placeholder of 1.0 pu, so its solved voltages are held instead": (
            has_placeholder_set_points(case)
        ),
    }
    return [note for note, seen in signs.items() if seen]


def has_placeholder_set_points(case: Case) -> bool:
    """Every set-point is exactly 1 pu, although the voltages that the file stores at those buses are not."""
    holding = case.gen_on & case.gen_forms & (case.bus[case.gen_index, col.BUS_TYPE] != col.PQ)
    solved_pu = case.bus[case.gen_index[holding], col.VM]
    is_solved = ((solved_pu > 0.8) & (solved_pu < 1.2)).all() and (np.abs(solved_pu - 1) > 0.005).any()
    return bool(is_solved and (case.gen[holding, col.VG] == 1).all())


def for_ac(case: Case) -> Case:
    """The case with its own taps and shunts, and with set-points that mean something."""
    if has_placeholder_set_points(case):
        case = case.edited(gen={col.VG: case.bus[case.gen_index, col.VM]})
    return with_own_taps(case)


class Admittances:
    """`stamps` has each branch's four entries of the bus admittance matrix: from-from, from-to, to-from and to-to.

    A reactor at the end of a line is part of its stamps, and so opens with it. `bus_shunt_pu` is all other shunts.
    """

    def __init__(self, case: Case) -> None:
        branch, bus = np.nan_to_num(case.branch), np.nan_to_num(case.bus)
        impedance = branch[:, col.BR_R] + 1j * branch[:, col.BR_X]
        series = 1 / np.where(impedance == 0, 1j * TINY_REACTANCE_PU, impedance)
        tap = np.where(branch[:, col.TAP] == 0, 1.0, branch[:, col.TAP])
        ratio = tap * np.exp(1j * np.radians(branch[:, col.SHIFT]))
        own = series + 0.5j * branch[:, col.BR_B]
        self.stamps = np.array([own / tap**2, -series / ratio.conj(), -series / ratio, own])
        self.start, self.end = case.from_index, case.to_index
        self.bus_shunt_pu = (bus[:, col.GS] + 1j * bus[:, col.BS]) / case.base_mva
        for row, end, shunt_mw, shunt_mvar in extras_of(case).end_shunts:
            if row < len(branch):
                shunt_pu = complex(shunt_mw, shunt_mvar) / case.base_mva
                self.stamps[3 * end, row] += shunt_pu
                self.bus_shunt_pu[(self.start, self.end)[end][row]] -= shunt_pu

    def matrix(self, branches: Ints, buses: Ints, shunt_pu: Complexes) -> sparse.csc_matrix:
        """The matrix of one island, whose `buses` are in rising order."""
        start, end = np.searchsorted(buses, self.start[branches]), np.searchsorted(buses, self.end[branches])
        diagonal = np.arange(len(buses))
        places = (
            np.concatenate([start, start, end, end, diagonal]),
            np.concatenate([start, end, start, end, diagonal]),
        )
        return sparse.csc_matrix((np.append(self.stamps[:, branches].ravel(), shunt_pu), places), (len(buses),) * 2)

    def apparent_pu(self, voltage: Complexes) -> Floats:
        """The larger of the powers at each branch's two ends."""
        start, end, stamps = voltage[self.start], voltage[self.end], self.stamps
        at_start, at_end = start * (stamps[0] * start + stamps[1] * end), end * (stamps[2] * start + stamps[3] * end)
        return np.maximum(np.abs(at_start), np.abs(at_end))


def has_reactive_data(case: Case) -> bool:
    return bool(case.bus[:, [col.QD, col.BS]].any() or case.branch[:, [col.BR_R, col.BR_B]].any())

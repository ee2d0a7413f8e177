"""MATPOWER's AC model: each branch is a π section behind an ideal transformer at its first bus."""

import numpy as np
from scipy import sparse

from cascaderisk._support import Complexes, Flags, Floats
from cascaderisk.grid import TAPS_IGNORED, TINY_REACTANCE_PU, Case
from cascaderisk.grid import columns as col


def with_own_taps(case: Case) -> Case:
    """The case with what `ignore_taps` took out of it."""
    extras = case._extras
    if len(extras.ignored_taps) != len(case.branch) or len(extras.ignored_conductance) != len(case.bus):
        return case
    return case.edited(
        branch={col.TAP: extras.ignored_taps, col.SHIFT: extras.ignored_shifts},
        bus={col.GS: case.bus[:, col.GS] + extras.ignored_conductance},
    )


def lacks(case: Case) -> list[str]:
    """What the check needs and the case does not have."""
    signs = {
        "the case was stored without its taps, phase shifts and shunt conductance; prepare it again to have them": (
            TAPS_IGNORED in case.notes and len(case._extras.ignored_taps) != len(case.branch)
        ),
        "no load draws reactive power, so the check is too kind": not case.bus[:, col.QD].any(),
        "no branch has resistance, so there are no losses": not case.branch[:, col.BR_R].any(),
        "no generator has reactive limits": not np.isfinite(case.gen[case.gen_on & case.gen_forms, col.QMAX]).any(),
    }
    return [note for note, seen in signs.items() if seen]


def has_reactive_data(case: Case) -> bool:
    return bool(case.bus[:, [col.QD, col.BS]].any() or case.branch[:, [col.BR_R, col.BR_B]].any())


class Admittances:
    """The bus admittance matrix keeps one pattern, and only its values change with the live branches."""

    def __init__(self, case: Case) -> None:
        branch, buses = np.nan_to_num(case.branch), len(case.bus)
        impedance = branch[:, col.BR_R] + 1j * branch[:, col.BR_X]
        series = 1 / np.where(impedance == 0, 1j * TINY_REACTANCE_PU, impedance)
        ratio = np.where(branch[:, col.TAP] == 0, 1.0, branch[:, col.TAP]) * np.exp(
            1j * np.radians(branch[:, col.SHIFT])
        )
        own = series + 0.5j * branch[:, col.BR_B]
        self._stamps = np.array([own / np.abs(ratio) ** 2, -series / ratio.conj(), -series / ratio, own])
        self._start, self._end, diagonal = case.from_index, case.to_index, np.arange(buses)
        rows = np.concatenate([self._start, self._start, self._end, self._end, diagonal])
        columns = np.concatenate([self._start, self._end, self._start, self._end, diagonal])
        keys, place = np.unique(columns * buses + rows, return_inverse=True)
        self._summing = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
        self._pattern = (
            (keys % buses).astype(np.int32),
            np.searchsorted(keys // buses, np.arange(buses + 1)).astype(np.int32),
        )

    def matrix(self, live: Flags, shunt_pu: Complexes) -> sparse.csc_matrix:
        values = self._summing @ np.append((self._stamps * live).ravel(), shunt_pu)
        return sparse.csc_matrix((values, *self._pattern), (len(shunt_pu),) * 2)

    def apparent_pu(self, voltage: Complexes) -> Floats:
        """The larger of the powers at each branch's two ends."""
        start, end, stamps = voltage[self._start], voltage[self._end], self._stamps
        return np.maximum(
            np.abs(start * (stamps[0] * start + stamps[1] * end)), np.abs(end * (stamps[2] * start + stamps[3] * end))
        )

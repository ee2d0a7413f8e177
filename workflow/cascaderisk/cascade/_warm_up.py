"""Compiling the kernels once, before parallel jobs would each do so."""

import numpy as np

from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid import read_case


def compile_kernels() -> None:
    simulator = CascadeSimulator(read_case("matpower:case9"))
    simulator.lost_mw(np.ones((100, 1), np.int32))
    operated, first = simulator.operated_grid(), np.array([2], np.int32)
    operated.settle(first)
    operated.overloads(first[None, :] + 1, with_loads=False)
    screen = simulator.screen(simulator.branches, simulator.branches, 1.0)
    assert screen
    for order in (2, 3):
        for batch in screen.batches(order) or ():
            batch()

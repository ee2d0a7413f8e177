"""Compiling the kernels once, before parallel jobs would each do so."""

import numpy as np

from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid import read_case


def compile_kernels() -> None:
    simulator = CascadeSimulator(read_case("matpower:case9"))
    simulator.lost_mw(np.ones((100, 1), np.int32))

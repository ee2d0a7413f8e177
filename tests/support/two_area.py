from functools import cache

import numpy as np

from cascaderisk.studies.pra._arrays import OPEN, new_work
from cascaderisk.studies.pra._data import read_system
from cascaderisk.studies.pra._initial import at_rest
from cascaderisk.studies.pra._integration import advance
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._settings import TreeSettings
from support.cases import ROOT

SYSTEM = ROOT / "resources" / "pra" / "two_area.yaml"


@cache
def network():
    return AcNetwork(read_system(SYSTEM))


def opening_trace(step_s=0.01, opened=True, low_voltage_pu=None):
    """Voltages, speeds and angles for 20 s after one circuit of 12-13 opens at 80 % load."""
    settings = TreeSettings(step_s=step_s, quiet_s=20, longest_s=20)
    model, state = at_rest(network(), 0.8, (-1, -1), settings, fault_s=0, low_voltage_pu=low_voltage_pu)
    if opened:
        state.status[network().intact[:3].sum()] = OPEN
    trace = np.zeros((round(20 / step_s), 7 + 2 * 8))
    advance(model, state, new_work(model, 7), trace)
    return trace

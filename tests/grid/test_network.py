import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypower.api import ppoption, rundcpf

import cascaderisk as cr
from cascaderisk.grid import columns as col
from cascaderisk.grid._network import Network
from cascaderisk.grid._operating import balanced
from cascaderisk.grid.formats._read import matpower_cases
from support.cases import random_grid

REFUSED = {"case141": "line 367", "case533mt_hi": "sqrt", "case533mt_lo": "sqrt", "case8387pegase": "if fixed"}


def pypower_flows(case):
    """PYPOWER knows no DC lines, so their ends become loads."""
    bus = case.bus.copy()
    for line in case.dcline[case.dcline[:, col.DC_STATUS] > 0]:
        bus[bus[:, col.BUS_I] == line[col.DC_FROM], col.PD] += line[col.DC_PF]
        bus[bus[:, col.BUS_I] == line[col.DC_TO], col.PD] -= line[col.DC_PF] * (1 - line[16]) - line[15]
    tables = {"bus": bus, "gen": case.gen.copy(), "branch": case.branch.copy()}
    result, _ = rundcpf({"version": "2", "baseMVA": case.base_mva, **tables}, ppoption(VERBOSE=0, OUT_ALL=0))
    return result["branch"][:, 13]


def test_matpower_has_78_cases():
    assert len(matpower_cases()) == 78


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("name", matpower_cases())
def test_each_matpower_case_gives_pypowers_flows_or_is_refused(name):
    if name in REFUSED:
        with pytest.raises(cr.InputError, match=REFUSED[name]):
            cr.load_case(f"matpower:{name}")
    else:
        case = cr.load_case(f"matpower:{name}")
        point = balanced(case)
        # PYPOWER's slack has no limits, so where ours reaches one it is given the outputs that share the rest.
        given = point if any("rebalanced" in note or "cannot supply" in note for note in point.notes) else case
        np.testing.assert_allclose(cr.dc_flows(case), pypower_flows(given), atol=1e-4, rtol=0)


@given(st.integers(0, 10_000))
def test_bridges_and_outage_factors_agree_with_removing_each_branch(seed):
    case = cr.load_case(random_grid(seed))
    network = Network(case)
    before_mw = network.flows_mw(case.injection_mw)
    for branch in np.flatnonzero(case.branch_on):
        after = Network(case, np.arange(len(case.branch)) != branch)
        assert network.bridges[branch] == (after.island.max() > network.island.max())
        if not network.bridges[branch]:
            predicted_mw = before_mw + network.outage_factors(np.array([branch]))[:, 0] * before_mw[branch]
            np.testing.assert_allclose(predicted_mw, after.flows_mw(case.injection_mw), atol=1e-7)


@given(st.integers(0, 10_000))
def test_flows_balance_at_every_bus(seed):
    case = cr.CascadeSimulator(cr.load_case(random_grid(seed))).case
    np.testing.assert_allclose(Network(case).leaving_mw(cr.dc_flows(case)), case.injection_mw, atol=1e-6)

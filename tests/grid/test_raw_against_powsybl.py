"""Generated PSS/E files, read here and by pypowsybl."""

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.grid import columns as col
from cascaderisk.grid import extras_of
from support.raw_files import random_lines, raw_text

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def their_branches(network):
    """The flow into each line or winding, under its kind, its buses, its circuit and its side."""
    tables = (network.get_lines(), network.get_2_windings_transformers(), network.get_3_windings_transformers())
    return {
        (name.strip(), side): np.nan_to_num(row[f"p{side}"])
        for table, sides in zip(tables, ((1,), (1,), (1, 2, 3)), strict=True)
        for name, row in table.iterrows()
        for side in sides
    }


def our_keys(lines):
    """The same keys, in the order in which the manual says that branches are numbered."""
    branches = [values for kind, values in lines if kind == "branch"]
    keys = [(f"L-{each['I']}-{each['J']}-{each['CKT']}", 1) for each in branches]
    for each in (values for kind, values in lines if kind == "transformer"):
        name = "-".join(["T", *(str(each[end]) for end in "IJK" if end in each), each["CKT"]])
        keys += [(name, side) for side in ((1, 2, 3) if "K" in each else (1,))]
    return keys


@pytest.mark.parametrize("seed", range(18))
def test_flows_limits_kinds_and_names_agree(tmp_path, seed):
    powsybl = pytest.importorskip("pypowsybl")
    revision = 35 if seed >= 9 else 32 + seed % 2
    lines = random_lines(seed, with_substation=revision == 35)
    (tmp_path / "grid.raw").write_text(raw_text(revision, lines))
    case, network = cr.load_case(tmp_path / "grid.raw"), powsybl.network.load(tmp_path / "grid.raw")
    slack = {"slackBusSelectionMode": "FIRST"}
    powsybl.loadflow.run_dc(network, powsybl.loadflow.Parameters(distributed_slack=False, provider_parameters=slack))
    theirs, keys, extras = their_branches(network), our_keys(lines), extras_of(case)
    assert set(keys) == set(theirs)
    assert cr.dc_flows(case) == pytest.approx([theirs[key] for key in keys], abs=1e-4)
    assert list(extras.circuits) == [name.rpartition("-")[2] for name, _ in keys]
    assert (case.branch[:, col.TAP] != 0).tolist() == [name.startswith("T") for name, _ in keys]

    limits = network.get_operational_limits().reset_index().query("acceptable_duration == -1")
    amperes = {(row.element_id.strip(), row.side): row.value for row in limits.itertuples()}
    their_ka = np.array([amperes[name, ("ONE", "TWO", "THREE")[side - 1]] for name, side in keys]) / 1000
    assert case.normal_mw == pytest.approx(np.sqrt(3) * their_ka * case.bus[case.from_index, col.BASE_KV])

    units = network.get_generators().rename(str.strip)
    units = units.loc[[f"B{bus:.0f}-G{name}" for bus, name in zip(case.gen[:, 0], extras.unit_ids, strict=True)]]
    np.testing.assert_allclose(
        case.gen[:, [col.PMIN, col.PMAX, col.GEN_STATUS]], units[["min_p", "max_p", "connected"]].astype(float)
    )
    if revision < 35:  # With substations, pypowsybl names buses by their nodes.
        names = network.get_bus_breaker_view_buses()["name"]
        assert list(extras.bus_names) == [names[f"B{bus}"].strip() for bus in case.bus_numbers[:9]]

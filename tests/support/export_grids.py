"""Writes tests/data/pandapower and tests/data/pypsa: grids with each tool's own DC flows.

It needs one environment with both pandapower and PyPSA:  python tests/support/export_grids.py
"""

import json
from pathlib import Path

import pandapower as pp
import pandas as pd
import pypsa

DATA = Path(__file__).parents[1] / "data"


def pandapower_grid():
    net = pp.create_empty_network(sn_mva=50, add_stdtypes=False)
    volts = {"Nord": 110, "Süd": 110, "Süd B": 110, "Ost": 110, "Stadt": 20, "Werk": 10, "Dorf": 20, "Ende": 110}
    at = {name: pp.create_bus(net, kv, name=name, index=3 * row) for row, (name, kv) in enumerate(volts.items())}
    pp.create_ext_grid(net, at["Nord"], name="Verbund")
    pp.create_ext_grid(net, at["Ende"], va_degree=-0.4, name="Nachbar")

    def line(start, end, km, **options):
        name = f"{start}-{end} {km}"
        return pp.create_line_from_parameters(net, at[start], at[end], km, 0.1, 0.39, 9.0, 0.6, name=name, **options)

    line("Nord", "Süd", 30, parallel=2, df=0.9)
    line("Nord", "Ost", 20, max_loading_percent=70)
    line("Süd B", "Ost", 25)
    pp.create_switch(net, at["Ost"], line("Nord", "Ost", 21), "l", closed=False)
    line("Ost", "Ende", 40)
    line("Stadt", "Dorf", 4)
    pp.create_switch(net, at["Süd"], at["Süd B"], "b")
    pp.create_switch(net, at["Nord"], at["Ende"], "b", closed=False)
    taps = {"tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_pos": 3, "tap_step_percent": 1.5}
    taps |= {"tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(
        net, at["Ost"], at["Dorf"], 40, 115, 21, 0.3, 16, 30, 0.1, 150, tap_side="lv", tap_step_degree=20, **taps
    )
    sizes = (110, 20, 10, 63, 40, 25, 10.4, 9.5, 11.0, 0.28, 0.32, 0.35, 35, 0.89, 150, 150)
    pp.create_transformer3w_from_parameters(
        net, at["Süd B"], at["Stadt"], at["Werk"], *sizes, tap_side="mv", name="Drei", **taps
    )
    pp.create_impedance(net, at["Süd"], at["Ende"], 0.01, 0.2, 100)
    pp.create_dcline(net, at["Nord"], at["Süd B"], 5, 2, 0.1, 1, 1)
    for name, mw in {"Süd B": 30, "Stadt": 25, "Werk": 12, "Dorf": 8}.items():
        pp.create_load(net, at[name], mw, mw / 5, scaling=1.1)
    pp.create_load(net, at["Ost"], 99, in_service=False)
    pp.create_gen(net, at["Ost"], 15, max_p_mw=40, name="Gasturbine")
    pp.create_sgen(net, at["Werk"], 10, scaling=0.5, name="Solar")
    pp.create_storage(net, at["Dorf"], 2, 10)
    pp.create_shunt(net, at["Süd"], 3, 0.5, vn_kv=100)
    pp.create_ward(net, at["Ende"], 4, 1, 1, 0)
    pp.create_motor(net, at["Stadt"], 2, 0.9, efficiency_percent=80)
    pp.create_poly_cost(net, 0, "ext_grid", 30)
    pp.create_pwl_cost(net, 0, "gen", [[0, 20, 10], [20, 40, 50]])
    return net


def pandapower_flows_mw(net):
    """In the order of our branches, and from the first bus of each."""
    pp.rundcpp(net)
    windings = net.res_trafo3w[["p_hv_mw", "p_mv_mw", "p_lv_mw"]].to_numpy() * [1, -1, -1]
    parts = (net.res_line["p_from_mw"], net.res_trafo["p_hv_mw"], windings.ravel(), net.res_impedance["p_from_mw"])
    return [float(mw) for part in parts for mw in part]


def pypsa_grid():
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=3, freq="h"))
    n.add("Bus", ["north", "south", "NA", "town"], v_nom=[220, 220, 220, 110], x=[0, 0, 1, 2], y=[1, 0, 0.5, 0])
    n.add("Line", "north-south", bus0="north", bus1="south", x=20, r=2, s_nom=200, s_max_pu=0.7)
    n.add("Line", "north, east", bus0="north", bus1="NA", x=30, r=3, s_nom=150)
    kind = "Al/St 240/40 2-bundle 220.0"
    n.add("Line", "typed", bus0="south", bus1="NA", type=kind, length=80, num_parallel=2, s_nom=300)
    n.add("Transformer", "T1", bus0="NA", bus1="town", x=0.1, s_nom=120, tap_ratio=1.05)
    n.add("Transformer", "T2", bus0="south", bus1="town", x=0.12, s_nom=100, phase_shift=2)
    n.add("Generator", "wind", bus="south", p_nom=100, p_max_pu=[0.2, 0.9, 0.5], p_set=[20, 90, 50])
    n.add("Generator", "coal", bus="north", p_nom=400, control="Slack", marginal_cost=30)
    n.add("Load", "town", bus="town", p_set=[100, 150, 60])
    n.add("Load", "mill", bus="NA", p_set=40)
    n.add("StorageUnit", "battery", bus="town", p_nom=20, p_set=[-10, 15, 0])
    n.add("Link", "cable", bus0="north", bus1="town", p_nom=50, p_set=10, efficiency=0.95)
    return n


if __name__ == "__main__":
    (DATA / "pandapower").mkdir(exist_ok=True)
    pp.to_json(pandapower_grid(), str(DATA / "pandapower" / "grid.json"))
    written = json.loads((DATA / "pandapower" / "grid.json").read_text())
    tables = {key: each for key, each in written["_object"].items() if '"data":[]' not in str(each)}
    (DATA / "pandapower" / "grid.json").write_text(json.dumps({**written, "_object": tables}, indent=1) + "\n")
    pd.DataFrame({"flow_mw": pandapower_flows_mw(pandapower_grid())}).to_csv(DATA / "pandapower" / "flows.csv")
    network = pypsa_grid()
    network.calculate_dependent_values()
    network.export_to_csv_folder(DATA / "pypsa")
    for unread in (DATA / "pypsa").glob("*.json"):
        unread.unlink()
    network.lpf()
    pd.concat([network.lines_t.p0, network.transformers_t.p0], axis=1).to_csv(DATA / "pypsa_flows.csv")

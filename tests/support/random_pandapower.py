"""Writes seeded random pandapower networks with pandapower's own results, and lists all its tables and columns.

pandapower needs an older pandas, so this runs in an environment of its own:  python random_pandapower.py FOLDER COUNT
"""

import importlib.util
import json
import sys
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.pypower.idx_brch import RATE_A

BRANCHES = ("line", "trafo", "trafo3w", "impedance")


def columns_by_table():
    """An empty network has the usual columns, and the schemas add the optional ones."""
    found = {}
    for kind, table in pp.create_empty_network().items():
        if isinstance(table, pd.DataFrame) and not kind.startswith(("res_", "_")):
            found[kind] = list(table.columns)
            if importlib.util.find_spec(module := f"pandapower.network_schema.{kind}"):
                found[kind] += list(getattr(importlib.import_module(module), f"{kind}_schema").columns)
    return found


def random_network(seed):
    rng = np.random.default_rng(seed)
    net = pp.create_empty_network(sn_mva=float(rng.choice([1, 100])), f_hz=float(rng.choice([50, 60])))

    def pick(*options):
        return options[rng.integers(len(options))]

    def usual(name):
        return {"name": name, "in_service": bool(rng.random() > 0.15)}

    def limit():
        return {"max_loading_percent": pick(100.0, 70.0, 120.0)}

    def taps(*sides):
        kind = pick("Ratio", "Symmetrical", "Ideal", None)
        steps = pick((1.5, 0), (0, 0.5)) if kind == "Ideal" else (1.5, pick(0, 30, 90))
        position = {"tap_neutral": pick(0, 1), "tap_min": -9, "tap_max": 9, "tap_pos": int(rng.integers(-4, 5))}
        return (
            dict(zip(("tap_step_percent", "tap_step_degree"), steps, strict=True))
            | position
            | {"tap_changer_type": kind, "tap_side": pick(*sides)}
        )

    def line(start, end, **options):
        values = (rng.uniform(5, 60), 0.1, rng.uniform(0.2, 0.5), 9.0, rng.uniform(0.3, 1))
        options |= {"parallel": pick(1, 2), "df": pick(1, 0.8)} | limit()
        return pp.create_line_from_parameters(net, start, end, *values, **options)

    numbers = rng.permutation(40).tolist()
    high, middle, low = (
        [pp.create_bus(net, kv, name=f"{kv} kV {k}", index=numbers.pop()) for k in range(count)]
        for kv, count in ((220, 5), (110, 4), (20, 1))
    )
    for buses in (high, middle):
        for k in range(1, len(buses)):
            line(buses[rng.integers(k)], buses[k], name=f"tree {buses[k]}")
        for k in range(3):
            start, end = rng.choice(buses, 2, replace=False)
            pp.create_switch(net, end, line(start, end, **usual(f"mesh {buses[k]}")), "l", closed=pick(True, False))
    dead, twin = pp.create_bus(net, 220, name="dead", in_service=False), pp.create_bus(net, 110, name="twin")
    line(high[0], dead, name="to dead")
    line(middle[0], twin, name="to twin")
    pp.create_switch(net, middle[-1], twin, "b", closed=pick(True, True, False), z_ohm=pick(0, 0, 2.0), name="coupler")
    for k in range(3):
        values = (rng.uniform(80, 200), pick(220, 230), pick(110, 115), 0.3, rng.uniform(8, 16), 50, 0.4, pick(0, 3))
        options = taps("hv", "lv") | limit() | (usual(f"T{k}") if k else {"name": "T0"})
        pp.create_transformer_from_parameters(
            net, pick(*high), pick(*middle), *values, parallel=pick(1, 2), df=pick(1, 0.9), **options
        )
    pp.create_switch(net, net.trafo.lv_bus[2], 2, "t", closed=pick(True, False))
    sizes = (
        pick(220, 225),
        110,
        21,
        150,
        pick(100, 150),
        40,
        10.4,
        9.5,
        11.0,
        0.28,
        0.32,
        0.35,
        35,
        0.89,
        pick(0, 2),
        150,
    )
    options = taps("hv", "mv", "lv") | limit() | {"tap_at_star_point": pick(True, False), "name": "three"}
    options["tap_at_star_point"] &= options["tap_changer_type"] != "Ideal"  # pandapower refuses one there.
    pp.create_transformer3w_from_parameters(net, pick(*high), pick(*middle), low[0], *sizes, **options)
    pp.create_switch(net, net.trafo3w.mv_bus[0], 0, "t3", closed=pick(True, True, False))
    pp.create_impedance(net, high[1], high[3], 0.01, rng.uniform(0.05, 0.3), 150, **usual("reactor"))
    pp.create_dcline(net, high[2], middle[1], rng.uniform(-30, 30), 2, 0.1, 1, 1, **usual("cable"))
    pp.create_ext_grid(net, high[0], va_degree=pick(0, 5), name="grid")
    pp.create_ext_grid(net, high[4], va_degree=rng.uniform(-1, 1), name="neighbour", in_service=pick(True, False))
    anywhere = (*high, *middle, *low, twin, dead)
    for k in range(8):
        pp.create_load(net, pick(*anywhere), rng.uniform(5, 40), 3, scaling=pick(1, 1.2), **usual(f"load {k}"))
    for k in range(2):
        options = {"scaling": pick(1, 0.5), "max_p_mw": rng.uniform(50, 90)}
        pp.create_gen(net, pick(*anywhere), rng.uniform(5, 40), **options, **usual(f"plant {k}"))
        pp.create_sgen(net, pick(*anywhere), rng.uniform(0, 20), scaling=pick(1, 0.5), **usual(f"solar {k}"))
    pp.create_storage(net, pick(*anywhere), rng.uniform(-9, 9), 10, scaling=pick(1, 0.5), **usual("battery"))
    pp.create_shunt(net, pick(*middle), 3, 0.5, vn_kv=pick(110, 100), step=pick(0, 1, 2), max_step=2, **usual("shunt"))
    pp.create_ward(net, pick(*anywhere), 4, 1, 2, 1, **usual("ward"))
    pp.create_xward(net, pick(*high), 3, 1, 1, 1, 1, 20, 1, **usual("xward"))
    options = {"efficiency_percent": 80, "loading_percent": pick(100, 60), "scaling": pick(1, 0.5)}
    pp.create_motor(net, pick(*anywhere), 2, 0.9, **options, **usual("motor"))
    return net


def results(net):
    """In the order of our branches and generators."""
    pp.rundcpp(net)
    windings = net.res_trafo3w[["p_hv_mw", "p_mv_mw", "p_lv_mw"]].to_numpy() * [1, -1, -1]
    flows = (net.res_line["p_from_mw"], net.res_trafo["p_hv_mw"], windings.ravel(), net.res_impedance["p_from_mw"])
    rated = len(net.line) + len(net.trafo) + 3
    every_branch = pp.pd2ppc._pd2ppc(net)[0]["branch"]
    return {
        "flow_mw": np.nan_to_num(np.concatenate(flows)).tolist(),
        "normal_mw": every_branch[:rated, RATE_A].real.tolist(),
        "branches": [*net.line.name, *net.trafo.name, "three hv", "three mv", "three lv", *net.impedance.name],
        "forming": [*net.ext_grid.name, *net.gen.name],
        "following": [*net.sgen.name, *net.storage.name],
        "load_mw": float(
            sum(net[f"res_{kind}"].p_mw.sum() for kind in ("load", "motor"))
            + sum((net[kind].ps_mw * (net[f"res_{kind}"].p_mw.fillna(0) != 0)).sum() for kind in ("ward", "xward"))
        ),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "columns.json").write_text(json.dumps(columns_by_table()))
    for seed in range(int(sys.argv[2])):
        network = random_network(seed)
        pp.to_json(network, str(folder / f"{seed}.json"))
        (folder / f"{seed}-results.json").write_text(json.dumps(results(network)))

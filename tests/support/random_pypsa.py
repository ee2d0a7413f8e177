"""Seeded random PyPSA networks, with the other carriers that PyPSA-Eur has."""

import numpy as np
import pandas as pd

HOURS = 3
HIGH, LOW = [f"high {k}" for k in range(5)], ["NA", "Süd, 2", "007"]
OTHER = {"battery": "battery", "gas": "gas", "heat": "urban heat", "homes": "low voltage"}
DC = ["dc 0", "dc 1", "dc 2"]


def random_network(pypsa, seed):
    """Every power has a set-point, so that a power flow can solve it."""
    rng, n = np.random.default_rng(seed), pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=HOURS, freq="3h"))
    n.snapshot_weightings.loc[:, :] = rng.integers(1, 5, (HOURS, 1)).astype(float)

    def by_hour(names, low, high):
        return pd.DataFrame(rng.uniform(low, high, (HOURS, len(names))), n.snapshots, names)

    def anywhere(names):
        return rng.choice([*HIGH, *LOW], len(names)).tolist()

    def mostly(names):
        return rng.random(len(names)) > 0.2

    carriers = {**dict.fromkeys([*HIGH, *LOW], "AC"), **OTHER, **dict.fromkeys(DC, "DC")}
    buses = rng.permutation(list(carriers)).tolist()
    n.add("Bus", buses, carrier=[carriers[bus] for bus in buses], v_nom=[110 if bus in LOW else 220 for bus in buses])
    tree = [(group[rng.integers(k)], group[k]) for group in (HIGH, DC, LOW) for k in range(1, len(group))]
    ends = [*tree, *(rng.choice(HIGH, 2, replace=False).tolist() for _ in range(4))]
    names = [f"line {k}" for k in range(len(ends))]
    n.add(
        "Line",
        names,
        bus0=[end[0] for end in ends],
        bus1=[end[1] for end in ends],
        x=rng.uniform(5, 30, len(names)),
        r=1.0,
        length=rng.uniform(10, 90, len(names)),
        type=[str(rng.choice(n.line_types.index)) if rng.random() < 0.4 and end[0] in HIGH else "" for end in ends],
        num_parallel=rng.choice([1, 2, 0.5], len(names)),
        s_nom=rng.uniform(100, 500, len(names)),
        s_max_pu=by_hour(names, 0.5, 1.3),
        active=[*[True] * len(tree), *mostly(range(4))],
    )
    names = ["typed", "T model", "pi model"]
    n.add(
        "Transformer",
        names,
        bus0=rng.choice(HIGH, 3),
        bus1=rng.choice(LOW, 3),
        type=[str(rng.choice(["100 MVA 220/110 kV", "160 MVA 380/110 kV"])), "", ""],
        model=["t", "t", "pi"],
        x=rng.uniform(0.08, 0.15, 3),
        r=0.004,
        g=0.002,
        b=-0.03,
        s_nom=rng.uniform(80, 200, 3),
        s_max_pu=0.8,
        tap_ratio=rng.uniform(0.9, 1.1, 3),
        tap_side=rng.integers(0, 2, 3),
        tap_position=rng.integers(-5, 6, 3),
        num_parallel=rng.choice([1, 2], 3),
        phase_shift=rng.uniform(-3, 3, 3),
    )
    names = ["wind", "coal", "rooftop"]
    n.add(
        "Generator",
        names,
        bus=[*anywhere(range(2)), "homes"],
        p_nom=100,
        p_set=by_hour(names, 10, 40),
        p_max_pu=by_hour(names, 0.5, 1),
        active=mostly(names),
    )
    n.add("Generator", "slack", bus=HIGH[0], control="Slack", p_nom=5000, p_min_pu=-1, marginal_cost=30)
    n.add("Generator", "idle", bus=LOW[0], p_nom=50, committable=True, p_max_pu=rng.uniform(0.5, 1, HOURS))
    n.add("Generator", "unserved", bus="homes", carrier="load", sign=1e-3, p_nom=1e9, p_set=[0, 4000, 0])
    n.add("Generator", "gas field", bus="gas", p_nom=1e4, marginal_cost=20)
    names = [f"load {k}" for k in range(7)]
    n.add("Load", names, bus=[*anywhere(range(6)), "heat"], p_set=by_hour(names, 20, 90), q_set=5, active=mostly(names))
    n.add("Load", "households", bus="homes", p_set=rng.uniform(50, 60, HOURS))
    n.add("StorageUnit", "pumped", bus=anywhere("x")[0], p_nom=30, p_set=rng.uniform(-30, 30, HOURS))
    n.add("Store", ["cells", "flywheel"], bus=["battery", LOW[1]], e_nom=100, p_set=rng.uniform(-5, 5, 2))
    n.add("ShuntImpedance", "shunt", bus=LOW[2], g=1e-4, b=1e-3)
    links = {
        "cable": (HIGH[1], LOW[1], "", -40),
        "charger": (LOW[0], "battery", "", 0),
        "discharger": ("battery", LOW[0], "", 0),
        "CHP": ("gas", HIGH[2], "heat", 0),
        "heat pump": ("homes", "heat", "", 0),
        "capture": ("gas", "heat", HIGH[3], 0),
        **{f"converter {k}": (*rng.permutation([HIGH[k], DC[k]]).tolist(), "", -40) for k in range(3)},
    }
    names, (bus0, bus1, bus2, least_mw) = list(links), map(list, zip(*links.values(), strict=True))
    n.add(
        "Link",
        names,
        bus0=bus0,
        bus1=bus1,
        bus2=bus2,
        p_nom=40,
        p_min_pu=np.array(least_mw) / 40,
        p_set=by_hour(names, least_mw, 40),
        efficiency=by_hour(names, 0.5, 1),
        efficiency2=[-0.1 if name == "capture" else 0.4 for name in names],
    )
    n.add("Process", "engine", bus0="gas", bus1=LOW[2], rate0=-2.5, rate1=1, p_nom=25, p_set=rng.uniform(0, 25, HOURS))
    # A power flow leaves a low-voltage bus unbalanced, unless its link brings just what is used there.
    used_mw = n.loads_t.p_set["households"] + n.links_t.p_set["heat pump"] - 1e-3 * n.generators_t.p_set["unserved"]
    used_mw -= n.generators_t.p_set["rooftop"] * n.generators.active["rooftop"]
    n.add("Link", "distribution", bus0=LOW[1], bus1="homes", p_nom=500, efficiency=0.97, p_set=used_mw / 0.97)
    return n


def planned_network(pypsa):
    """Two investment periods for an optimisation, in which a line and a plant retire and others are built."""
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
    n.investment_periods = [2030, 2040]
    n.investment_period_weightings["years"] = [10, 5]
    n.add("Bus", ["A", "B", "C"], v_nom=380)
    n.add("Bus", ["gas", "battery"], carrier=["gas", "battery"])
    ages = {"build_year": [2000, 2000, 2000, 2035], "lifetime": [35, 80, 80, 80]}
    n.add(
        "Line", ["old", "AB", "BC", "new"], bus0=list("AABA"), bus1=list("CBCC"), x=[20, 15, 25, 9], s_nom=150, **ages
    )
    n.add("Generator", "C load", bus="C", carrier="load", sign=1e-3, p_nom=1e9, marginal_cost=100)
    n.add("Generator", "coal", bus="A", p_nom=300, marginal_cost=25, build_year=2000, lifetime=35)
    n.add("Generator", "wind", bus="A", p_nom_extendable=True, capital_cost=9, p_max_pu=[0.9, 0.4] * 2, build_year=2040)
    n.add("Generator", "gas field", bus="gas", p_nom=1e4, marginal_cost=20)
    n.add("Link", "turbine", bus0="gas", bus1="B", p_nom=100, efficiency=0.4, marginal_cost=2)
    n.add("Link", ["charger", "discharger"], bus0=["C", "battery"], bus1=["battery", "C"], p_nom=20, efficiency=0.9)
    n.add("Store", "cells", bus="battery", e_nom=50)
    n.add("Load", "city", bus="C", p_set=[100, 400, 120, 180])
    return n

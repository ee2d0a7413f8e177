"""The two-area system in ANDES, an independent simulator, for one circuit of 12-13 opening at 80 % load.

ANDES (GPL-3) is no dependency of this project. Run this file with a Python that has it:

    python tests/support/andes_reference.py tests/data/andes_two_area.csv

It writes bus voltages and rotor speeds every 0.1 s, and prints the CPU seconds of the simulation.
"""

import sys
import time
from pathlib import Path

import andes
import numpy as np
import yaml

LOAD_FACTOR, OPENING_S, DURATION_S, STEP_S = 0.8, 1.0, 20.0, 0.01
DATA = yaml.safe_load((Path(__file__).parents[2] / "resources/pra/two_area.yaml").read_text())


def build(output_pu):
    system = andes.System(default_config=True, no_output=True)
    buses = sorted({corridor[end] for corridor in DATA["corridors"] for end in ("from_bus", "to_bus")})
    for bus in [*buses, *range(1, len(DATA["plants"]) + 1)]:
        system.add("Bus", {"idx": bus, "Vn": 230})
    line = {"Vn1": 230, "Vn2": 230}
    for corridor in DATA["corridors"]:
        r, x, b = (
            corridor["length_km"] * DATA["circuit"][f"{k}_pu_per_km"] for k in ("resistance", "reactance", "charging")
        )
        ends = {"bus1": corridor["from_bus"], "bus2": corridor["to_bus"]}
        for number in range(corridor["circuits"]):
            system.add(
                "Line", {"idx": f"{ends['bus1']}-{ends['bus2']}/{number}", **ends, "r": r, "x": x, "b": b, **line}
            )
    for load in DATA["loads"]:
        p, q, b = (LOAD_FACTOR * load[key] / 100 for key in ("peak_mw", "peak_mvar", "capacitor_mvar"))
        system.add("PQ", {"bus": load["bus"], "Vn": 230, "p0": p, "q0": q})
        system.add("Shunt", {"bus": load["bus"], "Vn": 230, "b": b})
    for number, plant in enumerate(DATA["plants"], start=1):
        add_plant(system, number, plant, DATA["designs"][plant["design"]], output_pu)
    system.add("Toggle", {"model": "Line", "dev": "12-13/0", "t": OPENING_S})
    system.setup()
    system.PFlow.run()
    return system, len(buses)


def add_plant(system, number, plant, design, output_pu):
    m, pss, avr, gov = (design[key] for key in ("machine", "stabiliser", "exciter", "governor"))
    own = {"Sn": design["base_mva"], "Vn": 230}
    transformer = {"Sn": design["base_mva"], "Vn1": 230, "Vn2": 230, "r": 0, "x": design["transformer_pu"]}
    system.add("Line", {"bus1": number, "bus2": plant["bus"], **transformer})
    static = {"idx": f"static {number}", "bus": number, "v0": plant["voltage_pu"], "p0": output_pu, **own}
    system.add("Slack" if number == 1 else "PV", static)
    machine = {"xd": m["xd"], "xq": m["xq"], "xd1": m["xd1"], "xq1": m["xq1"], "xd2": m["x2"], "xq2": m["x2"]}
    machine |= {"xl": m["xl"], "ra": m["ra"], "Td10": m["td1"], "Tq10": m["tq1"], "Td20": m["td2"], "Tq20": m["tq2"]}
    machine |= {"M": 2 * plant["inertia_s"], "D": 0, "fn": DATA["frequency_hz"], "S10": 0, "S12": 1}
    system.add("GENROU", {"idx": number, "bus": number, "gen": f"static {number}", **machine, **own})
    exciter = {"KA": avr["ka"], "TA": avr["ta"], "TC": avr["tc"], "TB": avr["tb"], "TR": 0, "KC": 0}
    exciter |= {
        "VIMAX": avr["input_limit"],
        "VIMIN": -avr["input_limit"],
        "VRMAX": avr["highest"],
        "VRMIN": avr["lowest"],
    }
    system.add("EXAC4", {"idx": f"exciter {number}", "syn": number, **exciter})
    stabiliser = {f"T{k}": pss[f"t{k}"] for k in (1, 2, 3, 4)} | {f"A{k}": 0 for k in range(1, 7)}
    stabiliser |= {"T5": pss["washout"], "T6": pss["washout"], "KS": pss["gain"], "MODE": 1}
    stabiliser |= {"LSMAX": pss["limit"], "LSMIN": -pss["limit"], "VCU": 999, "VCL": -999}
    system.add("IEEEST", {"avr": f"exciter {number}", **stabiliser})
    governor = {f"T{k}": gov[f"t{k}"] for k in (1, 2, 3)} | {"R": gov["droop"], "Dt": gov["damping"], "KT": gov["kt"]}
    governor |= {"AT": gov["load_limit"], "VMAX": gov["highest"], "VMIN": gov["lowest"], "Tn": design["max_mw"]}
    system.add("GAST", {"syn": number, **governor})


def main(path):
    andes.config_logger(stream_level=40, file=False)
    output_pu = LOAD_FACTOR * 3.5
    for _ in range(6):  # ANDES has one slack bus, so share its extra output until all plants give the same.
        system, buses = build(output_pu)
        output_pu += (system.Slack.p.v[0] - output_pu) / len(DATA["plants"])
    settings = system.TDS.config
    settings.tstep, settings.no_tqdm, settings.tf = STEP_S, 1, OPENING_S - STEP_S
    system.TDS.run()
    settings.tf, start = OPENING_S + DURATION_S, time.process_time()
    assert system.TDS.run()
    print(time.process_time() - start)
    series = system.dae.ts
    values = np.hstack([series.y[:, system.Bus.v.a[:buses]], series.x[:, system.GENROU.omega.a] - 1])
    times_s = np.arange(2, 200) / 10
    table = np.column_stack([times_s, *(np.interp(times_s + OPENING_S, series.t, column) for column in values.T)])
    names = [f"voltage_{bus}" for bus in system.Bus.idx.v[:buses]] + [f"speed_{n}" for n in system.GENROU.idx.v]
    np.savetxt(path, table, "%.7g", ",", header=",".join(["time_s", *names]), comments="")


if __name__ == "__main__":
    main(sys.argv[1])

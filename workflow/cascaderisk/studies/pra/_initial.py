"""A simulation's model and its state at rest, from a power flow."""

from collections.abc import Sequence

import numpy as np

from cascaderisk._support import Complexes, Floats, SolveError, plain
from cascaderisk.studies.pra import _arrays as arrays
from cascaderisk.studies.pra._arrays import Model, Records, State
from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._power_flow import AcNetwork, Flow
from cascaderisk.studies.pra._relays import Timer
from cascaderisk.studies.pra._settings import TreeSettings


def at_rest(
    network: AcNetwork,
    load_factor: float,
    corridors: tuple[int, int],
    settings: TreeSettings,
    *,
    fault_s: float,
    timers: Sequence[Timer] = (),
    low_voltage_pu: float | None = None,
    flow: Flow | None = None,
) -> tuple[Model, State]:
    """One circuit of the first corridor is out, and one of the second is faulted at time 0; −1 is none.

    Without `low_voltage_pu`, loads are pure impedances. `flow` spares solving the power flow again.
    """
    data = network.data
    flow = flow or network.solve(network.without(corridors[0]), load_factor)
    if flow is None:
        raise SolveError(f"the power flow before the fault diverges at {load_factor * data.peak_mw:.0f} MW")
    plants = _plants(data, network)
    x = _steady_variables(plants, flow.voltage[network.terminal], flow.plant_power)
    corridor = np.repeat(np.arange(len(network.intact)), network.intact)
    status = np.full(len(corridor), arrays.CLOSED)
    for number, new in zip(corridors, (arrays.OPEN, arrays.FAULTED), strict=True):
        status[np.flatnonzero((corridor == number) & (status == arrays.CLOSED))[:1]] = new
    impedance = network.impedance[corridor]
    columns = (
        network.from_bus[corridor],
        network.to_bus[corridor],
        impedance,
        1 / impedance,
        network.half_charging[corridor],
    )
    limiter = data.field_limiter
    model = Model(
        plants=plants,
        circuits=np.array(list(zip(*columns, strict=True)), arrays.CIRCUIT),
        loads=_loads(network, flow, load_factor, data.impedance_share if low_voltage_pu else 1.0),
        timers=_timers(timers),
        limiter_curve=np.array(limiter.curve if limiter.enabled else (), float).reshape(-1, 2),
        limiter_current=limiter.rated_current_pu,
        radians_per_s=2 * np.pi * data.frequency_hz,
        low_voltage=low_voltage_pu or 1.0,
        fault_s=float(fault_s),
        step_s=settings.step_s,
        quiet_s=settings.quiet_s,
        longest_s=settings.longest_s,
    )
    state = State(
        x=x,
        running=np.ones(len(plants), bool),
        limiter=np.zeros(len(plants)),
        status=status,
        connected=np.ones(len(data.loads)),
        voltage=flow.voltage[: network.buses].copy(),
        island=np.zeros(network.buses, np.int64),
        timer_s=np.zeros(len(timers)),
        clock=np.zeros(2, np.int64),
    )
    return model, state


def _plants(data: SystemData, network: AcNetwork) -> Records:
    plants = np.zeros(len(data.plants), arrays.PLANT)
    for name, design in data.designs.items():
        rows = np.array([plant.design == name for plant in data.plants])
        blocks = (design.machine, design.stabiliser, design.exciter, design.governor)
        for prefix, block in zip(arrays.PLANT_BLOCKS, blocks, strict=True):
            for key, value in plain(block).items():
                plants[prefix + key][rows] = value
        plants["size"][rows], plants["transformer"][rows] = design.base_mva / data.base_mva, design.transformer_pu
        plants["turbine_share"][rows] = design.max_mw / design.base_mva
    plants["bus"], plants["inertia_s"] = network.plant_bus, [plant.inertia_s for plant in data.plants]
    plants["admittance"] = 1 / (plants["ra"] + 1j * (plants["x2"] + plants["transformer"]))
    for axis in "dq":
        transient = plants[f"x{axis}1"]
        plants[f"gamma_{axis}"] = (plants["x2"] - plants["xl"]) / (transient - plants["xl"])
        plants[f"kappa_{axis}"] = (transient - plants["x2"]) / (transient - plants["xl"]) ** 2
    return plants


def _steady_variables(plants: Records, terminal: Complexes, power: Complexes) -> Floats:
    """The variables at which every derivative is zero. Also sets the references that hold them there."""
    current = np.conj(power / plants["size"] / terminal)
    x = np.zeros((len(plants), arrays.VARIABLES))
    x[:, arrays.ANGLE] = np.angle(terminal + (plants["ra"] + 1j * plants["xq"]) * current)
    to_rotor = np.exp(-1j * (x[:, arrays.ANGLE] - np.pi / 2))
    direct, quadrature = (current * to_rotor).real, (current * to_rotor).imag
    x[:, arrays.ED1] = (plants["xq"] - plants["xq1"]) * quadrature
    x[:, arrays.PSI_Q] = (plants["xq"] - plants["xl"]) * quadrature
    x[:, arrays.EQ1] = (terminal * to_rotor).imag + plants["ra"] * quadrature + plants["xd1"] * direct
    x[:, arrays.PSI_D] = x[:, arrays.EQ1] - (plants["xd1"] - plants["xl"]) * direct
    x[:, arrays.FIELD] = x[:, arrays.EQ1] + (plants["xd"] - plants["xd1"]) * direct
    x[:, arrays.REGULATOR] = x[:, arrays.FIELD] / plants["avr_ka"]
    plants["voltage_reference"] = abs(terminal) + x[:, arrays.REGULATOR]
    plants["power_reference"] = (power.real / plants["size"] + plants["ra"] * abs(current) ** 2) / plants[
        "turbine_share"
    ]
    x[:, [arrays.VALVE, arrays.FUEL, arrays.EXHAUST]] = plants["power_reference"][:, None]
    for variable, control in ((arrays.FIELD, "avr"), (arrays.VALVE, "gov")):
        outside = (x[:, variable] < plants[f"{control}_lowest"]) | (x[:, variable] > plants[f"{control}_highest"])
        if outside.any():
            name = "exciter" if control == "avr" else "governor"
            raise SolveError(f"plant {outside.argmax() + 1} cannot start at rest: its {name}'s limits are too tight")
    return x


def _loads(network: AcNetwork, flow: Flow, load_factor: float, impedance_share: float) -> Records:
    loads, drawn = np.zeros(len(network.load_bus), arrays.LOAD), np.conj(load_factor * network.peak_load)
    loads["bus"], loads["initial_mw"] = network.load_bus, drawn.real * network.data.base_mva
    loads["impedance_part"] = impedance_share * drawn / abs(flow.voltage[network.load_bus]) ** 2
    loads["power_part"], loads["capacitor"] = (1 - impedance_share) * drawn, load_factor * network.peak_capacitor
    return loads


def _timers(timers: Sequence[Timer]) -> Records:
    relays = [timer.relay for timer in timers]
    rows = [
        (t.threshold, t.delay_s, t.shed_share, t.signal, t.element, relays.index(t.relay), t.action) for t in timers
    ]
    return np.array(rows, arrays.TIMER)

"""The arrays of the time-domain simulation. A `State` is whole, so a copy of it is a branch of the tree."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Ints
from cascaderisk.studies.pra._data import Exciter, Governor, Machine, Stabiliser

Records = Any  # A structured array, whose fields the kernels read as attributes.

# Columns of `State.x`.
ANGLE, SPEED, EQ1, ED1, PSI_D, PSI_Q, WASHOUT, LEAD_1, LEAD_2, REGULATOR, FIELD, VALVE, FUEL, EXHAUST = range(14)
VARIABLES = EXHAUST + 1
# A circuit's status.
CLOSED, FAULTED, OPEN = range(3)
# What a relay does.
TRIP_PLANT, OPEN_CIRCUIT, SHED_LOAD = range(3)
# What relays watch, in `Work.signal`. Each is signed so that a relay picks up when it is above a threshold.
LOW_TERMINAL_VOLTAGE, SPEED_ERROR, FIELD_CURRENT, SLIP_ANGLE, NEARNESS, CURRENT, LOW_FREQUENCY, LOW_VOLTAGE = range(8)
SIGNALS = LOW_VOLTAGE + 1

PLANT_BLOCKS = {"": Machine, "pss_": Stabiliser, "avr_": Exciter, "gov_": Governor}


def _layout(floats: list[str], ints: list[str], complexes: list[str]) -> np.dtype[Any]:
    kinds = ((floats, "f8"), (ints, "i8"), (complexes, "c16"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names], align=True)


PLANT = _layout(
    [
        *(prefix + field.name for prefix, block in PLANT_BLOCKS.items() for field in fields(block)),
        *("inertia_s", "size", "turbine_share", "transformer", "gamma_d", "gamma_q", "kappa_d", "kappa_q"),
        *("voltage_reference", "power_reference"),
    ],
    ["bus"],
    ["admittance"],
)
CIRCUIT = _layout([], ["from_bus", "to_bus"], ["impedance", "series", "half_charging"])
LOAD = _layout(["initial_mw"], ["bus"], ["impedance_part", "power_part", "capacitor"])
TIMER = _layout(["threshold", "delay_s", "shed_share"], ["signal", "element", "relay", "action"], [])


class Model(NamedTuple):
    """`size` is a plant's MVA over the system's, and its `admittance` is of machine and transformer in series."""

    plants: Records
    circuits: Records
    loads: Records
    timers: Records
    limiter_curve: Floats
    limiter_current: float
    radians_per_s: float
    low_voltage: float
    fault_s: float
    step_s: float
    quiet_s: float
    longest_s: float


class State(NamedTuple):
    """`clock` holds the steps taken, and the step of the last event. A spent timer holds −inf."""

    x: Floats
    running: Flags
    limiter: Floats
    status: Ints
    connected: Floats
    voltage: Complexes
    island: Ints
    timer_s: Floats
    clock: Ints

    def copy(self) -> "State":
        return State._make(array.copy() for array in self)


class Work(NamedTuple):
    """Scratch space. `network` is the admittance matrix without the loads, and `island_sums` is by island."""

    network: Complexes
    factor: Complexes
    voltage: Complexes
    rotor: Complexes
    emf: Complexes
    slopes: Floats
    predicted: Floats
    signal: Floats
    island_sums: Floats


def new_work(model: Model, buses: int) -> Work:
    plants = len(model.plants)
    return Work(
        network=np.zeros((buses, buses), complex),
        factor=np.zeros((buses, buses), complex),
        voltage=np.zeros(buses, complex),
        rotor=np.zeros(plants, complex),
        emf=np.zeros(plants, complex),
        slopes=np.zeros((2, plants, VARIABLES)),
        predicted=np.zeros((plants, VARIABLES)),
        signal=np.zeros((SIGNALS, max(plants, len(model.circuits), len(model.loads)))),
        island_sums=np.zeros((3, buses)),
    )

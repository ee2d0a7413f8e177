"""The relays of a profile, in the order in which simultaneous demands are answered."""

from collections.abc import Iterator
from math import radians
from typing import NamedTuple

from cascaderisk.studies.pra import _arrays as arrays
from cascaderisk.studies.pra._data import Profile, SystemData


class Label(NamedTuple):
    """What a timer protects, and how: for example a `line` called 12-13/1, by `zone 2`."""

    device: str
    name: str
    relay: str

    def __str__(self) -> str:
        return " ".join(self)


class Timer(NamedTuple):
    """Timers with the same `relay` belong to one relay, which acts or fails as a whole."""

    relay: str
    label: Label
    failure: float
    action: int
    element: int
    signal: int
    threshold: float
    delay_s: float
    shed_share: float = 0.0


def list_timers(data: SystemData, profile: Profile) -> list[Timer]:
    return [*_plant_timers(data, profile), *_line_timers(data, profile), *_shedding_timers(data, profile)]


def _plant_timers(data: SystemData, profile: Profile) -> Iterator[Timer]:
    kinds = (
        ("under-voltage", arrays.LOW_TERMINAL_VOLTAGE, profile.plant_undervoltage, -1.0),
        ("speed", arrays.SPEED_ERROR, profile.plant_speed, 1.0),
        ("over-excitation", arrays.FIELD_CURRENT, profile.plant_overexcitation, 1.0),
        ("loss of synchronism", arrays.SLIP_ANGLE, profile.plant_out_of_step, radians(1)),
    )
    for plant in range(len(data.plants)):
        for kind, signal, pickup, scale in kinds:
            label = Label("plant", str(plant + 1), kind)
            yield Timer(
                str(label),
                label,
                profile.failure.plant,
                arrays.TRIP_PLANT,
                plant,
                signal,
                scale * pickup.threshold,
                pickup.delay_s,
            )


def circuit_names(data: SystemData) -> list[str]:
    return [f"{each.name}/{number + 1}" for each in data.corridors for number in range(each.circuits)]


def _line_timers(data: SystemData, profile: Profile) -> Iterator[Timer]:
    circuits = circuit_names(data)
    common = (profile.failure.line, arrays.OPEN_CIRCUIT)
    for circuit, name in enumerate(circuits):
        for zone, pickup in enumerate(profile.distance_zones, start=1):
            yield Timer(
                f"line {name} distance",
                Label("line", name, f"zone {zone}"),
                *common,
                circuit,
                arrays.NEARNESS,
                1 / pickup.threshold,
                pickup.delay_s,
            )
    for circuit, name in enumerate(circuits):
        label, pickup = Label("line", name, "overcurrent"), profile.overcurrent
        yield Timer(str(label), label, *common, circuit, arrays.CURRENT, pickup.threshold, pickup.delay_s)


def _shedding_timers(data: SystemData, profile: Profile) -> Iterator[Timer]:
    frequency, voltage = profile.frequency_shedding, profile.voltage_shedding
    common = (profile.failure.shedding, arrays.SHED_LOAD)
    for load in range(len(data.loads)):
        for step in range(frequency.steps):
            label = Label("area", str(load + 1), f"under-frequency {step + 1}")
            below_pu = frequency.first_pu - step * frequency.spacing_pu
            yield Timer(
                str(label), label, *common, load, arrays.LOW_FREQUENCY, -below_pu, frequency.delay_s, frequency.share
            )
        for step, delay_s in enumerate(voltage.delays_s):
            label = Label("area", str(load + 1), f"under-voltage {step + 1}")
            yield Timer(str(label), label, *common, load, arrays.LOW_VOLTAGE, -voltage.below_pu, delay_s, voltage.share)

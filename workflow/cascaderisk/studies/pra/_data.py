"""The description of a system, as its YAML file gives it. Times are in seconds, and the rest per unit."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from pydantic import Field

from cascaderisk._support import Count, NonNegative, Positive, Real, Share, did_you_mean, parameters, parse_file

SYSTEM_FORMAT = 1


@parameters
class Circuit:
    resistance_pu_per_km: NonNegative
    reactance_pu_per_km: Positive
    charging_pu_per_km: NonNegative
    rating_a: Positive
    faults_per_year: Positive


@parameters
class Corridor:
    from_bus: Count
    to_bus: Count
    length_km: Positive
    circuits: Count

    @property
    def name(self) -> str:
        return f"{self.from_bus}-{self.to_bus}"


@parameters
class Load:
    bus: Count
    peak_mw: Positive
    peak_mvar: Real
    capacitor_mvar: Real


@parameters
class Plant:
    bus: Count
    voltage_pu: Annotated[Positive, Field(ge=0.8, le=1.2)]
    inertia_s: Positive
    design: str


@parameters
class Machine:
    """1 marks a transient quantity, and 2 a subtransient one."""

    xd: Positive
    xq: Positive
    xd1: Positive
    xq1: Positive
    x2: Positive
    xl: NonNegative
    ra: NonNegative
    td1: Positive
    tq1: Positive
    td2: Positive
    tq2: Positive

    def __post_init__(self) -> None:
        if not (self.xd >= self.xd1 >= self.x2 > self.xl and self.xq >= self.xq1 >= self.x2):
            raise ValueError("reactances must fall as xd ≥ xd1 ≥ x2 > xl, and xq ≥ xq1 ≥ x2")


@parameters
class Stabiliser:
    gain: NonNegative
    washout: Positive
    t1: NonNegative
    t2: Positive
    t3: NonNegative
    t4: Positive
    limit: NonNegative


@parameters
class Exciter:
    ka: Positive
    ta: Positive
    tc: NonNegative
    tb: Positive
    input_limit: Positive
    lowest: Real
    highest: Positive


@parameters
class Governor:
    droop: Positive
    t1: Positive
    t2: Positive
    t3: Positive
    load_limit: Positive
    kt: NonNegative
    damping: NonNegative
    lowest: Real
    highest: Positive


@parameters
class Design:
    max_mw: Positive
    peak_mw: Positive
    base_mva: Positive
    transformer_pu: Positive
    reactive_limit_mvar: Positive
    machine: Machine
    stabiliser: Stabiliser
    exciter: Exciter
    governor: Governor

    def __post_init__(self) -> None:
        if self.peak_mw > self.max_mw:
            raise ValueError("peak_mw is above max_mw")
        for name, control in (("exciter", self.exciter), ("governor", self.governor)):
            if control.lowest >= control.highest:
                raise ValueError(f"{name}.lowest is not below {name}.highest")


@parameters
class FieldLimiter:
    enabled: bool
    rated_current_pu: Positive
    curve: Annotated[tuple[tuple[Positive, Positive], ...], Field(min_length=1)]

    def __post_init__(self) -> None:
        currents = [current for current, _ in self.curve]
        if currents != sorted(set(currents)):
            raise ValueError("the curve's currents must rise")


@parameters
class Conductor:
    per_phase: Count
    diameter_m: Positive
    ohm_per_m_25c: Positive
    ohm_per_m_75c: Positive
    heat_capacity_j_per_m_k: Positive
    absorptivity: Share
    emissivity: Share


@parameters
class Weather:
    mean_air_c: dict[str, Real]
    air_deviation_c: NonNegative
    wind_shape: Positive
    wind_scale_m_s: Positive
    least_wind_m_s: NonNegative
    noon_sun_w_m2: NonNegative


@parameters
class VegetationFit:
    types: Annotated[tuple[Count, ...], Field(min_length=1)]
    per_year: Positive


@parameters
class Span:
    length_m: Positive
    sag_m: Positive
    sag_temperature_c: Real
    expansion_per_k: Positive
    height_m: Positive
    flashover_gap_m: NonNegative
    gap_deviation_m: Positive
    vegetation_m: NonNegative | None = None
    fit_vegetation: VegetationFit | None = None

    def __post_init__(self) -> None:
        if (self.vegetation_m is None) == (self.fit_vegetation is None):
            raise ValueError("give either vegetation_m or fit_vegetation")


@parameters
class SlowCascade:
    duration_min: Positive
    step_s: Annotated[Positive, Field(le=120)]
    operator_median_min: Positive
    operator_log_deviation: NonNegative
    frequency_limit_pu: Positive
    overcurrent_pu: Positive
    fault_s: Positive
    angle_check_s: Positive


@parameters
class KnownType:
    corridors: Annotated[tuple[str, ...], Field(min_length=1, max_length=2)]
    lowest_mw: Positive
    highest_mw: Positive

    def __post_init__(self) -> None:
        if self.lowest_mw >= self.highest_mw:
            raise ValueError("lowest_mw is not below highest_mw")


@parameters
class Pickup:
    threshold: Positive
    delay_s: Positive


@parameters
class FrequencyShedding:
    first_pu: Annotated[Share, Field(lt=1)]
    spacing_pu: NonNegative
    steps: Count
    share: Share
    delay_s: Positive


@parameters
class VoltageShedding:
    below_pu: Share
    delays_s: tuple[Positive, ...]
    share: Share


@parameters
class Failure:
    plant: Share
    line: Share
    shedding: Share


@parameters
class Profile:
    fitted: bool
    fault_s: Positive
    low_voltage_pu: Annotated[Share, Field(gt=0)]
    frequency_shedding: FrequencyShedding
    voltage_shedding: VoltageShedding
    plant_undervoltage: Pickup
    plant_speed: Pickup
    plant_overexcitation: Pickup
    plant_out_of_step: Pickup
    distance_zones: tuple[Pickup, ...]
    overcurrent: Pickup
    failure: Failure


@parameters
class SystemData:
    version: Annotated[Count, Field(le=SYSTEM_FORMAT)]
    base_mva: Positive
    base_kv: Positive
    frequency_hz: Positive
    load_factors: str
    circuit: Circuit
    corridors: Annotated[tuple[Corridor, ...], Field(min_length=1)]
    loads: Annotated[tuple[Load, ...], Field(min_length=1)]
    impedance_share: Share
    plants: Annotated[tuple[Plant, ...], Field(min_length=1)]
    designs: dict[str, Design]
    field_limiter: FieldLimiter
    conductor: Conductor
    weather: Weather
    span: Span
    slow_cascade: SlowCascade
    types: tuple[KnownType, ...] = ()
    profiles: dict[str, Profile]

    def __post_init__(self) -> None:
        for fault in _broken_references(self):
            raise ValueError(fault)

    @property
    def buses(self) -> list[int]:
        return sorted({bus for corridor in self.corridors for bus in (corridor.from_bus, corridor.to_bus)})

    @property
    def plant_designs(self) -> list[Design]:
        return [self.designs[plant.design] for plant in self.plants]

    @property
    def peak_mw(self) -> float:
        return sum(load.peak_mw for load in self.loads)


def _broken_references(data: SystemData) -> Iterator[str]:
    names = [corridor.name for corridor in data.corridors]
    for index, corridor in enumerate(data.corridors):
        if corridor.from_bus == corridor.to_bus or corridor.name in names[:index]:
            yield f"corridors.{index}: {corridor.name} is listed twice, or joins a bus to itself"
    for key, buses in (("loads", [each.bus for each in data.loads]), ("plants", [each.bus for each in data.plants])):
        for index, bus in enumerate(buses):
            if bus not in data.buses:
                yield f"{key}.{index}.bus: no corridor reaches bus {bus}"
    for index, plant in enumerate(data.plants):
        if plant.design not in data.designs:
            hint = did_you_mean(plant.design, data.designs, f"the designs are {', '.join(data.designs)}")
            yield f"plants.{index}.design: unknown design '{plant.design}'{hint}"
    for index, known in enumerate(data.types):
        for name in set(known.corridors) - set(names):
            yield f"types.{index}.corridors: unknown corridor '{name}'"
    if data.span.fit_vegetation and max(data.span.fit_vegetation.types) > len(data.types):
        yield f"span.fit_vegetation.types: only {len(data.types)} types are listed"


def read_system(path: str | Path) -> SystemData:
    return parse_file(SystemData, path)


def load_factor_files(path: str | Path, data: SystemData) -> list[Path]:
    return [Path(path).parent / data.load_factors / f"{name}.csv" for name in ("weekly", "daily", "hourly")]

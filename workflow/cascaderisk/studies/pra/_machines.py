"""A plant's equations: GENROU without saturation, a stabiliser, an AC4A exciter and a GAST governor.

All is on the machine's own base, except the governor, which is on the turbine's. docs/pra.md has the equations.
"""

from cascaderisk._support import Floats, kernel
from cascaderisk.studies.pra._arrays import (
    ANGLE,
    ED1,
    EQ1,
    EXHAUST,
    FIELD,
    FUEL,
    LEAD_1,
    LEAD_2,
    PSI_D,
    PSI_Q,
    REGULATOR,
    SPEED,
    VALVE,
    WASHOUT,
    Records,
)


@kernel
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


@kernel
def subtransient_emf(plant: Records, x: Floats) -> complex:
    """In the rotor's frame, as d + jq."""
    direct = plant.gamma_q * x[ED1] + (1 - plant.gamma_q) * x[PSI_Q]
    return complex(direct, plant.gamma_d * x[EQ1] + (1 - plant.gamma_d) * x[PSI_D])


@kernel
def machine_slopes(plant: Records, x: Floats, current: complex, radians_per_s: float, slope: Floats) -> float:
    """`current` is in the rotor's frame. Returns the field current."""
    direct, quadrature = current.real, current.imag
    field_current = x[EQ1] + (plant.xd - plant.xd1) * (plant.gamma_d * direct + plant.kappa_d * (x[EQ1] - x[PSI_D]))
    damper = plant.kappa_q * (x[ED1] - x[PSI_Q]) - plant.gamma_q * quadrature
    slope[EQ1] = (x[FIELD] - field_current) / plant.td1
    slope[ED1] = (-x[ED1] - (plant.xq - plant.xq1) * damper) / plant.tq1
    slope[PSI_D] = (x[EQ1] - x[PSI_D] - (plant.xd1 - plant.xl) * direct) / plant.td2
    slope[PSI_Q] = (x[ED1] - x[PSI_Q] + (plant.xq1 - plant.xl) * quadrature) / plant.tq2
    mechanical = (x[FUEL] - plant.gov_damping * x[SPEED]) * plant.turbine_share
    slope[SPEED] = (mechanical - (subtransient_emf(plant, x) * current.conjugate()).real) / (2 * plant.inertia_s)
    slope[ANGLE] = radians_per_s * x[SPEED]
    return field_current


@kernel
def _limited(slope: float, value: float, lowest: float, highest: float) -> float:
    """A limit without wind-up: the state does not push against it."""
    return 0.0 if (value >= highest and slope > 0) or (value <= lowest and slope < 0) else slope


@kernel
def excitation_slopes(plant: Records, x: Floats, terminal_voltage: float, ceiling: float, slope: Floats) -> None:
    """Each lead-lag (1 + s·T1)/(1 + s·T2) has a state z with T2·z' = input − z, and gives z + T1·z'."""
    washed = plant.pss_gain * x[SPEED] - x[WASHOUT]
    slope[WASHOUT] = washed / plant.pss_washout
    slope[LEAD_1] = (washed - x[LEAD_1]) / plant.pss_t2
    slope[LEAD_2] = (x[LEAD_1] + plant.pss_t1 * slope[LEAD_1] - x[LEAD_2]) / plant.pss_t4
    stabilising = clip(x[LEAD_2] + plant.pss_t3 * slope[LEAD_2], -plant.pss_limit, plant.pss_limit)
    error = clip(
        plant.voltage_reference - terminal_voltage + stabilising, -plant.avr_input_limit, plant.avr_input_limit
    )
    slope[REGULATOR] = (error - x[REGULATOR]) / plant.avr_tb
    demand = plant.avr_ka * (x[REGULATOR] + plant.avr_tc * slope[REGULATOR])
    slope[FIELD] = _limited((demand - x[FIELD]) / plant.avr_ta, x[FIELD], plant.avr_lowest, ceiling)


@kernel
def governor_slopes(plant: Records, x: Floats, slope: Floats) -> None:
    heat_limit = plant.gov_load_limit + plant.gov_kt * (plant.gov_load_limit - x[EXHAUST])
    demand = min(plant.power_reference - x[SPEED] / plant.gov_droop, heat_limit)
    slope[VALVE] = _limited((demand - x[VALVE]) / plant.gov_t1, x[VALVE], plant.gov_lowest, plant.gov_highest)
    slope[FUEL] = (x[VALVE] - x[FUEL]) / plant.gov_t2
    slope[EXHAUST] = (x[FUEL] - x[EXHAUST]) / plant.gov_t3

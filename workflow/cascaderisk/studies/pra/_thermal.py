"""A conductor's temperature by IEEE 738 in a crosswind, its sag, and the chance that it flashes over to a tree.

C · dT/dt = I²·R(T) + solar gain − convection − radiation        (W/m, for each sub-conductor)
"""

import numpy as np
from scipy.special import log_ndtr

from cascaderisk._support import Floats
from cascaderisk.studies.pra._data import Conductor, Span
from cascaderisk.studies.pra._year import Air

_HOTTEST_C = 1500.0
_NEWTON_STEPS = 12


def net_heating_w_per_m(conductor: Conductor, temperature_c: Floats, phase_current_a: Floats, air: Air) -> Floats:
    diameter_m, rise = conductor.diameter_m, temperature_c - air.temperature_c
    film_c = air.temperature_c + rise / 2
    density = 1.293 / (1 + 0.00367 * film_c)
    viscosity = 1.458e-6 * (film_c + 273) * np.sqrt(film_c + 273) / (film_c + 383.4)
    conductivity = 0.02424 + 7.477e-5 * film_c - 4.407e-9 * film_c**2
    reynolds = diameter_m * density * air.wind_m_s / viscosity
    forced = conductivity * np.maximum(1.01 + 1.35 * reynolds**0.52, 0.754 * reynolds**0.6)
    natural = 3.645 * diameter_m**0.75 * np.sqrt(density * np.sqrt(np.abs(rise)))
    glow = np.square(np.square((temperature_c + 273) / 100)) - np.square(np.square((air.temperature_c + 273) / 100))
    ohm_per_m = (
        conductor.ohm_per_m_25c + (conductor.ohm_per_m_75c - conductor.ohm_per_m_25c) * (temperature_c - 25) / 50
    )
    gain = (phase_current_a / conductor.per_phase) ** 2 * ohm_per_m + conductor.absorptivity * air.sun_w_m2 * diameter_m
    return gain - np.maximum(forced, natural) * rise - 17.8 * diameter_m * conductor.emissivity * glow


def steady_temperature_c(conductor: Conductor, phase_current_a: Floats, air: Air) -> Floats:
    """By Newton's method from above, where radiation makes the heating concave and the steps safe."""
    temperature_c = air.temperature_c + 300.0
    for _ in range(_NEWTON_STEPS):
        here, above = (net_heating_w_per_m(conductor, temperature_c + step, phase_current_a, air) for step in (0, 0.01))
        step_c = np.where(above < here, 0.01 * here / (here - above), 100.0)
        temperature_c = (temperature_c + step_c).clip(air.temperature_c, _HOTTEST_C)
        if np.abs(step_c).max(initial=0) < 1e-4:
            break
    return temperature_c


def hottest_c(
    conductor: Conductor,
    start_c: Floats,
    currents_a: tuple[Floats, Floats],
    change_s: Floats,
    air: Air,
    times_s: Floats,
) -> Floats:
    """The peak over the given times, with the first current until `change_s` and the second from then on."""
    temperature_c, peak_c = start_c, start_c
    for time_s, step_s in zip(times_s, np.diff(times_s), strict=False):
        heating = net_heating_w_per_m(conductor, temperature_c, np.where(time_s < change_s, *currents_a), air)
        temperature_c = temperature_c + step_s * heating / conductor.heat_capacity_j_per_m_k
        peak_c = np.maximum(peak_c, temperature_c)
    return peak_c


def sag_m(span: Span, temperature_c: Floats) -> Floats:
    stretch = 3 * span.length_m**2 * span.expansion_per_k * (temperature_c - span.sag_temperature_c) / 8
    return np.sqrt((span.sag_m**2 + stretch).clip(min=0))


def log_no_flashover(span: Span, vegetation_m: float, before_m: Floats, after_m: Floats) -> Floats:
    """ln of the chance that a span which held at one sag also holds at a deeper one."""
    room_m = span.height_m - vegetation_m - span.flashover_gap_m
    return log_ndtr((room_m - after_m) / span.gap_deviation_m) - log_ndtr((room_m - before_m) / span.gap_deviation_m)

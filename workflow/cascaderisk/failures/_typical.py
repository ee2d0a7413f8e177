"""Typical outage rates by voltage and length: least-squares fits to the permanent outages of RTS-GMLC."""

import numpy as np

from cascaderisk._support import Floats, Importance, Note, counted
from cascaderisk.grid import OHM_PER_KM, Case, extras_of, with_own_taps
from cascaderisk.grid import columns as col

_HIGH_VOLTAGE_KV = 200.0
# Outages a year, outages a year for each 100 km, and hours to repair.
_LOW_VOLTAGE_LINE, _HIGH_VOLTAGE_LINE, _TRANSFORMER = (0.23, 0.31, 10.0), (0.29, 0.21, 11.0), (0.02, 0.0, 768.0)
# A branch of less reactance is a bus coupler or a breaker. So is one of 0.0001 pu, the usual stand-in for none.
_COUPLER_OHM, _COUPLER_PU = 0.02, 1e-4
_ASSUMED_KV = 230.0
_LONGEST_LINE_KM = 500.0


def typical_rates(case: Case) -> tuple[Floats, Floats, list[Note]]:
    """Each branch's outages a year and its hours to repair, with notes on what had to be assumed."""
    extras, branch = extras_of(case), with_own_taps(case).branch
    given_kv = np.nan_to_num(case.bus[:, col.BASE_KV])
    from_kv, to_kv = given_kv[case.from_index], given_kv[case.to_index]
    kv_unknown = np.maximum(from_kv, to_kv) <= 1  # A base of 1 kV stands for per unit.
    kv = np.where(kv_unknown, _ASSUMED_KV, np.maximum(from_kv, to_kv))

    changes_voltage = (np.minimum(from_kv, to_kv) > 0) & ~np.isclose(from_kv, to_kv, rtol=0.02)
    has_tap = ~np.isin(branch[:, col.TAP], (0.0, 1.0)) | (branch[:, col.SHIFT] != 0)
    transformer = changes_voltage | has_tap
    reactance_pu = np.abs(branch[:, col.BR_X])
    ohm = reactance_pu * kv**2 / case.base_mva
    length_km = np.zeros(len(branch))
    length_km[: len(extras.length_km)] = extras.length_km[: len(branch)]
    has_length = length_km > 0
    coupler = ~transformer & ((ohm < _COUPLER_OHM) | ((reactance_pu <= _COUPLER_PU) & ~has_length))
    line = ~transformer & ~coupler
    too_long = line & ~has_length & (ohm / OHM_PER_KM > _LONGEST_LINE_KM)
    length_km = np.where(has_length, length_km, np.minimum(ohm / OHM_PER_KM, _LONGEST_LINE_KM))

    fits = np.array([_LOW_VOLTAGE_LINE, _HIGH_VOLTAGE_LINE, _TRANSFORMER])
    fixed, per_100_km, hours = fits[np.where(transformer, 2, kv >= _HIGH_VOLTAGE_KV)].T
    per_year = np.where(coupler, 0.0, fixed + per_100_km * length_km / 100)

    text = "outage rates and repair times are typical ones by voltage and length, and not this grid's own"
    notes = [Note(f"{text}; --rates gives yours", "rates_typical", Importance.MAJOR)]
    remarks = (
        (line & ~has_length, f"a length from the reactance, at {OHM_PER_KM} ohm/km", Importance.DETAIL),
        (too_long, f"a length of {_LONGEST_LINE_KM:g} km, though the reactance suggests more", Importance.WARNING),
        (coupler, "no outages, as a bus coupler of almost no reactance", Importance.WARNING),
        (line & kv_unknown, f"the rate of a {_ASSUMED_KV:g} kV line, for lack of a base voltage", Importance.MAJOR),
    )
    for branches, what, importance in remarks:
        if count := (branches & case.branch_on).sum():
            notes.append(
                Note(f"{counted(count, 'branch is', 'branches are')} given {what}", "rates_typical", importance)
            )
    return per_year, hours, notes

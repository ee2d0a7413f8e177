"""Generated grids of the kinds that could mislead a screen."""

import numpy as np

import cascaderisk as cr
from cascaderisk.grid import columns as col
from support.cases import random_grid

KINDS = ["plain", "awkward", "islands", "slow ramps", "capacitors", "remote units", "followers", "overloaded"]


def grid_of(kind, seed):
    """Every one has bridges, and bridges behind bridges."""
    case, rng = random_grid(seed, 22, kind != "plain"), np.random.default_rng(seed)
    case["gen"][:, col.RAMP_AGC] *= 0.1 if kind == "slow ramps" else 4
    if kind == "islands":
        other = random_grid(seed + 1, 9)
        for name, ends in (("bus", 1), ("gen", 1), ("branch", 2)):
            other[name][:, :ends] += 100
        case |= {name: np.vstack([case[name], other[name]]) for name in ("bus", "gen", "branch", "gencost")}
    if kind == "capacitors":
        case["branch"][rng.choice(len(case["branch"]), 3), col.BR_X] *= -0.4
    if kind == "remote units":
        case["gen"][:2, col.GEN_BUS] = 21, 22
    if kind == "followers":
        case["bus"][-4:, col.PD] = -15.0
    options = {"negative_load": "generation"} if kind == "followers" else {}
    rating_mw = (
        np.abs(cr.dc_flows(cr.load_case(case, **options))) * rng.uniform(1.02, 4, len(case["branch"]))
        + 25 * rng.random()
    )
    rating_mw[0] *= 0.2 if kind == "overloaded" else 1
    case["branch"][:, col.RATE_A] = case["branch"][:, col.RATE_B] = rating_mw + 1
    return cr.load_case(case, **options)

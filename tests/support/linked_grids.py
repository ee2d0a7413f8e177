"""Grids with DC links."""

import numpy as np

import cascaderisk as cr
from cascaderisk.grid import columns as col
from support.cases import ppc, random_grid

LAYOUTS = {
    "within": [(0, 0), (0, 0)],
    "two islands": [(0, 1), (0, 0)],
    "both ways": [(0, 1), (1, 0)],
    "chain": [(0, 1), (1, 2)],
    "ring": [(0, 1), (1, 2), (2, 0)],
    "no units": [(0, 1), (0, 2), (2, 1)],
}


def link(start, end, sent_mw, loss_share=0.0):
    return [start, end, 1, sent_mw, sent_mw * (1 - loss_share), 0, 0, 1, 1, -999, 999, 0, 0, 0, 0, 0, loss_share]


def linked(loads_mw, units, branches, links, ramp_mw=1000.0):
    """As `ppc`. A branch is (from, to) or (from, to, rating), and a link is (from, to, MW sent, share lost)."""
    given = ppc(loads_mw, units, [(start, end, 0.01, *(rating or [0])) for start, end, *rating in branches])
    given["gen"][:, col.RAMP_AGC], given["gen"][:, col.QMAX], given["gen"][:, col.QMIN] = ramp_mw, 999, -999
    given["bus"][given["gen"][:, col.GEN_BUS].astype(int) - 1, col.BUS_TYPE] = col.PV
    return cr.load_case({**given, "dcline": np.array([link(*each) for each in links], float)})


def random_linked_grid(layout, seed):
    """Islands of ten buses, rated close to their flows. With "no units", only a link supplies the third island."""
    rng, pairs = np.random.default_rng(seed), LAYOUTS[layout]
    parts = [random_grid(seed + number, 10, awkward=number == 0) for number in range(np.max(pairs) + 1)]
    for number, part in enumerate(parts):
        part["gen"][:, col.RAMP_AGC] *= rng.choice([0.2, 4])
        part["branch"][:, [col.BR_X, col.SHIFT]] *= 0.1  # Short lines give the intact grid an AC solution.
        for name, ends in (("bus", 1), ("gen", 1), ("branch", 2)):
            part[name][:, :ends] += 100 * number
    links = []
    for sender, receiver in pairs:
        start, end = rng.choice(10, 2, replace=False) + 1 + 100 * np.array([sender, receiver])
        sent_mw = rng.uniform(10, 120)
        links.append(link(end, start, -sent_mw) if rng.random() < 0.3 else link(start, end, sent_mw, 0.03))
    if layout == "no units":
        parts[2]["gen"] = parts[2]["gen"][:0]
        parts[2]["bus"][:, col.PD] *= 0.2
    given = {name: np.vstack([part[name] for part in parts]) for name in ("bus", "gen", "branch")}
    case = cr.CascadeSimulator(cr.load_case({**given, "baseMVA": 100.0, "dcline": np.array(links, float)})).case
    rating_mw = np.abs(cr.dc_flows(case)) * rng.uniform(1.05, 4, len(case.branch)) + 1 + 60 * rng.random()
    return case.edited(branch={col.RATE_A: rating_mw, col.RATE_B: rating_mw})

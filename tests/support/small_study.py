"""A grid of six buses on which every option can matter, with one input file of each kind."""

from cascaderisk.grid import columns as col
from support.cases import m_text, ppc

TABLES = {
    "hours.csv": "time,load_factor\na,0.8\nb,1\nc,0.9\nd,0.95\ne,0.85\n",
    "two_hours.csv": "time,load_factor\nnight,0.8\nday,1\n",
    "rates.csv": "branch,outages_per_year\n" + "".join(f"{branch},{branch / 2}\n" for branch in range(1, 11)),
    "events.csv": "name,outages,per_year,hours\ntower,1 2 3,2,3\n",
    "unrated_events.csv": "name,outages\ntower,1 2 3\n",
    "costs.csv": "branch,cost\n" + "".join(f"{branch},{branch**3}\n" for branch in range(1, 11)),
    "places.csv": "bus,x,y\n" + "".join(f"{bus},{bus},{bus % 3}\n" for bus in range(1, 7)),
    "sets.csv": "outages\n1 2\n4 5\nG2\n",
}


def six_buses():
    """It has two areas, two voltages, parallel circuits, a phase shifter, a negative load and slow generators."""
    branches = [(1, 3, 0.2, 70), (1, 3, 0.2, 70), (1, 4, 0.2, 95), (2, 4, 0.2, 100), (2, 5, 0.2, 110)]
    branches += [(3, 4, 0.2, 60), (4, 5, 0.2, 75), (5, 6, 0.2, 50), (3, 6, 0.2, 50), (1, 2, 0.4, 55)]
    case = ppc([0, 0, 110, 90, 90, -30], [(1, 160, 300), (2, 100, 300)], branches)
    case["bus"][:, col.QD] = 0.3 * case["bus"][:, col.PD]
    case["bus"][3:, col.BUS_AREA], case["bus"][:2, col.BASE_KV] = 2, 232
    case["gen"][:, col.RAMP_AGC] = 5
    case["gen"][:, col.QMAX], case["bus"][1, col.BUS_TYPE] = (300, 40), 2
    case["branch"][:, col.BR_X] /= 2
    case["branch"][9, col.SHIFT] = 5
    return case


def write_study(folder):
    plain = six_buses()
    plain["bus"][5, col.PD], plain["branch"][9, col.SHIFT], plain["branch"][1, col.BR_STATUS] = 0, 0, 0
    for name, text in {"grid.m": m_text(six_buses()), "plain.m": m_text(plain), **TABLES}.items():
        (folder / name).write_text(text)

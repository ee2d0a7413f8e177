"""DC links as balancing sees them: each carries one share of its schedule, at both of its ends."""

import numpy as np
from numpy.typing import NDArray

from cascaderisk._support import Floats, Importance, Index, Note, counted, kernel
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, islands_of, with_columns

# One record for each link that carries power. Kernels pass their whole state in each call, so that an array for each
# field would slow down every cascade, on grids with no links too. A field of two values has one for each converter.
_LINK = np.dtype(
    [
        ("number", np.int64),  # The row in the case, from 1.
        ("bus", np.uint32, 2),
        ("draw_mw", float, 2),  # The schedule, which is negative at the receiving end.
        ("forms", np.uint8, 2),  # 1 if it forms the grid of an island for which the case lists no unit that could.
        ("share", float),  # The part of the schedule that is carried.
        ("earlier_share", float),  # The same before the last balancing.
        ("allowed", float, 2),  # The share that each end can take.
    ],
    align=True,
)
Links = NDArray[np.void]
_WORTH_A_NOTE_MW = 0.005


def links_of(case: Case) -> Links:
    if not len(case.dcline):
        return np.ones(0, _LINK)
    bus, draw_mw = np.column_stack(case._link_ends), case.dcline[:, [col.DC_PF, col.DC_PT]] * [1.0, -1.0]
    rows = np.flatnonzero((case.dcline[:, col.DC_STATUS] > 0) & case.bus_on[bus].all(axis=1) & draw_mw.any(axis=1))
    island, links = islands_of(case), np.ones(len(rows), _LINK)
    links["number"], links["bus"], links["draw_mw"] = rows + 1, bus[rows], draw_mw[rows]
    links["forms"] = ~np.isin(island[bus[rows]], island[case.gen_index[case.gen_forms]])
    return links


def own_demand_mw(case: Case) -> Floats:
    """What each bus draws apart from its converters."""
    return case._own_demand_mw


def converter_draw_mw(links: Links, buses: int) -> Floats:
    """What the converters at each bus now draw, less what they deliver."""
    if not len(links):
        return np.zeros(buses)
    return np.bincount(links["bus"].ravel(), (links["draw_mw"] * links["share"][:, None]).ravel(), buses).astype(float)


def with_link_shares(case: Case, links: Links) -> Case:
    """The case with each link's schedule cut to what it carries, and a note if that is less."""
    if (links["share"] == 1).all():
        return case
    share = np.ones(len(case.dcline))
    share[links["number"] - 1] = links["share"]
    schedule = {each: case.dcline[:, each] * share for each in (col.DC_PF, col.DC_PT, col.DC_LOSS0)}
    cut_mw = np.abs(case.dcline[:, col.DC_PF] - schedule[col.DC_PF]).sum()
    text = (
        f"{counted((share < 1).sum(), 'DC link is', 'DC links are')} turned down by {cut_mw:.2f} MW in the intact "
        "grid, since an island at one end is dark, short of power or unable to take it all"
    )
    notes = [Note(text, "links_turned_down", Importance.MAJOR)] if cut_mw > _WORTH_A_NOTE_MW else []
    return with_columns(case, dcline=schedule).noting(*notes)


def link_notes(case: Case) -> list[Note]:
    links = links_of(case)
    if not (count := len(np.unique(islands_of(case)[links["bus"][links["forms"] > 0]]))):
        return []
    islands = counted(count, "island has", "islands have")
    text = f"{islands} no generator that can form a grid, so the converter of a DC link is taken to form it"
    return [Note(text, "converter_forms_grid", Importance.WARNING)]


@kernel
def block_converters(links: Links, bus: Index) -> None:
    """The next balancing stops every link with a converter at this bus."""
    for link in links:
        for end in range(2):
            if link["bus"][end] == bus:
                link["allowed"][end] = 0.0

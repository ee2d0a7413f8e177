"""Balancing the islands of a grid together, since DC links pass one island's imbalance on to another.

To its island an export is demand, and is shed in the same proportion as the load. An import is supply that cannot rise,
and is turned down only by the surplus that is left once the units can give way no more. A link within one
island is scaled with that island's load. A link stops if either end is dark.

Islands are balanced in rounds. After each, every link takes the lower of the shares that its two ends allow, so the
order of the islands changes nothing. All rounds happen at one instant, and share one ramp of each unit.
Under governors they also share one set of shedding steps.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints, copy_into, inner, kernel
from cascaderisk.grid._balance import BALANCED_MW, SETTLED_MW, Units, follow_demand, settle_island, switch_off, units_of
from cascaderisk.grid._case import Case
from cascaderisk.grid._governed_balance import (
    NO_GOVERNORS,
    GovernorRules,
    Responses,
    clear_response,
    new_responses,
    settle_by_governors,
)
from cascaderisk.grid._links import Links, links_of, own_demand_mw

# Links in a ring can pass a deficit round and round. Those that have not settled by then are stopped.
_MOST_ROUNDS = 1000


class IslandDemands(NamedTuple):
    """`of_bus` gives each bus's island. The rest are by island, whose own demand is `demand_mw` times `kept`."""

    of_bus: Ints
    demand_mw: Floats
    kept: Floats
    unbalanced: Flags
    responses: Responses


class UnitPlaces(NamedTuple):
    """Each unit's bus. Ties between units go by their `order`, and `members` is scratch space."""

    bus: Ints
    order: Ints
    members: Ints


class Exchange(NamedTuple):
    """What the running links of one island do. `within_mw` are the losses of those with both ends in it."""

    converters: int
    export_mw: float
    import_mw: float
    within_mw: float
    forms: bool


@inner
def _list_running(units: Units, places: UnitPlaces, of_bus: Ints, island: int) -> int:
    """Put the island's running units into `members`. Returns how many."""
    count = 0
    for unit in places.order:
        if units.running[unit] and of_bus[places.bus[unit]] == island:
            places.members[count] = unit
            count += 1
    return count


@inner
def _exchange(links: Links, of_bus: Ints, island: int) -> Exchange:
    converters, export_mw, import_mw, within_mw, forms = 0, 0.0, 0.0, 0.0, False
    for link in links:
        for end in range(2):
            if link["share"] > 0 and of_bus[link["bus"][end]] == island:
                converters += 1
                draw_mw = link["draw_mw"][end] * link["share"]
                if of_bus[link["bus"][1 - end]] == island:
                    within_mw += draw_mw
                else:
                    export_mw, import_mw = export_mw + max(draw_mw, 0.0), import_mw - min(draw_mw, 0.0)
                    forms |= link["forms"][end] > 0
    return Exchange(converters, export_mw, import_mw, within_mw, forms)


@inner
def _is_formed(units: Units, members: Ints, exchange: Exchange) -> bool:
    formed = exchange.forms
    for unit in members:
        formed |= units.forms[unit] & units.running[unit]
    return formed


@inner
def _settle_with_links(units: Units, members: Ints, demand_mw: float, exchange: Exchange) -> tuple[float, float]:
    """Returns the share of the island's demand that is kept, and the share of its imports that it takes."""
    surplus_mw = exchange.import_mw - demand_mw
    for unit in members:
        surplus_mw += units.output_mw[unit]
    if abs(surplus_mw) <= BALANCED_MW:
        return 1.0, 1.0
    if demand_mw <= SETTLED_MW:
        return switch_off(units, members), 0.0
    surplus_mw = follow_demand(units, members, surplus_mw)
    trades = exchange.export_mw + exchange.import_mw > 0
    if demand_mw + surplus_mw <= SETTLED_MW or (trades and not _is_formed(units, members, exchange)):
        return switch_off(units, members), 0.0
    if surplus_mw > BALANCED_MW and exchange.import_mw > 0:
        return 1.0, max(1.0 - surplus_mw / exchange.import_mw, 0.0)
    return (1.0 + surplus_mw / demand_mw if surplus_mw < -SETTLED_MW else 1.0), 1.0


@inner
def _allow(links: Links, of_bus: Ints, island: int, kept: float, taken: float) -> None:
    """Set what the island's converters allow, as it keeps a share of its demand and takes a share of its imports."""
    for link in links:
        for end in range(2):
            if of_bus[link["bus"][end]] == island:
                imports = link["draw_mw"][end] < 0 and of_bus[link["bus"][1 - end]] != island
                allowed = link["share"] * (taken if imports else kept)
                link["allowed"][end] = min(link["allowed"][end], allowed)


@inner
def _turn_down(links: Links, islands: IslandDemands, may_run_on: bool) -> bool:
    """Give each link the share that both its ends allow. Returns whether that changed any."""
    changed = False
    for link in links:
        share = min(link["allowed"][0], link["allowed"][1])
        if share < link["share"]:
            link["share"], changed = share * may_run_on, True
            for end in range(2):
                link["allowed"][end] = link["share"]
                islands.unbalanced[islands.of_bus[link["bus"][end]]] = True
    return changed


@inner
def _stop_links_of_dark_islands(units: Units, places: UnitPlaces, links: Links, islands: IslandDemands) -> None:
    """This comes before any balancing, so that no load is shed for the sake of an export that has nowhere to go."""
    _turn_down(links, islands, True)
    while True:
        for island in range(len(islands.kept)):
            if islands.unbalanced[island]:
                exchange = _exchange(links, islands.of_bus, island)
                members = places.members[: _list_running(units, places, islands.of_bus, island)]
                if exchange.converters and not _is_formed(units, members, exchange):
                    islands.kept[island] = switch_off(units, members)
                    _allow(links, islands.of_bus, island, 0.0, 0.0)
        if not _turn_down(links, islands, True):
            return


@inner
def _balance_once(
    units: Units, places: UnitPlaces, links: Links, islands: IslandDemands, governors: GovernorRules, island: int
) -> None:
    members = places.members[: _list_running(units, places, islands.of_bus, island)]
    exchange, own_mw = _exchange(links, islands.of_bus, island), islands.demand_mw[island] * islands.kept[island]
    demand_mw, formed = own_mw + exchange.export_mw + exchange.within_mw, _is_formed(units, members, exchange)
    if governors.act:
        response = islands.responses[island]
        kept, taken = settle_by_governors(units, members, governors, response, demand_mw, exchange.import_mw, formed)
    elif exchange.converters == 0:
        islands.kept[island] *= settle_island(units, members, own_mw)
        return
    elif formed:
        kept, taken = _settle_with_links(units, members, demand_mw, exchange)
    else:
        kept = taken = switch_off(units, members)
    islands.kept[island] *= kept
    _allow(links, islands.of_bus, island, kept, taken)


@kernel
def balance_jointly(
    units: Units, places: UnitPlaces, links: Links, islands: IslandDemands, governors: GovernorRules
) -> None:
    """Balance the `unbalanced` islands, and all others that this unbalances through their links."""
    copy_into(units.start_mw, units.output_mw)
    for link in links:
        link["earlier_share"] = link["share"]
    for island in range(len(islands.kept)):
        clear_response(islands.responses[island])
    _stop_links_of_dark_islands(units, places, links, islands)
    rounds, changed = 0, True
    while changed:
        for island in range(len(islands.kept)):
            if islands.unbalanced[island]:
                islands.unbalanced[island] = False
                _balance_once(units, places, links, islands, governors, island)
        rounds += 1
        changed = _turn_down(links, islands, rounds < _MOST_ROUNDS)


def balance_freely(case: Case, island: Ints) -> tuple[Units, Floats, Links]:
    """Balance every island with each ramp set to Pmax. Returns the units, each bus's share kept, and the links."""
    units, links = units_of(case, np.maximum(case.pmax_mw, -case.pmin_mw)), links_of(case)
    demand_mw: Floats = np.bincount(island, own_demand_mw(case)).astype(float)
    order, count = np.arange(len(case.gen), dtype=np.uint32), len(demand_mw)
    islands = IslandDemands(
        island.astype(np.uint32), demand_mw, np.ones(count), np.ones(count, bool), new_responses(count)
    )
    balance_jointly(
        units, UnitPlaces(case.gen_index.astype(np.uint32), order, order.copy()), links, islands, NO_GOVERNORS
    )
    return units, islands.kept[island], links

"""Ratings derived from a case's own flows, by the rule that gives the Polish system its ratings."""

import numpy as np

from cascaderisk._support import Floats
from cascaderisk.grid import columns as col
from cascaderisk.grid._balance import balance_freely
from cascaderisk.grid._case import Case
from cascaderisk.grid._islands import bridge_cuts
from cascaderisk.grid._network import Network
from cascaderisk.grid._operating import balanced, shared
from cascaderisk.grid._settings import RatingRule


def with_derived_ratings(case: Case, rule: RatingRule) -> Case:
    """Raise the ratings until the case, at a higher load, survives any one outage."""
    intact_mw, worst_mw = np.max([_largest_flows_mw(case, level) for level in rule.load_levels], axis=0)
    given_mw = case.branch[:, [col.RATE_A, col.RATE_B]] * case.has_ratings
    normal_mw = np.maximum(given_mw[:, 0], _round_up(rule.normal_margin * intact_mw))
    given_emergency_mw = np.where(given_mw[:, 1] > 0, given_mw[:, 1], given_mw[:, 0])
    emergency_mw = np.maximum(given_emergency_mw, _round_up(rule.emergency_margin * worst_mw))
    emergency_mw = np.where(given_mw[:, 1] > 0, emergency_mw, np.maximum(emergency_mw, normal_mw))
    raised = (np.column_stack([normal_mw, emergency_mw]) > given_mw).sum(axis=0)
    short_term_mw = np.maximum(case.branch[:, col.RATE_C] * case.has_ratings, emergency_mw)
    levels = " and ".join(f"{level:.0%}" for level in rule.load_levels)
    return case.edited(branch={col.RATE_A: normal_mw, col.RATE_B: emergency_mw, col.RATE_C: short_term_mw}).noting(
        f"ratings were derived from the flows at {levels} load, "
        f"which raised {raised[0]} normal and {raised[1]} emergency ratings"
    )


def _round_up(flow_mw: Floats) -> Floats:
    """Up to a whole MW, ignoring rounding noise, and never to 0, which would mean unlimited."""
    return np.maximum(1.0, np.ceil(flow_mw - 1e-7))


def _largest_flows_mw(case: Case, load_level: float) -> tuple[Floats, Floats]:
    """Each branch's absolute flow in the intact grid, and its worst after any one outage."""
    # Load that is added is shared by all units, since a slack that took it all would shape the ratings.
    case = balanced(case) if load_level == 1 else shared(case.edited(bus={col.PD: case.bus[:, col.PD] * load_level}))
    network = Network(case)
    flow_mw = network.flows_mw(case.injection_mw)
    worst_mw = np.abs(flow_mw)
    for branches, factors in network.outage_factor_blocks():
        worst_mw = np.maximum(worst_mw, np.abs(flow_mw[:, None] + factors * flow_mw[branches]).max(axis=1))
    for _, cut_off in bridge_cuts(len(case.bus), case.from_index, case.to_index, network.live):
        island = network.island.copy()
        island[cut_off] = island.max() + 1
        units, kept = balance_freely(case, island)
        # With both sides balanced the bridge carries nothing, so the intact network gives the right flows.
        after_mw = network.flows_mw(case.at_buses(units.output_mw) - case.bus_demand_mw * kept)
        worst_mw = np.maximum(worst_mw, np.abs(after_mw))
    return np.abs(flow_mw), worst_mw

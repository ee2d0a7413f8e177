"""Ratings derived from a case's own flows, by the rule that gives the Polish system its ratings."""

import numpy as np

from cascaderisk._support import Floats, Importance, Note
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._islands import bridge_cuts
from cascaderisk.grid._joint_balance import balance_freely
from cascaderisk.grid._links import converter_draw_mw, own_demand_mw
from cascaderisk.grid._network import Network
from cascaderisk.grid._operating import balanced, shared
from cascaderisk.grid._settings import RatingRule


def with_derived_ratings(case: Case, rule: RatingRule) -> Case:
    """Raise the ratings until the case, at a higher load, survives any one outage."""
    points = [_shared_among_units(case, level) for level in rule.load_levels]
    points += [_taken_by_the_slack(case, level) for level in rule.slack_load_levels]
    intact_mw, worst_mw = _largest_flows_mw(points)
    given_mw = case.branch[:, [col.RATE_A, col.RATE_B]] * case.has_ratings
    normal_mw = np.maximum(given_mw[:, 0], _round_up(rule.normal_margin * intact_mw))
    given_emergency_mw = np.where(given_mw[:, 1] > 0, given_mw[:, 1], given_mw[:, 0])
    emergency_mw = np.maximum(given_emergency_mw, _round_up(rule.emergency_margin * worst_mw))
    emergency_mw = np.where(given_mw[:, 1] > 0, emergency_mw, np.maximum(emergency_mw, normal_mw))
    raised = (np.column_stack([normal_mw, emergency_mw]) > given_mw).sum(axis=0)
    short_term_mw = np.maximum(case.branch[:, col.RATE_C] * case.has_ratings, emergency_mw)
    levels = " and ".join(f"{level:.0%}" for level in sorted({*rule.load_levels, *rule.slack_load_levels}))
    text = (
        f"ratings were derived from the flows at {levels} load, "
        f"which raised {raised[0]} normal and {raised[1]} emergency ratings"
    )
    rated = case.edited(branch={col.RATE_A: normal_mw, col.RATE_B: emergency_mw, col.RATE_C: short_term_mw})
    return rated.noting(Note(text, "ratings_derived", Importance.MAJOR))


def _round_up(flow_mw: Floats) -> Floats:
    """Up to a whole MW, ignoring rounding noise, and never to 0, which would mean unlimited."""
    return np.maximum(1.0, np.ceil(flow_mw - 1e-7))


def _shared_among_units(case: Case, load_level: float) -> Case:
    """Load that is added is shared by all units, since a slack that took it all would shape the ratings."""
    if load_level == 1:
        return balanced(case)
    return shared(case.edited(bus={col.PD: case.bus[:, col.PD] * load_level}))


def _taken_by_the_slack(case: Case, load_level: float) -> Case:
    """The first unit at each island's slack bus takes the whole mismatch, even beyond its limits."""
    case = case.edited(bus={col.PD: case.bus[:, col.PD] * load_level})
    network, output_mw = Network(case), case.gen[:, col.PG].copy()
    for slack, surplus_mw in zip(network.slack, np.bincount(network.island, case.injection_mw), strict=True):
        output_mw[np.flatnonzero(case.gen_on & (case.gen_index == slack))[:1]] -= surplus_mw
    return case.edited(gen={col.PG: output_mw})


def _largest_flows_mw(points: list[Case]) -> tuple[Floats, Floats]:
    """Over operating points of one network, each branch's largest intact flow, and its worst after any one outage."""
    first, network = points[0], Network(points[0])
    flows_mw = [network.flows_mw(case.injection_mw) for case in points]
    intact_mw = worst_mw = np.abs(flows_mw).max(axis=0)
    for branches, factors in network.outage_factor_blocks():
        for flow_mw in flows_mw:
            worst_mw = np.maximum(worst_mw, np.abs(flow_mw[:, None] + factors * flow_mw[branches]).max(axis=1))
    for _, cut_off in bridge_cuts(len(first.bus), first.from_index, first.to_index, network.live):
        island = network.island.copy()
        island[cut_off] = island.max() + 1
        for case in points:
            units, kept, links = balance_freely(case, island)
            demand_mw = own_demand_mw(case) * kept + converter_draw_mw(links, len(kept))
            # With both sides balanced the bridge carries nothing, so the intact network gives the right flows.
            after_mw = network.flows_mw(case.at_buses(units.output_mw) - demand_mw)
            worst_mw = np.maximum(worst_mw, np.abs(after_mw))
    return intact_mw, worst_mw

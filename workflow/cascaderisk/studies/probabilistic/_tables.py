"""What a finished tree says, as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cascaderisk.grid import as_text
from cascaderisk.studies.probabilistic._settings import Scenario
from cascaderisk.studies.probabilistic._tree import CascadeTree, Node

_LISTED_CASCADES = 10
REMARKED = (129, 134)  # The paper says that only these branches have a probability of a delayed trip.


def tree_tables(tree: CascadeTree, scenario: Scenario) -> dict[str, pd.DataFrame]:
    branches = tree.system.case.branch_table()
    risk_mw = np.array([node.risk_mw for node in tree.nodes]).cumsum()
    tables = {
        "summary": pd.DataFrame([_summary(tree, scenario)]),
        "initial": branches.assign(**tree.initial._asdict())[tree.system.case.branch_on],
        "relief": _relief(tree),
        "first_outages": branches.assign(risk_mw=_risk_by_first_outage(tree)),
        "progress": pd.DataFrame({"step": np.arange(1, len(risk_mw) + 1), "risk_mw": risk_mw}),
        "cascades": _cascades(tree),
    }
    return {name: table.assign(scenario=scenario.name)[["scenario", *table.columns]] for name, table in tables.items()}


def _summary(tree: CascadeTree, scenario: Scenario) -> dict[str, object]:
    risk_mw = np.array([node.risk_mw for node in tree.nodes]).cumsum()
    limit = f"stopped at the step limit of {tree.system.model.max_steps}; raise max_steps to explore more"
    return {
        "rating_factor": scenario.rating_factor,
        "correlated": scenario.correlated,
        "initial_percent": 100 * tree.nodes[0].resting,
        "overall_percent": 100 * sum(node.resting for node in tree.nodes),
        "steps": len(tree.nodes),
        "risk_mw": risk_mw[-1],
        "risk_share_of_load": risk_mw[-1] / tree.system.load_mw.clip(min=0).sum(),
        "unexplored_probability": tree.unexplored,
        "steps_to_95_percent_of_risk": int(np.searchsorted(risk_mw, 0.95 * risk_mw[-1])) + 1,
        "reached_step_limit": tree.reached_step_limit,
        "note": limit if tree.reached_step_limit else "",
    }


def _risk_by_first_outage(tree: CascadeTree) -> list[float]:
    """Branches that trip together at the start share the credit."""
    risk_mw = [0.0] * len(tree.initial.mean)
    for node in tree.nodes[1:]:
        first = node.path[0].tripped if node.risk_mw else ()
        for branch in first:
            risk_mw[branch] += node.risk_mw / len(first)
    return risk_mw


def _relief(tree: CascadeTree) -> pd.DataFrame:
    branches, relief = tree.system.case.branch_table(), tree.widest_relief
    if relief is None:
        return branches.assign(outages="", before=0.0, after=0.0).head(0)
    outages = as_text(branch + 1 for branch in relief.node.outages)
    return branches.assign(outages=outages, before=np.abs(relief.before), after=np.abs(relief.after))


def _cascades(tree: CascadeTree) -> pd.DataFrame:
    """The likeliest paths with more than one outage, and those whose last step carries most risk."""
    likeliest = [node for node in tree.nodes if len(node.outages) > 1]
    riskiest = sorted((node for node in tree.nodes if node.risk_mw > 0), key=lambda node: -node.risk_mw)
    rows = []
    for ranked_by, nodes in (("probability", likeliest), ("risk", riskiest)):
        for rank, node in enumerate(nodes[:_LISTED_CASCADES], start=1):
            lost_mw = sum(step.lost_mw for step in node.path)
            rows.append((ranked_by, rank, node.probability, lost_mw, node.risk_mw, "; ".join(_story(tree, node))))
    return pd.DataFrame(rows, columns=["ranked_by", "rank", "probability", "lost_mw", "risk_mw", "events"])


def _story(tree: CascadeTree, last: Node) -> Iterator[str]:
    for node in last.path:
        assert node.parent is not None
        if node.delayed:
            yield from (event.description for event in node.parent.later)
        branches = " and ".join(tree.system.case.branch_label(branch + 1) for branch in node.tripped)
        subject = f"branch {branches} trips" if len(node.tripped) == 1 else f"branches {branches} trip"
        yield f"{subject} {'after a lasting overload' if node.delayed else 'at once'}"
        yield from (event.description for event in node.at_once)
    yield from (event.description for event in last.later)


def delayed_ranks(initial: pd.DataFrame) -> pd.Series:
    """Each branch's rank by its probability of a delayed trip in the initial state."""
    return initial.set_index("branch")["delayed"].rank(ascending=False, method="min").astype(int)


def cause_row(tree: CascadeTree, scenario: Scenario) -> pd.DataFrame:
    tables = tree_tables(tree, scenario)
    ranks = delayed_ranks(tables["initial"])
    shown = ["scenario", "initial_percent", "overall_percent", "steps", "risk_share_of_load", "reached_step_limit"]
    row = tables["summary"][shown].rename(columns={"scenario": "change"})
    return row.assign(**{f"delayed_rank_of_{branch}": ranks.get(branch) for branch in REMARKED})

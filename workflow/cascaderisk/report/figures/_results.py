"""The picture that `.plot()` gives for each kind of result."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from cascaderisk.cascade import Cascade
from cascaderisk.measures import Assessment
from cascaderisk.mitigation import Advice
from cascaderisk.planning import Comparison
from cascaderisk.report.figures._operation import causes, compared_causes, hours
from cascaderisk.report.figures._planning import ac_check
from cascaderisk.report.figures._style import BLUE, RED, STYLE, branch_labels, nothing_to_show, panels, ranked_bars
from cascaderisk.risk import RiskEstimate


def figure_of(result: Any) -> Figure:
    with matplotlib.rc_context(STYLE):
        if isinstance(result, Cascade):
            return _cascade(result)
        if isinstance(result, RiskEstimate):
            return _risk(result)
        if isinstance(result, Assessment):
            return hours(result.hours) if len(result.hours) else causes(result.causes)
        if isinstance(result, Comparison):
            return compared_causes(result.causes)
        if isinstance(result, Advice):
            return _advice(result)
        return ac_check(result.sets) if len(result.sets) else nothing_to_show()


def _cascade(cascade: Cascade) -> Figure:
    figure, (lost, tripped) = panels(rows=2, height=4.6, sharex=True)
    events = cascade.events
    time_s = np.append(0.0, events["time_s"])
    is_loss = events["event"].str.endswith("shed")
    lost.step(time_s, np.append(0.0, (events["amount"] * is_loss).cumsum()), where="post")
    tripped.step(time_s, np.append(0, events["event"].str.startswith("trip").cumsum()), where="post", color=RED)
    lost.set(ylabel="Load lost (MW)")
    tripped.set(xlabel="Time after the initiating outages (s)", ylabel="Branches tripped")
    return figure


def _risk(estimate: RiskEstimate) -> Figure:
    branches = estimate.branches.query("risk_kw > 0").nlargest(10, "risk_kw")
    if branches.empty:
        return nothing_to_show("No branch outage starts a blackout.")
    figure, (axes,) = panels()
    labels = branch_labels(branches) if "from_bus" in branches else branches["branch"].astype(str).tolist()
    ranked_bars(axes, labels, branches["risk_kw"], BLUE)
    axes.set(xlabel="Risk of the blackouts that the branch takes part in starting (kW)", ylabel="Branch (its buses)")
    return figure


def _advice(advice: Advice) -> Figure:
    figure, (axes,) = panels()
    steps = advice.steps
    if "branch" in steps:
        labels = ["none", *(f"+ {label}" for label in branch_labels(steps))]
        ranked_bars(axes, labels, [advice.risk_before_kw, *steps["risk_kw"]], BLUE)
        axes.set(xlabel="Risk (kW)", ylabel="Branch upgraded (its buses)")
    else:
        axes.plot(100 * steps["cost_change_from_given"], steps["risk_kw"], marker="o", label="safest found")
        axes.plot([0], [advice.risk_before_kw], "s", markersize=7, label="as given")
        axes.set(xlabel="Change in cost from the given dispatch (%)", ylabel="Risk (kW)", ylim=(0, None))
        axes.legend()
    return figure

"""The commands about a grid's blackouts, and the main paper's measure of their risk."""

from typing import Annotated

import typer

from cascaderisk._support import Importance, at_least
from cascaderisk.cascade import rules_named_in
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, print_json, warn, warn_of_unused, warning_list
from cascaderisk.cli._options import Asked, Json
from cascaderisk.report import leading_branches, leading_events, risk_text
from cascaderisk.risk import Method


@command("malignancies")
def _malignancies(
    asked: Asked, order: Annotated[int, typer.Option(min=1, help="The largest sets to try.")] = 2
) -> None:
    table = asked.analysis("file").blackouts(order)
    warn(table.attrs["notes"])
    print_csv(table[["outages", "lost_mw"]])


@command("contingencies")
def _contingencies(asked: Asked) -> None:
    answer = asked.analysis(event_rate=0.0).answer("contingencies")
    table = answer.tables["contingencies"]
    warn(answer.notes)
    if table.empty:
        warn(["no single contingency loses any load"])
    print_csv(table)


@command("risk")
def _risk(
    asked: Asked,
    method: Annotated[
        Method,
        typer.Option(
            help="hybrid gives the true risk. exact, rc and their choice auto give the paper's sum over minimal sets. "
            "stratified samples the pairs, and stands in for hybrid in AC."
        ),
    ] = "hybrid",
    as_json: Json = False,
    top: Annotated[int, typer.Option(min=0, help="How many branches and events to list.")] = 10,
) -> None:
    analysis = asked.analysis()
    estimate = analysis.risk(method)
    point = analysis.answer("operating_point").facts
    if not as_json:
        warn(estimate.notes, below=Importance.HEADLINE)
        print(risk_text(estimate, top, point["shed_mw"]))
        return
    warn(analysis.notes)
    warn_of_unused(estimate.notes)
    summary = {name: value for name, value in vars(estimate).items() if name not in ("branches", "events", "sets")}
    summary |= {key: point[key] for key in ("dispatch", "load_mw", "shed_mw", "intact_loss_mw")}
    summary["rules"] = rules_named_in(estimate.notes)
    summary["notes"] = at_least(Importance.HEADLINE, estimate.notes)
    summary["top_branches"] = leading_branches(estimate, top).to_dict("records")
    if estimate.dc_risk_kw is not None:
        summary["top_blackouts"] = estimate.sets.head(top).to_dict("records") if estimate.sets is not None else []
    summary["top_events"] = leading_events(estimate, top).to_dict("records")
    print_json({**summary, "warnings": warning_list(analysis.notes)})

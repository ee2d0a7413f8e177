"""The commands about a grid's state, and single cascades."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import cascaderisk as cr
from cascaderisk._support import CASE_OUTPUT, InputError, as_notes
from cascaderisk.analysis import UNUSED_OPTION
from cascaderisk.cascade import rules_named_in
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, print_json, warn, warn_of_unused, warning_list
from cascaderisk.cli._options import Asked, CaseOutput, Json
from cascaderisk.report import cascade_summary


@command("info")
def _info(asked: Asked, as_json: Json = False) -> None:
    _, notes, facts, _ = asked.analysis("file").answer("info")
    if as_json:
        warn_of_unused(notes)
        print_json({**facts, "warnings": warning_list(note for note in as_notes(notes) if note.code != UNUSED_OPTION)})
    else:
        print("\n".join(f"{name}: {value}" for name, value in facts.items()))
        warn(notes)


@command("flows")
def _flows(asked: Asked) -> None:
    answer = asked.analysis("file").answer("flows")
    warn(answer.notes)
    print_csv(answer.tables["flows"])


@command("dispatch", writes=CASE_OUTPUT)
def _dispatch(
    asked: Asked,
    output: CaseOutput = None,
    dispatch: Annotated[
        Literal["secure", "economic"],
        typer.Option("--method", "--dispatch", help="economic keeps only the intact grid within its ratings."),
    ] = "secure",
    cascade: Annotated[
        str, typer.Option(metavar="<dc|ac|module:Class>", help="ac makes it secure in the AC flow too.")
    ] = "dc",
    as_json: Json = False,
) -> None:
    if cascade == "ac" and dispatch != "secure":
        raise InputError("--cascade ac finds a secure dispatch, so it cannot be combined with --method economic")
    chosen = "ac-secure" if cascade == "ac" else dispatch
    _, notes, facts, case = asked.analysis(dispatch=chosen, cascade=cascade).answer("dispatch")
    if output and case:
        cr.save_case(case, output)
    warn(notes)
    if as_json:
        print_json({**facts, "rules": rules_named_in(notes)})
    else:
        print("\n".join(f"{name}: {value:.2f}" for name, value in facts.items()).replace("nan", "unknown"))


@command("simulate")
def _simulate(
    asked: Asked,
    outages: Annotated[
        str | None, typer.Option(help="Branches, generators and buses, as in 23,303-324,G31,B115.")
    ] = None,
    outages_file: Annotated[Path | None, typer.Option(help="A CSV with an 'outages' column.")] = None,
) -> None:
    if (outages is None) == (outages_file is None):
        raise InputError("give either --outages or --outages-file")
    analysis = asked.analysis("file")
    if outages_file:
        answer = analysis.answer("simulate", outages_file=outages_file)
        warn(answer.notes)
        print_csv(answer.tables["losses"])
        return
    result = analysis.simulate(outages or "")
    warn(result.notes)
    if intact_mw := analysis.answer("operating_point").facts["intact_loss_mw"]:
        print(f"with no outage at all the grid loses {intact_mw:.2f} MW, which is left out of the total below")
    for event in result.events.itertuples():
        print(f"{event.time_s:9.2f} s  {event.description}")
    print(cascade_summary(result))

"""The commands that answer a planner's questions about a year."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from cascaderisk._support import Importance, InputError
from cascaderisk.analysis import unused_note
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_json, warn
from cascaderisk.cli._options import Asked, Json
from cascaderisk.measures import ASSESSMENT_OUTPUT
from cascaderisk.report import actions_text, assessment_text

_TOP = 5

TablesOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write every table: to an .xlsx or .json file, or a folder of CSV."),
]


@command("assess", writes=ASSESSMENT_OUTPUT)
def _assess(
    asked: Asked,
    after: Annotated[str | None, typer.Option(help="Print only what the operator should do after this outage.")] = None,
    top: Annotated[int, typer.Option(min=0, help="How many branches, substations, buses and hours to print.")] = _TOP,
    as_json: Json = False,
    output: TablesOutput = None,
    cascades: Annotated[
        str | None,
        typer.Option(help="Write every blackout's events to a .parquet or .csv file, and their graph beside it."),
    ] = None,
) -> None:
    if after and (asked.keywords.get("hours") or as_json or np.isinf(asked.keywords.get("response_minutes", 0))):
        raise InputError("--after needs an operator and one operating point, and prints no JSON")
    analysis = asked.analysis()
    first = analysis.answer("action_after", outage=after).facts["first_outage"] if after else None
    if cascades:
        if output and Path(cascades).resolve().is_relative_to(output.resolve()):
            raise InputError(f"--cascades: {cascades} could be replaced by the tables of -o; write it elsewhere")
        from cascaderisk.report import save_figure  # Matplotlib is slow to load.

        written = analysis.answer("cascades", path=cascades)
        save_figure("rc", "interactions", written.tables["interactions"], [written.facts["figure"]])
    result = analysis.assess()
    if output:
        result.save(output)
    warn(result.notes, below=None if as_json or first else Importance.HEADLINE)
    if top != _TOP and (as_json or first):
        warn([unused_note("top", "it shortens only the summary, which --json and --after do not print")])
    if as_json:
        print_json(result.to_dict())
    elif first:
        tables = analysis.answer("action_after", outage=after, known=result.operator_actions).tables
        print(actions_text(replace(result, operator_actions=tables["operator_actions"]), first))
    else:
        print(assessment_text(result, top))

"""The commands that answer a planner's questions about a year."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from cascaderisk._support import Importance, InputError
from cascaderisk.analysis import first_outage, inputs_of, unused_note, with_action_after
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_json, progress_bars, warn
from cascaderisk.cli._options import Json
from cascaderisk.cli._question import HoursFile, OperationOptions, Question
from cascaderisk.operation import ASSESSMENT_OUTPUT
from cascaderisk.report import actions_text, assessment_text

_TOP = 5

TablesOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write every table: to an .xlsx or .json file, or a folder of CSV."),
]


@command("assess", writes=ASSESSMENT_OUTPUT)
def _assess(
    question: Question,
    operation: OperationOptions,
    hours: HoursFile = None,
    after: Annotated[str | None, typer.Option(help="Print only what the operator should do after this outage.")] = None,
    top: Annotated[int, typer.Option(min=0, help="How many branches, substations, buses and hours to print.")] = _TOP,
    as_json: Json = False,
    output: TablesOutput = None,
) -> None:
    if after and (hours or as_json or np.isinf(operation.response_minutes)):
        raise InputError("--after needs an operator and one operating point, and prints no JSON")
    with progress_bars() as bars:
        analysis = question.analysis(bars)
        first = first_outage(inputs_of(analysis), after) if after else None
        result = analysis.assess(hours, **asdict(operation))
    if output:
        result.save(output)
    warn(result.notes, below=None if as_json or first else Importance.HEADLINE)
    if top != _TOP and (as_json or first):
        warn([unused_note("top", "it shortens only the summary, which --json and --after do not print")])
    if as_json:
        print_json(result.to_dict())
    elif first:
        print(actions_text(with_action_after(result, inputs_of(analysis), first, asdict(operation)), first.text))
    else:
        print(assessment_text(result, top))

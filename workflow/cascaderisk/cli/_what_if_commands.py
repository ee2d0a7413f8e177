"""The commands that ask what a change would do."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import cascaderisk as cr
from cascaderisk._support import CSV_OUTPUT, Importance, InputError, write_table
from cascaderisk.analysis import unused_note
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_json, warn
from cascaderisk.cli._options import Asked, Json
from cascaderisk.planning import COMPARISON_OUTPUT
from cascaderisk.report import comparison_text, maintenance_text

_TOP_COMPARED = 5

Top = Annotated[int, typer.Option(min=0, help="How many rows of each table to print.")]


def _assignment(flag: str, text: str, example: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name.strip():
            return name.strip(), float(value)
    except ValueError:
        pass
    raise InputError(f"{flag}: '{text}' should look like {example}")


def _new_line(text: str) -> dict[str, object]:
    example = "303-309,rating_mw=200,length_km=50"
    ends, *fields = text.split(",")
    if not (buses := re.fullmatch(r"\s*(\d+)-(\d+)\s*", ends)):
        raise InputError(f"--new-line: '{text}' should look like {example}")
    return {"from_bus": buses[1], "to_bus": buses[2]} | dict(
        _assignment("--new-line", each, example) for each in fields
    )


@command("compare", writes=COMPARISON_OUTPUT)
def _compare(
    asked: Asked,
    other: Annotated[
        str | None,
        typer.Argument(
            metavar="[OTHER]", help="The second grid. With none, it is the first with --without and the changes."
        ),
    ] = None,
    new_line: Annotated[
        list[str] | None, typer.Option(help="Add a line, as in 303-309,rating_mw=200,length_km=50 (or x_pu).")
    ] = None,
    rating: Annotated[list[str] | None, typer.Option(help="Another emergency rating, as in 303-324=700.")] = None,
    bus_load: Annotated[list[str] | None, typer.Option(help="Another load in MW at a bus, as in 115=400.")] = None,
    scale_load: Annotated[float | None, typer.Option(help="A factor on all load, such as 1.1.")] = None,
    top: Top = _TOP_COMPARED,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write an .html page, an .xlsx or .json file, or a folder of CSV."),
    ] = None,
) -> None:
    without = asked.keywords.get("without")
    if not (other or without or new_line or rating or bus_load or scale_load is not None):
        raise InputError(
            "there is nothing to compare: give a second grid, --without, --new-line, --rating or --scale-load"
        )
    if scale_load is not None and not 0 < scale_load < np.inf:
        raise InputError(f"--scale-load: should be greater than 0, not {scale_load:g}")
    before = asked.analysis(without=without if other else None)
    after = asked._replace(source=other).analysis() if other else before.changed(out=without or ())
    after = after.changed(
        new_lines=[_new_line(each) for each in new_line or ()],
        ratings=dict(_assignment("--rating", each, "303-324=700") for each in rating or ()),
        loads=dict(_assignment("--bus-load", each, "115=400") for each in bus_load or ()),
        load_level=scale_load,
    )
    result = cr.compare(before, after)
    if output:
        result.save(output)
    warn(result.notes, below=None if as_json else Importance.HEADLINE)
    if top != _TOP_COMPARED and as_json:
        warn([unused_note("top", "it shortens only the summary, which --json does not print")])
    if as_json:
        print_json(result.to_dict())
    else:
        print(comparison_text(result, top))


@command("maintenance", writes=CSV_OUTPUT)
def _maintenance(
    asked: Asked,
    branches: Annotated[str | None, typer.Option(help="The branches to try, as in 23,303-324.")] = None,
    window_hours: Annotated[float, typer.Option(help="How long the branch is to be out.")] = 168.0,
    top: Top = 15,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the whole table as CSV.")] = None,
) -> None:
    table = asked.analysis().maintenance(branches, window_hours=window_hours)
    if output:
        write_table(table, output)
    warn(table.attrs["notes"], below=Importance.HEADLINE)
    print(maintenance_text(table, top))

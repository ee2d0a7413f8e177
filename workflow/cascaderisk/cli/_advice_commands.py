"""The commands that say what to do, and how far to trust the answer."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

import cascaderisk as cr
from cascaderisk._support import CASE_OUTPUT, PAGE_OUTPUT, Importance, as_notes, at_least, has_note, notes_in, parse
from cascaderisk.analysis import PageChoices, write_report
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, progress_bars, tell, warn, warn_of_unused
from cascaderisk.cli._options import CaseOutput
from cascaderisk.cli._question import HoursFile, OperationOptions, Question
from cascaderisk.grid import AcChecking, Advising
from cascaderisk.mitigation import NO_RISK
from cascaderisk.operation import Operation
from cascaderisk.planning import NO_DATA, SECTIONS, sections_without
from cascaderisk.report import advice_summary, opening_sentences

MaxCost = Annotated[
    float, typer.Option(help="The share by which the cost may rise or, with no costs, of the load that may move.")
]
Count = Annotated[int, typer.Option(min=1, help="The most branches to upgrade.")]


MeasureName = Annotated[
    Literal["risk", "assess"],
    typer.Option("--measure", help="The risk to lower: that of the command risk, or of assess, which --hours implies."),
]


def _give(advice: "cr.Advice", output: Path | None) -> None:
    if output:
        cr.save_case(advice.case, output)
    if has_note(advice.notes, NO_RISK.code):
        warn(at_least(Importance.HEADLINE, advice.notes))
        warn_of_unused(advice.notes)
        print(NO_RISK, file=sys.stderr)
    else:
        warn(advice.notes)
        print(advice_summary(advice), file=sys.stderr)
        tell("Generators that move", advice.moves)
        tell("Does the gain hold?", advice.checks)
    print_csv(advice.steps)


@command("mitigate", writes=CASE_OUTPUT)
def _mitigate(
    question: Question,
    operation: OperationOptions,
    max_cost: MaxCost = Advising.max_cost,
    measure: MeasureName = "risk",
    output: CaseOutput = None,
) -> None:
    with progress_bars() as bars:
        advice = question.analysis(bars).mitigate(max_cost, measure=measure, **asdict(operation))
    _give(advice, output)


@command("upgrades", writes=CASE_OUTPUT)
def _upgrades(
    question: Question,
    operation: OperationOptions,
    measure: MeasureName = "risk",
    hours: HoursFile = None,
    count: Count = Advising.upgrades,
    factor: Annotated[float, typer.Option(help="What an upgrade multiplies the ratings by.")] = Advising.factor,
    candidates: Annotated[str | None, typer.Option(help="The branches that may be chosen, as in 23,168.")] = None,
    costs: Annotated[Path | None, typer.Option(help="A table of branch and cost, to rank by value for money.")] = None,
    output: CaseOutput = None,
) -> None:
    with progress_bars() as bars:
        advice = question.analysis(bars).upgrades(
            count, factor=factor, candidates=candidates, costs=costs, measure=measure, hours=hours, **asdict(operation)
        )
    _give(advice, output)


@command("ac-check")
def _ac_check(
    question: Question,
    blackouts: Annotated[
        int, typer.Option(min=0, help="How many of the riskiest DC blackouts.")
    ] = AcChecking.blackouts,
    pairs: Annotated[int, typer.Option(min=0, help="How many DC-safe pairs to draw.")] = AcChecking.pairs,
    reactive_limits: Annotated[bool, typer.Option(help="Whether generators keep to them.")] = True,
) -> None:
    with progress_bars() as bars:
        check = question.analysis(bars).ac_check(blackouts, pairs, reactive_limits)
    findings = [note for note in as_notes(check.notes) if note.code in ("ac_check", NO_DATA.code)]
    warn(note for note in check.notes if note not in findings)
    print(*findings, sep="\n", file=sys.stderr)
    tell("By kind of set", check.summary)
    print_csv(check.sets)


@command("report", writes=PAGE_OUTPUT)
def _report(
    question: Question,
    operation: OperationOptions,
    hours: HoursFile = None,
    measure: MeasureName = "assess",
    output: Annotated[Path, typer.Option("--output", "-o", help="The page to write.")] = Path("grid.html"),
    skip: Annotated[
        list[str] | None, typer.Option(help=f"Leave out slow sections: {', '.join(SECTIONS)}, or all.")
    ] = None,
    coordinates: Annotated[
        Path | None, typer.Option(help="A table of bus, x and y, or longitude and latitude.")
    ] = None,
    max_cost: MaxCost = Advising.max_cost,
    count: Count = Advising.upgrades,
    calls: Annotated[int | None, typer.Option(min=1, help="Calls that the hybrid method samples with.")] = None,
) -> None:
    advising = parse(Advising, {"max_cost": max_cost, "upgrades": count, "measure": measure}, "options")
    choices = PageChoices(
        sections_without(skip or ()), advising, parse(Operation, asdict(operation), "options"), hours, coordinates
    )
    with progress_bars() as bars:
        tables = write_report(question.analysis(bars), choices, calls, output)
    warn(notes_in(tables["assess_notes"]), below=Importance.HEADLINE)
    print(output, flush=True)
    print(*opening_sentences(tables), sep="\n", file=sys.stderr)

"""The commands that say what to do, and how far to trust the answer."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

import cascaderisk as cr
from cascaderisk._support import CASE_OUTPUT, PAGE_OUTPUT, Importance, as_notes, at_least, has_note, notes_in
from cascaderisk.cascade import UTILITY_RULES_NOTE
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, tell, warn, warn_of_unused
from cascaderisk.cli._options import Asked, CaseOutput
from cascaderisk.mitigation import NO_RISK
from cascaderisk.planning import NO_DATA, SECTIONS
from cascaderisk.report import advice_summary, opening_sentences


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
def _mitigate(asked: Asked, output: CaseOutput = None) -> None:
    _give(asked.analysis().mitigate(), output)


@command("upgrades", writes=CASE_OUTPUT)
def _upgrades(asked: Asked, output: CaseOutput = None) -> None:
    _give(asked.analysis().upgrades(), output)


@command("ac-check")
def _ac_check(asked: Asked) -> None:
    check = asked.analysis().ac_check()
    findings = [note for note in as_notes(check.notes) if note.code in ("ac_check", NO_DATA.code)]
    warn(note for note in check.notes if note not in findings)
    print(*findings, sep="\n", file=sys.stderr)
    tell("By kind of set", check.summary)
    print_csv(check.sets)


@command("report", writes=PAGE_OUTPUT)
def _report(
    asked: Asked,
    measure: Annotated[Literal["risk", "assess"], typer.Option(help="The risk that the advice lowers.")] = "assess",
    output: Annotated[Path, typer.Option("--output", "-o", help="The page to write.")] = Path("grid.html"),
    skip: Annotated[
        list[str] | None, typer.Option(help=f"Leave out slow sections: {', '.join(SECTIONS)}, or all.")
    ] = None,
) -> None:
    tables, unused, *_ = asked.analysis(measure=measure).answer("report", path=output, skip=skip or ())
    warn(unused)
    warn(notes := notes_in(tables["assess_notes"]), below=Importance.HEADLINE)
    warn(note for note in notes if note.code == UTILITY_RULES_NOTE)
    print(output, flush=True)
    print(*opening_sentences(tables), sep="\n", file=sys.stderr)

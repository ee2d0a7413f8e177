"""The commands that say what to do, and how far to trust the answer."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import cascaderisk as cr
from cascaderisk._support import InputError, parse, write_text
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, progress_bars, tell, warn
from cascaderisk.cli._options import CaseOutput
from cascaderisk.cli._question import Question
from cascaderisk.grid import AcChecking, Advising, parse_outages
from cascaderisk.mitigation import NO_RISK, safer_dispatch, upgrades
from cascaderisk.planning import NO_DATA, SECTIONS, ac_check, page_tables
from cascaderisk.report import grid_page

MaxCost = Annotated[
    float, typer.Option(help="The share by which the cost may rise or, with no costs, of the load that may move.")
]
Count = Annotated[int, typer.Option(min=1, help="The most branches to upgrade.")]


def _check_case_output(question: Question, output: Path | None) -> None:
    question.grid.check_output(output)
    if output and output.suffix.lower() != ".m":
        raise InputError(f"{output}: a case is written in MATPOWER's format, so its name must end in .m")


def _give(advice: "cr.Advice", warnings: list[str], output: Path | None) -> None:
    if output:
        cr.save_case(advice.case, output)
    if NO_RISK in advice.notes:
        print(NO_RISK, file=sys.stderr)
    else:
        warn([*warnings, *advice.notes])
        print(f"The risk goes from {advice.risk_before_kw:.4g} to {advice.risk_after_kw:.4g} kW.", file=sys.stderr)
        tell("Generators that move", advice.moves)
        tell(
            "Does the gain hold?",
            advice.checks.assign(change=advice.checks["change"].map("{:+.1%}".format, na_action="ignore")),
        )
    print_csv(advice.steps)


@command("mitigate")
def _mitigate(question: Question, max_cost: MaxCost = Advising.max_cost, output: CaseOutput = None) -> None:
    _check_case_output(question, output)
    with progress_bars() as bars:
        point, problem, warnings = question.posed(bars)
        advice = safer_dispatch(point.case, problem, max_cost)
    _give(advice, warnings, output)


@command("upgrades")
def _upgrades(
    question: Question,
    count: Count = Advising.upgrades,
    factor: Annotated[float, typer.Option(help="What an upgrade multiplies the ratings by.")] = Advising.factor,
    candidates: Annotated[str | None, typer.Option(help="The branches that may be chosen, as in 23,168.")] = None,
    costs: Annotated[Path | None, typer.Option(help="A table of branch and cost, to rank by value for money.")] = None,
    output: CaseOutput = None,
) -> None:
    _check_case_output(question, output)
    with progress_bars() as bars:
        point, problem, warnings = question.posed(bars)
        allowed = None if candidates is None else parse_outages(candidates, point.case)
        if allowed and max(allowed) > len(point.case.branch):
            raise InputError("only branches can be upgraded")
        advice = upgrades(point.case, problem, count, factor, allowed, costs)
    _give(advice, warnings, output)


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
        point, problem, warnings = question.posed(bars)
        check = ac_check(
            point.case, problem, AcChecking(blackouts=blackouts, pairs=pairs, reactive_limits=reactive_limits)
        )
    warn(warnings * (NO_DATA not in check.notes))
    print(*check.notes, sep="\n", file=sys.stderr)
    tell("By kind of set", check.summary)
    print_csv(check.sets)


@command("report")
def _report(
    question: Question,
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
    question.grid.check_output(output)
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the page's name must end in .html")
    skipped = {word.strip() for each in skip or () for word in each.split(",")}
    if unknown := skipped - {*SECTIONS, "all"}:
        raise InputError(f"--skip: unknown section '{min(unknown)}'; choose from {', '.join(SECTIONS)}, or all")
    sections = [each for each in SECTIONS if not skipped & {each, "all"}]
    advising = parse(Advising, {"max_cost": max_cost, "upgrades": count}, "options")
    with progress_bars() as bars:
        point, problem, warnings = question.posed(bars)
        tables = page_tables(point, replace(problem, calls=calls), sections, advising, coordinates)
    name = point.case.name  # A page is passed on, and the folder of its file is nobody's business.
    write_text(output, grid_page(Path(name).name if name == question.grid.source else name, tables))
    warn(warnings)
    print(output)

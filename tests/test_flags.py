"""Every flag of every command either changes the answer or is named in a warning as unused, and never both."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

import cascaderisk as cr
from cascaderisk.cli._commands import COMMANDS
from support.cases import DATA
from support.small_study import write_study
from support.surface import parameters_of_command, spellings

# A value for each flag, other than its default. A flag that is missing here fails the walk.
VALUES = {
    **{"--causes": "support.own_parts:Tower", "--operator": "support.own_parts:Idle"},
    **{"--ratings": "derive", "--negative-load": "generation", "--snapshot": "1", "--without": "6", "--seed": "2"},
    **{"--dispatch": "economic", "--load-level": "1.05", "--cascade": "ac", "--shed-below-pu": "0.97"},
    **{"--shed-step": "0.3", "--horizon-s": "0.01", "--relay-s": "1e6", "--ramp-s": "600", "--blackout-share": "0.5"},
    **{"--blackout-mw": "130", "--area": "2", "--min-kv": "231", "--rates": "rates.csv", "--default-rate": "3"},
    **{"--repair-hours": "5", "--draw-rule": "by_row", "--events": "events.csv", "--event-rate": "4"},
    **{"--event-hours": "7", "--generator-rate": "2", "--bus-rate": "1", "--parallel-share": "0.5"},
    **{"--storm-time-share": "0.05", "--storm-failure-share": "0.8", "--storm-hours": "2", "--response-minutes": "500"},
    **{"--unwanted-trip": "0.2", "--stuck-breaker": "0.1", "--ring": "all", "--breaker-and-a-half": "all"},
    **{"--neighbour": "slack", "--restoration-hours": "3", "--restoration-hours-per-percent": "1"},
    **{"--value-of-lost-load": "1000", "--sampled-pairs": "2", "--sample-hours": "2", "--hours": "two_hours.csv"},
    **{"--after": "1", "--top": "0", "--new-line": "1-5,rating_mw=90,x_pu=0.2", "--rating": "3=300"},
    **{"--bus-load": "3=80", "--scale-load": "0.9", "--branches": "3,4", "--window-hours": "2", "--outages": "4,5"},
    **{"--outages-file": "sets.csv", "--order": "1", "--calls": "50", "--max-cost": "0.3", "--count": "2"},
    **{"--factor": "1.1", "--candidates": "8", "--costs": "costs.csv", "--blackouts": "1", "--pairs": "5"},
    **{"--skip": "dispatch,upgrades,horizon", "--coordinates": "places.csv", "--measure": "assess"},
    **{"ac-check --area": "1", "report --measure": "risk", "dispatch --method": "economic", "risk --method": "exact"},
    **{"--restoration": "exponential", "--operator-limits": "ramp"},
    **{"--switching-hours": "0.5", "--draw": "1", "--rating-rule": "{normal_margin: 3}"},
    **{"--rules": "utility", "--governor-share": "0.01", "--shedding-steps": "0"},
    **{"--listed-events": "[{outages: 1 2 3, per_year: 50}]"},
}
SWITCHES = (
    "--ignore-taps",
    "--all-pairs",
    "--preventive-shedding",
    "--no-sensitivity",
    "--no-reactive-limits",
    "--json",
)
# Other tests show that the first two never change a result, and that the last two are written.
NOT_ABOUT_THE_ANSWER = ("--cores", "--no-cache", "--output", "--cascades")
# Whether these change an answer depends on the grid's numbers, so that no warning could be sure that they do not.
MAY_CHANGE_NOTHING = {
    "--zero-pmin": ("", {"zero_pmin": True}),
    "--cost-spread": ("0.1", {"cost_spread": 0.1}),
    "--shed-cost": ("50", {"shed_cost": 50}),
    "--schedule": ("9,4", {"schedule": (9, 4)}),
    "--tries": ("3", {"tries": 3}),
    "--max-order": ("2", {"max_order": 2}),
    "--exact-limit": ("7", {"exact_limit": 7}),
    "--sections": ("ac,horizon", {"sections": ("ac", "horizon")}),
    "--trip-above": ("1.3", {"trip_above": 1.3}),
    "--trip-above-table": ("relays.csv", {"trip_above_table": Path("relays.csv")}),
    "--balancing": ("governors", {"balancing": "governors"}),
    "--governor-share": ("0.1", {"governor_share": 0.1}),
    "--shedding-step": ("0.1", {"shedding_step": 0.1}),
    "--shedding-steps": ("3", {"shedding_steps": 3}),
    "--collapse-surplus": ("0.2", {"collapse_surplus": 0.2}),
    "--fixed-units": ("G1,G2", {"fixed_units": ("G1", "G2")}),
    "--serves-load-first": ("", {"serves_load_first": True}),
    "--reserve-cap-mw": ("50", {"reserve_cap_mw": 50}),
    "--spread-losses": ("", {"spread_losses": True}),
    "--balancing-units": ("G1,G2", {"balancing_units": ("G1", "G2")}),
    "--rules": ("utility", {"rules": "utility", "balancing": "governors", "serves_load_first": True}),
}
STORMS = "--storm-time-share 0.01 --storm-failure-share 0.4"
# Without these, a flag is refused, or happens to make no difference on our grid.
NEEDS = {
    **dict.fromkeys(("--storm-time-share", "--storm-failure-share", "--storm-hours"), STORMS),
    "--no-sensitivity": "--sensitivity",
    "--sampled-pairs": "--dispatch secure",
    "--switching-hours": "--without 7,8",
    "maintenance --switching-hours": "--without 7,8 --branches 10",
    "mitigate --max-cost": "--load-level 0.7",
    "maintenance --top": "--branches 3,4",
    "report --operator": "--load-level 0.8",
    "report --operator-limits": "--load-level 0.8 --response-minutes 0.01",
    "maintenance --response-minutes": "--load-level 0.8",
    "contingencies --cascade": "--shed-below-pu 0.97",
    "ac-check --generator-rate": "--ramp-s 6000 --load-level 0.8",
}
# What keeps each command quick, or is needed to run it at all.
USUAL = {
    "assess": "--no-sensitivity, -o out.json",
    "dispatch": "-o out.m",
    "simulate": "--outages 1,3,G2",
    "compare": "--rating 1=200, --no-sensitivity, -o out.json",
    "maintenance": "--branches 7, --window-hours 1, -o out.csv",
    "risk": "--calls 100",
    "upgrades": "--count 1",
    "ac-check": "--pairs 2",
    "report": "--skip all, --calls 100, --no-sensitivity, -o out.html",
}
# Each flag again, where other flags or another grid decide whether it is used.
IN_COMPANY = [
    ("assess --default-rate 1", "--repair-hours", True),
    ("assess --rates rates.csv", "--repair-hours", True),
    ("assess --rates rates.csv", "--default-rate", False),
    ("risk --rates typical", "--default-rate", False),
    ("risk --rates typical", "--repair-hours", False),
    ("risk --default-rate 1", "--draw-rule", False),
    ("risk --method exact", "--calls", False),
    ("risk --method exact", "--seed", True),
    ("risk --method exact --default-rate 1", "--seed", False),
    ("assess --sensitivity", "--seed", True),
    ("assess --events events.csv", "--event-rate", False),
    ("assess --events events.csv", "--event-hours", False),
    ("assess --events unrated_events.csv --event-rate 1", "--event-rate", True),
    ("risk --generator-rate 1", "--event-hours", True),
    ("assess --blackout-mw 20", "--blackout-share", False),
    ("assess --response-minutes inf --json", "--preventive-shedding", False),
    ("assess --stuck-breaker 0", "--ring", False),
    ("assess --stuck-breaker 0", "--breaker-and-a-half", False),
    ("assess --hours hours.csv", "--sample-hours", True),
    ("maintenance --hours hours.csv", "--sample-hours", False),
    ("assess --json", "--top", False),
    ("assess --after 1", "--top", False),
    ("compare --json", "--top", False),
    ("simulate --cascade ac", "--shed-below-pu", True),
    ("simulate --cascade ac --shed-below-pu 0.97", "--shed-step", True),
    ("flows --dispatch secure", "--ratings", True),
    ("upgrades --measure assess", "--unwanted-trip", True),
    ("upgrades --measure assess", "--value-of-lost-load", False),
    ("upgrades --measure assess", "--no-sensitivity", False),
    ("upgrades --measure assess", "--repair-hours", False),
    ("mitigate --measure assess", "--value-of-lost-load", False),
    ("report --skip ac,horizon,upgrades --load-level 0.7", "--max-cost", True),
    ("report --skip ac,horizon,dispatch --count 1", "--count", True),
    ("report --skip ac,horizon,dispatch --count 1", "--measure", True),
    ("report --skip ac,horizon,upgrades --hours two_hours.csv", "--max-cost", False),
    ("simulate", "--rules", True),
    ("simulate", "--governor-share", False),
    ("simulate", "--shedding-steps", False),
    ("simulate --rules utility", "--ramp-s", False),
    ("risk plain.m", "--ignore-taps", False),
    ("risk plain.m", "--negative-load", False),
    ("risk plain.m", "--parallel-share", False),
]


class Answer(NamedTuple):
    refusal: str
    content: str
    unused: set


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    write_study(folder := tmp_path_factory.mktemp("study"))
    return folder


@pytest.fixture
def ask(run, study, monkeypatch):
    """To save time, the page is left as its tables, and advice is not checked again under other assumptions."""
    monkeypatch.chdir(study)
    monkeypatch.setattr("cascaderisk.report.grid_page", page_as_tables)
    for module in ("_safer_dispatch", "_upgrades"):
        monkeypatch.setattr(f"cascaderisk.mitigation.{module}.check_gain", lambda *_: [])
    monkeypatch.setattr("cascaderisk.analysis._analysis.available_cores", lambda: 1)

    def ask(command, *words):
        grid, words = (words[0], words[1:]) if words and words[0].endswith(".m") else ("grid.m", words)
        usual = [each.split() for each in USUAL.get(command, "").split(", ") if each]
        kept = [word for each in usual if each[0] not in words or len(each) == 1 for word in each]
        status, out, err = run(command, grid, *kept, *words)
        texts = [out, Path(kept[-1]).read_text() if "-o" in kept and not status else ""]
        out = "".join(map(without_notes, texts))
        # A warning that only repeats a flag's value is no use of it. But the warnings of `info` are its answer.
        told = [line for line in err.splitlines() if command == "info" or not line.startswith("warning:")]
        told = [line for line in told if not re.search(r"is not used|^Compiling|%\|", line)]
        unused = set(re.findall(r"(?m)^warning: (--[\w-]+) is not used: ", err))
        return Answer(err if status else "", out + "\n".join(told), unused)

    return ask


def without_notes(text):
    return re.sub(r'(?ms)^ *"warnings": \[$.*?^ *\],?$|^% cascaderisk note.*?$\n', "", text)


def page_as_tables(_, tables):
    about_the_inputs = ("provenance", "assumptions", "assess_notes")
    return "".join(table.to_csv() for name, table in tables.items() if name not in about_the_inputs)


def words_for(command, flag):
    return [flag] if flag in SWITCHES else [flag, VALUES.get(f"{command} {flag}") or VALUES[flag]]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_changes_the_answer_or_is_named_as_unused(command, ask):
    flags = [spellings(each)[-1 if each.default is True else 0] for each in parameters_of_command(command)]
    without, faults = {}, {}
    for flag in (
        each for each in flags if each.startswith("--") and each not in (*NOT_ABOUT_THE_ANSWER, *MAY_CHANGE_NOTHING)
    ):
        needs = NEEDS.get(f"{command} {flag}") or NEEDS.get(flag, "")
        after = ask(command, *needs.split(), *words_for(command, flag))
        if after.refusal:
            if not re.search("only a PyPSA|need --measure assess|with the DC cascade|either --outages", after.refusal):
                faults[flag] = after.refusal
            continue
        before = without[needs] = without.get(needs) or ask(command, *needs.split())
        assert not before.refusal
        if (after.content == before.content) != (flag in after.unused):
            faults[flag] = "it is called unused, but is used" if flag in after.unused else "it is ignored in silence"
    assert not faults, "\n".join(f"{flag}: {fault}" for flag, fault in faults.items())
    assert not without[""].unused


@pytest.mark.parametrize(("line", "flag", "is_used"), IN_COMPANY)
def test_a_flag_whose_use_depends_on_others(line, flag, is_used, ask):
    before, after = ask(*line.split()), ask(*line.split(), *words_for(line.split()[0], flag))
    assert (before.refusal, after.refusal) == ("", "")
    changes, is_called_unused = after.content != before.content, flag in after.unused
    assert (changes, is_called_unused) == (is_used, not is_used)


@pytest.mark.parametrize("flag", MAY_CHANGE_NOTHING)
def test_a_flag_that_may_change_nothing_reaches_the_model(flag, run, study, monkeypatch):
    (text, expected), models = MAY_CHANGE_NOTHING[flag], []

    def stop(model):
        models.append(model)
        raise cr.InputError("far enough")

    monkeypatch.setattr("cascaderisk.analysis._model.Model.point", property(stop))
    run("report" if flag == "--sections" else "risk", study / "grid.m", flag, *text.split())
    assert models[0].settings.keywords(*expected) == expected


def test_a_snapshot_changes_the_flows(run):
    assert run("flows", DATA / "pypsa", "--snapshot", 1).out not in ("", run("flows", DATA / "pypsa").out)


def unused_in(notes):
    return [note.split()[0].strip("`") for note in notes if getattr(note, "code", "") == "unused_option"]


def test_python_callers_get_the_notes_of_the_question_that_they_ask(study, tmp_path):
    grid = cr.Analysis(study / "grid.m", repair_hours=5).changed(load_level=0.9)
    assert unused_in(grid.assess(sample_hours=3).notes) == ["repair_hours", "sample_hours"]
    assert unused_in(grid.risk("exact").notes) == unused_in(grid.simulate([1]).notes) == []
    with pytest.warns(UserWarning, match="`count` is not used"):
        grid.report(tmp_path / "grid.html", skip="all", count=2, calls=100)


def test_options_do_not_reach_rates_and_events_that_were_made_already(study):
    case = cr.load_case(study / "grid.m")
    made = {"rates": cr.outage_rates(case), "events": cr.outage_events(case, bus_per_year=1)}
    noted = cr.Analysis(case, **made, repair_hours=5, generator_rate=2).risk("exact")
    assert unused_in(noted.notes) == ["repair_hours", "generator_rate"]
    assert noted.risk_kw == cr.Analysis(case, **made).risk("exact").risk_kw

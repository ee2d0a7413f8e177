"""Everything that programs may rely on, as plain data. Run in a release's checkout, it writes that release's record."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import typer.main

import cascaderisk as cr
from cascaderisk._support import plain
from cascaderisk.analysis import options_in, usual_value
from cascaderisk.cli import main
from cascaderisk.cli._app import _application
from cascaderisk.cli._commands import COMMANDS

# Each form of output, with CASE and HOURS for the inputs.
JSON_OUTPUTS = (
    "info CASE --json",
    "dispatch CASE --json",
    "risk CASE --json --calls 200 --generator-rate 1",
    "assess CASE --json --value-of-lost-load 1000",
    "assess CASE --json --hours HOURS --no-sensitivity",
    "compare CASE --json --without 5 --no-sensitivity",
)
CSV_OUTPUTS = (
    "flows CASE",
    "simulate CASE --outages-file SETS",
    "malignancies CASE",
    "contingencies CASE",
    "mitigate CASE",
    "upgrades CASE --count 1",
    "upgrades CASE --count 1 --measure assess",
    "ac-check matpower:case9 --pairs 2",
)
WRITTEN_TABLES = (
    "assess CASE --value-of-lost-load 1000 -o OUT",
    "assess CASE --hours HOURS --no-sensitivity -o OUT",
    "compare CASE --without 5 --no-sensitivity -o OUT",
    "maintenance CASE --branches 5 -o OUT/table.csv",
    "maintenance CASE --branches 5 --hours HOURS --window-hours 1 -o OUT/table.csv",
)


def parameters(function):
    return [[each.name, each.kind.name, repr(each.default)] for each in inspect.signature(function).parameters.values()]


def library():
    found = {}
    for name in cr.__all__:
        value = getattr(cr, name)
        if inspect.isfunction(value) or dataclasses.is_dataclass(value) or name in ("CascadeSimulator", "Analysis"):
            found[name] = parameters(value)
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            if not key.startswith("_"):
                found[f"{name}.{key}"] = parameters(member) if inspect.isfunction(member) else []
        found.setdefault(name, [])
    return found


def keywords():
    """The default of each keyword that no signature shows, by the function that takes it."""
    methods = {f"Analysis.{name}": each for name, each in vars(cr.Analysis).items() if inspect.isfunction(each)}
    return {
        name: {key: repr(plain(usual_value(option))) for key, option in options_in().items()}
        for name, function in (methods | {"compare": cr.compare}).items()
        for each in inspect.signature(function).parameters.values()
        if each.kind == each.VAR_KEYWORD
    }


def parameters_of_command(name):
    """The arguments and flags of a command, as its parser has them."""
    return typer.main.get_command(_application([name])).commands[name].params


def flags():
    return {
        name: ["-h", "--help", *(flag for each in parameters_of_command(name) for flag in spellings(each))]
        for name in COMMANDS
    }


def spellings(parameter):
    return [*parameter.opts, *parameter.secondary_opts]


def flag_defaults():
    return {name: {each.opts[0]: str(each.default) for each in parameters_of_command(name)} for name in COMMANDS}


def flag_choices():
    """The words that a flag takes, as its help lists them."""
    return {
        f"{name} {flag}": choices.split("|")
        for name in COMMANDS
        for flag, choices in re.findall(r"(--[\w-]+) [\[<]([\w-]+(?:\|[\w:-]+)+)[\]>]", output_of(name, "--help"))
    }


def output_of(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main([str(each) for each in arguments]) == 0, arguments
    return text.getvalue()


def json_keys(case):
    found = {name: json.loads(output_of(name, case, "--json")) for name in ("info", "dispatch", "risk")}
    return {name: sorted(keys) for name, keys in {**found, "branch": found["risk"]["top_branches"][0]}.items()}


def names_in(value, path=""):
    """Every key of nested JSON, as in `top_branches.branch`."""
    if isinstance(value, list):
        return {name for each in value for name in names_in(each, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {name for key, each in items for name in (path + key, *names_in(each, f"{path}{key}."))}


def output_names(case, folder):
    """The keys of each JSON output, and the columns of each table that is printed or written."""
    hours, sets, found = folder / "hours.csv", folder / "sets.csv", {}
    hours.write_text("time,load_factor\nnight,0.8\nday,1\n")
    sets.write_text("outages\n1 2\n")
    for number, line in enumerate((*JSON_OUTPUTS, *CSV_OUTPUTS, *WRITTEN_TABLES)):
        (out := folder / f"out{number}").mkdir()
        files = {"CASE": case, "HOURS": hours, "SETS": sets, "OUT": out, "OUT/table.csv": out / "table.csv"}
        text = output_of(*(files.get(word, word) for word in line.split()))
        if line in JSON_OUTPUTS:
            found[line] = sorted(names_in(json.loads(text)))
        elif line in CSV_OUTPUTS:
            found[line] = text.partition("\n")[0].split(",")
        found |= {f"{line}: {path.name}": list(pd.read_csv(path)) for path in sorted(out.iterdir())}
    return found


def config_keys(readme):
    """The default of each key in the manual's table, under its name and under its earlier one."""
    table = readme.partition("generated: keys")[2]
    rows = re.findall(r"(?m)^\| `([\w.]+)` \| (`[^|]*`|required) \|.*?(?:\| `([\w.]+)` \|)?$", table)
    return {
        key: default for name, default, earlier in rows for key in (name, earlier and f"systems.NAME.{earlier}") if key
    }


def targets(folder):
    command = [sys.executable, "-m", "snakemake", "--list-target-rules"]
    return sorted(subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.split())


if __name__ == "__main__":
    ring = "tests/data/format_1/ring.m"
    with tempfile.TemporaryDirectory() as scratch:
        record = {
            "library": library(),
            "keywords": keywords(),
            "flags": flags(),
            "flag_defaults": flag_defaults(),
            "flag_choices": flag_choices(),
            "json_keys": json_keys(ring),
            "output_names": output_names(ring, Path(scratch)),
            "config_keys": config_keys(Path("config/README.md").read_text()),
            "targets": targets("."),
        }
    print(re.sub(r"\n {3,}|\n  (?=[\]}])", " ", json.dumps(record, indent=1)))

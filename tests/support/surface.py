"""Everything that programs may rely on, as plain data. Run in a release's checkout, it writes that release's record."""

import dataclasses
import inspect
import json
import re
import subprocess
import sys

import cascaderisk as cr
from cascaderisk.cli import main

COMMANDS = (
    "info",
    "flows",
    "dispatch",
    "simulate",
    "malignancies",
    "risk",
    "contingencies",
    "mitigate",
    "upgrades",
    "ac-check",
    "report",
)


def parameters(function):
    return [[each.name, each.kind.name, repr(each.default)] for each in inspect.signature(function).parameters.values()]


def library():
    found = {}
    for name in cr.__all__:
        value = getattr(cr, name)
        if inspect.isfunction(value) or dataclasses.is_dataclass(value) or name == "CascadeSimulator":
            found[name] = parameters(value)
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            if not key.startswith("_"):
                found[f"{name}.{key}"] = parameters(member) if inspect.isfunction(member) else []
        found.setdefault(name, [])
    return found


def flags(output_of):
    return {
        name: sorted(set(re.findall(r"(?m)(?:^  |, )(--?[a-z][\w-]*)", output_of(name, "--help")))) for name in COMMANDS
    }


def json_keys(output_of, case):
    found = {name: json.loads(output_of(name, case, "--json")) for name in ("info", "dispatch", "risk")}
    return {name: sorted(keys) for name, keys in {**found, "branch": found["risk"]["top_branches"][0]}.items()}


def config_keys(readme):
    return dict(re.findall(r"(?m)^\| `([\w.]+)` \| (`[^|]*`|required) \|", readme.partition("generated: keys")[2]))


def targets(folder):
    command = [sys.executable, "-m", "snakemake", "--list-target-rules"]
    return sorted(subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.split())


if __name__ == "__main__":
    import contextlib
    import io
    from pathlib import Path

    def output_of(*arguments):
        with contextlib.redirect_stdout(io.StringIO()) as text:
            main(list(arguments))
        return text.getvalue()

    record = {
        "library": library(),
        "flags": flags(output_of),
        "json_keys": json_keys(output_of, "tests/data/format_1/ring.m"),
        "config_keys": config_keys(Path("config/README.md").read_text()),
        "targets": targets("."),
    }
    print(re.sub(r"\n {3,}|\n  (?=\])", " ", json.dumps(record, indent=1)))

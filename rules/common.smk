# The validated config, and the functions that hand rules their slices of it.

import os
import re
import sys

import yaml

from cascaderisk._workflow._config import folder_name, load_config
from cascaderisk._support._errors import InputError, one_line
from cascaderisk.report._pages import verdict_counts
from cascaderisk._support._parameters import plain
from cascaderisk._workflow._sources import library_digest
from cascaderisk.grid._settings import BUILT_IN
from cascaderisk.studies.pra._data import load_factor_files, read_system

PROJECT = Path(workflow.basedir)
try:
    CONFIG = load_config(config, PROJECT)
except InputError as error:
    print(f"error: {one_line(error)}", file=sys.stderr)
    sys.exit(2)

RUN = f"results/{CONFIG.run}"
ENVIRONMENT = str(PROJECT / "envs" / "environment.yaml")
CATALOGUE = yaml.safe_load((PROJECT / "workflow" / "report" / "catalogue.yaml").read_text(encoding="utf-8"))

# Jobs run side by side, so each keeps to one thread.
for library in ("NUMBA", "OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"


wildcard_constraints:
    system=r"[^/]+",
    name=r"\w+",
    study="|".join(CATALOGUE),
    shard=r"\d+",
    run=r"\d+",


def code(script):
    """A digest of the library files behind a script. As a param, it reruns the rules that an edit can affect."""
    return library_digest(PROJECT / "workflow" / "scripts" / f"{script}.py")


def setting(*keys):
    """A slice of the wildcard system's config, as plain data."""

    def look_up(wildcards):
        value = CONFIG.system(wildcards.system)
        for key in keys:
            value = getattr(value, key)
        return plain(value)

    return look_up


def user_file(*keys):
    """The file that a setting names, if it names one, or the tables in a folder."""

    def look_up(wildcards):
        value = setting(*keys)(wildcards)
        if not value or value in BUILT_IN or value.startswith("matpower:"):
            return []
        return sorted(map(str, Path(value).glob("*.csv"))) if Path(value).is_dir() else value

    return look_up


def tables(study, *names):
    return {name: f"{RUN}/{study}/{{system}}/{name}.csv" for name in names}


def pra_load_factors(wildcards):
    return load_factor_files(CONFIG.pra.system, read_system(CONFIG.pra.system))


def part_of(settings, *keys):
    return {key: plain(getattr(settings, key)) for key in keys}

"""Whatever is done to a file, reading it gives a result or an `InputError`. FUZZ_ROUNDS sets how long to try."""

import contextlib
import os
import random
import re
import shutil
import tracemalloc

import pytest

import cascaderisk as cr
from cascaderisk._support._yaml import load_yaml
from support.cases import DATA

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 120))
TOKENS = [*"'\"[](){},;/%=:\n-0Q.*&\\\0", "", "1e999", "9" * 400, "nan", "-1", "1e14", "0.5", "null", "[]", "é", "..."]
TRIANGLE = cr.load_case(DATA / "faults" / "tri.m")
FIVE = cr.load_case(DATA / "faults" / "five.raw")


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        parts = re.split(rng.choice([r"(\n)", r"([\w.]+)", r"([\d.]+)", r"(\W)"]), text)
        place, other = rng.randrange(len(parts)), rng.choice(parts)
        parts[place] = rng.choice([rng.choice(TOKENS), rng.choice(TOKENS), other, parts[place] * 3])
        text = "".join(parts[: place + 1 if rng.random() < 0.05 else None])
    return text


def read(path):
    with contextlib.suppress(cr.InputError):
        if path.parent.name == "pypsa":
            cr.dc_flows(cr.load_case(path.parent))
        elif path.suffix == ".csv":
            cr.outage_rates(TRIANGLE, path)
        elif path.suffix == ".con":
            cr.outage_events(FIVE, path, per_year=1)
        elif path.suffix == ".yaml":
            load_yaml(path)
        else:
            cr.dc_flows(cr.load_case(path))


@pytest.mark.parametrize(
    "sample",
    [
        *(f"faults/{name}" for name in ("kw.m", "two.m", "vsc.raw", "motor.raw", "plain.csv", "curve.yaml")),
        *(f"faults/{name}" for name in ("open_breaker.raw", "apostrophe.con", "multi_section.con")),
        *("four_bus.raw", "format_1/ring.m", "pandapower/grid.json"),
        *(f"pypsa/{name}.csv" for name in ("lines", "generators", "snapshots", "loads-p_set")),
    ],
)
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path, sample):
    shutil.copytree(DATA / "pypsa", tmp_path / "pypsa")
    path, rng = tmp_path / sample, random.Random(sample)
    path.parent.mkdir(exist_ok=True)
    for _ in range(ROUNDS // (4 if sample.startswith("p") else 1)):
        path.write_text(mutated((DATA / sample).read_text(), rng))
        read(path)


@pytest.mark.parametrize("suffix", [".m", ".raw", ".con", ".json", ".csv", ".yaml"])
@pytest.mark.parametrize("unit", ["[", "'", " ", "%{\n", "a=", "1,", "(a"])
def test_a_long_repetition_takes_memory_in_proportion(tmp_path, suffix, unit):
    (tmp_path / f"long{suffix}").write_text(unit * 20_000)
    tracemalloc.start()
    read(tmp_path / f"long{suffix}")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 30e6

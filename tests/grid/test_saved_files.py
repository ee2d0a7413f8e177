"""How a file was saved makes no difference, in any format that is text."""

import shutil

import pytest

import cascaderisk as cr
from cascaderisk.grid import extras_of
from support.cases import DATA

NAME = "Gösgen–Süd"  # Its dash is where Windows-1252 and Latin-1 differ.
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "no last line end": lambda text: text.rstrip("\n").encode(),
}
# Each sample, with a name in it that gives way to one that is not ASCII.
SAMPLES = {
    "faults/tri.m": None,
    "faults/five.raw": "NORTH",
    "faults/open_breaker.raw": "CB2",
    "faults/apostrophe.con": "HARE",
    "pandapower/grid.json": "Nord",
    "pypsa": "north",
}


def content(path):
    if path.suffix.lower() == ".con":
        return list(cr.outage_events(cr.load_case(DATA / "faults" / "five.raw"), path, per_year=1))
    case = cr.load_case(path)
    return case.bus.tolist(), case.gen.tolist(), case.branch.tolist(), extras_of(case), case.notes


def saved(sample, folder, encode=str.encode, rename=str):
    source, target = DATA / sample, folder / rename(sample.rpartition("/")[2])
    shutil.rmtree(folder, ignore_errors=True)
    (target if source.is_dir() else folder).mkdir(parents=True)
    for file in source.iterdir() if source.is_dir() else [source]:
        text = file.read_text()
        text = text.replace(SAMPLES[sample], NAME) if SAMPLES[sample] else f"% {NAME}\n{text}"
        (target / file.name if source.is_dir() else target).write_bytes(encode(text))
    return target


@pytest.mark.parametrize("sample", SAMPLES)
def test_encodings_and_line_ends(tmp_path, sample):
    expected = content(saved(sample, tmp_path / "files"))
    assert SAMPLES[sample] is None or NAME in str(expected)
    assert [
        how for how, encode in SAVINGS.items() if content(saved(sample, tmp_path / "files", encode)) != expected
    ] == []


@pytest.mark.parametrize("sample", [sample for sample in SAMPLES if sample != "pypsa"])
def test_a_suffix_in_capitals(tmp_path, sample):
    def capitals(name):
        stem, dot, suffix = name.partition(".")
        return stem + dot + suffix.upper()

    assert content(saved(sample, tmp_path / "files", rename=capitals)) == content(saved(sample, tmp_path / "files"))


@pytest.mark.parametrize("sample", ["faults/five.raw", "faults/open_breaker.raw", "faults/apostrophe.con"])
def test_keywords_in_small_letters(tmp_path, sample):
    """MATLAB, JSON and PyPSA tell capitals from small letters themselves."""
    small = content(saved(sample, tmp_path / "files", lambda text: text.lower().encode()))
    assert str(small).lower() == str(content(saved(sample, tmp_path / "files"))).lower()

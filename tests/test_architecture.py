"""Imports run one way."""

import re

import pytest

from support.cases import ROOT

LIBRARY = ROOT / "workflow" / "cascaderisk"
MAY_IMPORT = {
    "grid": set(),
    "cascade": {"grid"},
    "risk": {"grid"},
    "opa": {"grid"},
    "probabilistic": {"grid"},
    "pra": {"grid"},
    "figures": set(),
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_what_lies_below_it(package):
    source = "\n".join(path.read_text() for path in (LIBRARY / package).glob("*.py"))
    assert set(re.findall(r"from cascaderisk\.([a-z]\w*)", source)) - {package} == MAY_IMPORT[package]


def test_the_library_knows_nothing_of_snakemake():
    assert not [path for path in LIBRARY.rglob("*.py") if re.search(r"(import|from) snakemake", path.read_text())]


def test_scripts_are_short_and_never_read_the_config():
    for script in (ROOT / "workflow" / "scripts").glob("*.py"):
        assert "snakemake.config" not in script.read_text()
        assert len(script.read_text().splitlines()) <= 35

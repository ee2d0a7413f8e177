"""A policy that is written outside the package, and named as `module:Class`."""

import sys

import pytest

import cascaderisk as cr
from cascaderisk._support import parse
from cascaderisk.report.figures._draw import figure_function
from cascaderisk.studies.opa import OpaStudy, own_policy_digests
from support.cases import random_grid

BASE = """
from cascaderisk import OpaPolicy

class AfterShedding(OpaPolicy):
    def after_cascade(self, lost, shed_mw):
        return lost if shed_mw > 0 else 0
"""
OWN = """
from n1_base import AfterShedding

class Mine(AfterShedding):
    pass

class Half:
    def __init__(self, grid): ...
    def before_cascade(self, flow_mw): ...

class Misdeclared(AfterShedding):
    def before_cascade(self): ...

class Gridless:
    pass

def function(grid): ...
"""


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    (tmp_path / "n1_base.py").write_text(BASE)
    (tmp_path / "n1_own.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("n1_base", "n1_own"):
        sys.modules.pop(name, None)


def test_it_runs_beside_the_built_in_ones_under_its_own_name():
    case = cr.load_case(random_grid(2, 10, awkward=False))
    tables = cr.run_opa(case, policies=["direct", "n1_own:Mine"], days=40, seeds=1, variant_seeds=0)
    table = tables["table1"].set_index("policy")
    assert table.loc["n1_own:Mine"].equals(table.loc["direct"])
    assert table["upgrades"].all()
    for name in ("fig4_exceedance", "fig5_size_density", "fig6_risk_density"):
        legend = figure_function("opa", name)(tables[name]).legends[0]
        assert [text.get_text() for text in legend.texts] == ["Direct response", "n1_own:Mine"]
    assert set(tables["fig7_loading"]["policy"]) == set(tables["fig9_limit_per_mw"]["policy"]) == set(table.index)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("n1_own:Half", r"no method after_cascade\(self, lost, shed_mw\); make it a subclass of cascaderisk.OpaPolicy"),
        ("n1_own:Misdeclared", r"no method before_cascade\(self, flow_mw\)"),
        ("n1_own:Gridless", r"no method __init__\(self, grid\)"),
        ("n1_own:function", "is not a class"),
        ("n1_own:Mien", "did you mean 'Mine'"),
        ("absent:Mine", "cannot be imported"),
    ],
)
def test_one_that_cannot_serve_is_refused_in_one_line_before_any_run(name, cause):
    with pytest.raises(cr.InputError, match=cause) as caught:
        parse(OpaStudy, {"policies": [name]}, "config")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("edited", ["n1_own.py", "n1_base.py"])
def test_an_edit_to_it_or_to_its_base_class_changes_its_digest(tmp_path, edited):
    before = own_policy_digests(["direct", "n1_own:Mine"])
    assert list(before) == ["n1_own:Mine"]
    with (tmp_path / edited).open("a") as file:
        file.write("# edited\n")
    assert own_policy_digests(["direct", "n1_own:Mine"]) != before

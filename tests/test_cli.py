import io
import json

import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.grid import columns as col
from support.cases import DATA, m_text, ppc, reference_case, ring


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "my grid.m").write_text(m_text(ring()))
    return tmp_path / "my grid.m"


@pytest.fixture(scope="module")
def rts(tmp_path_factory):
    path = tmp_path_factory.mktemp("cases") / "rts.m"
    cr.save_case(reference_case("rts96_075"), path)
    return path


def table(text):
    return pd.read_csv(io.StringIO(text), dtype={"outages": str})


def test_info(run, grid):
    facts = json.loads(run("info", grid, "--json").out)
    assert [facts[key] for key in ("buses", "branches", "generators", "load_mw")] == [4, 5, 2, 150]
    assert "no ramp rate" in facts["warnings"][0]


def test_flows(run, grid):
    flows = table(run("flows", grid).out)
    assert list(flows) == ["branch", "from_bus", "to_bus", "flow_mw"]
    assert flows["flow_mw"].tolist() == pytest.approx(cr.dc_flows(cr.load_case(ring())), abs=1e-6)


def test_dispatch_writes_a_secure_case(run, tmp_path):
    outcome = run("dispatch", "rts96", "--load-level", 1.2, "-o", tmp_path / "out.m")
    assert "shed_mw: 45.00" in outcome.out
    assert cr.load_case(tmp_path / "out.m").load_mw == pytest.approx(1.2 * 8550 - 45)
    assert table(run("malignancies", tmp_path / "out.m", "--order", 1).out).empty


def test_simulate_tells_the_cascade(run, rts):
    lines = run("simulate", rts, "--outages", "57,59").out.splitlines()
    assert lines[2].split()[:6] == ["49.98", "s", "branch", "60", "(213-223)", "trips"]
    assert any("splits" in line for line in lines)
    assert any("is shed" in line for line in lines)
    assert lines[-1].startswith("lost 1010.75 MW")


def test_simulate_a_file_in_its_order(run, rts):
    reference = pd.read_csv(DATA / "rts96_075_cascades.csv", dtype={"outages": str})
    ours = table(run("simulate", rts, "--outages-file", DATA / "rts96_075_cascades.csv").out)
    pd.testing.assert_frame_equal(ours, reference[["outages", "lost_mw", "trips"]], atol=0.01)


def test_malignancies(run, rts):
    ours = table(run("malignancies", rts, "--order", 2).out)
    pd.testing.assert_frame_equal(ours, pd.read_csv(DATA / "rts96_075_malignancies.csv"), atol=0.01)


def test_risk_from_a_rate_table(run, grid, tmp_path):
    (tmp_path / "rates.csv").write_text("branch,outages_per_year\n1,8.76\n")
    options = ("risk", grid, "--rates", tmp_path / "rates.csv", "--default-rate", 0)
    summary = json.loads(run(*options, "--json").out)
    lost_mw = cr.CascadeSimulator(cr.load_case(grid)).simulate([1]).lost_mw
    assert summary["method"] == "hybrid"
    assert summary["risk_kw"] == summary["by_order_kw"]["1"] == pytest.approx(lost_mw)
    assert {"branch", "from_bus", "to_bus", "sensitivity_kw"} <= summary["top_branches"][0].keys()
    assert f"Risk: {lost_mw:.4g} kW" in run(*options).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["info", "missing.m"], "missing.m: no such file"),
        (["info", "matpower:cas118"], "did you mean 'case118'"),
        (["simulate", "rts96", "--outages", "1,999"], "unknown branch 999"),
        (["simulate", "rts96", "--outages", "one"], "'one' is not a branch number"),
        (["simulate", "rts96"], "either --outages or --outages-file"),
        (["simulate", "rts96", "--outages", "1", "--horizon-s", "-1"], "--horizon-s"),
        (["risk", "rts96", "--method", "guess"], "--method"),
        (["risk", "rts96", "--rates", "missing.csv"], "missing.csv: no such file"),
        (["dispatch", "rts96", "--load-level", "0"], "--load-level"),
        (["dispatch", "rts96", "-o", "missing/out.m"], "cannot be written"),
    ],
)
def test_bad_input_gives_status_2_and_one_line(run, arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(*arguments)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert not list(tmp_path.iterdir())


def test_dispatch_does_not_overwrite_its_input(run, grid):
    assert run("dispatch", grid, "-o", grid).status == 2
    assert grid.read_text() == m_text(ring())


def test_a_placeholder_dispatch_that_loses_no_load_is_kept_when_no_secure_one_exists(run, tmp_path):
    """A shunt at bus 3 draws 60 MW over two lines of 40 MW, and no shedding relieves either once the other is out."""
    branches = [(1, 2, 0.1, 300), (1, 2, 0.1, 300), (2, 3, 0.1, 40), (2, 3, 0.1, 40)]
    case = ppc([0, 100, 0], [(1, 0, 200)] * 5, branches)
    case["bus"][2, col.GS] = 60
    (tmp_path / "grid.m").write_text(m_text(case))
    options = ("risk", tmp_path / "grid.m", "--method", "exact", "--json")
    assert run(*options, "--dispatch", "secure").status == 2
    unasked, as_filed = (json.loads(run(*options, *more).out) for more in ((), ("--dispatch", "file")))
    assert (unasked["dispatch"], unasked["risk_kw"]) == ("file", as_filed["risk_kw"])
    assert any("no secure dispatch exists" in note for note in unasked["notes"])

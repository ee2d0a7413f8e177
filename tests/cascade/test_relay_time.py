"""A relay that trips after 20 s at twice its rating trips after 40 s at one and a half times."""

import pytest

import cascaderisk as cr
from support.cases import m_text, ppc

TWIN = ppc([0, 150], [(1, 150, 200)], [(1, 2, 0.001, 100)] * 2)
pytestmark = pytest.mark.parametrize("cascade", ["dc", "ac"])


def test_an_analysis_uses_the_relay_time(cascade):
    events = cr.Analysis(TWIN, cascade=cascade, dispatch="file", relay_s=20).simulate([1]).events
    assert events["time_s"][events["event"].str.startswith("trip")].tolist() == [pytest.approx(40, rel=1e-4)]


@pytest.mark.parametrize(("horizon_s", "lost_mw"), [(39, 0), (41, 150)])
def test_the_command_uses_the_relay_time(run, tmp_path, cascade, horizon_s, lost_mw):
    (tmp_path / "twin.m").write_text(m_text(TWIN))
    flags = ["--outages", 1, "--cascade", cascade, "--relay-s", 20, "--horizon-s", horizon_s]
    assert run("simulate", tmp_path / "twin.m", *flags).out.splitlines()[-1].startswith(f"lost {lost_mw:.2f} MW")

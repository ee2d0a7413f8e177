"""The grid page, in a browser where there is one."""

import json
from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

import cascaderisk as cr
from cascaderisk.cli import main
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Extras
from support.browser import needs_browser, start_browser
from support.cases import m_text, ppc, random_grid

HOSTILE = "=1+1</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, given = tmp_path_factory.mktemp("page"), random_grid(2, 18)
    given["bus"][:, col.QD] = 0.1 * given["bus"][:, col.PD]
    names = Extras(bus_names=("Hill", *[HOSTILE] * 17), branch_names=(HOSTILE,) * 26)
    cr.save_case(replace(cr.load_case(given), name=HOSTILE, _extras=names), folder / "grid.m")
    options = ["--blackout-share", "0.2", "--calls", "2000", "--count", "2", "--max-cost", "0.3"]
    assert main(["report", str(folder / "grid.m"), "-o", str(folder / "grid.html"), *options]) == 0
    return folder


@pytest.fixture(scope="module")
def browser(folder):
    with start_browser() as browser:
        browser.get("about:blank")
        browser.get_log("performance")
        browser.get((folder / "grid.html").as_uri())
        yield browser


def element(browser, selector):
    return browser.find_element("css selector", selector)


@needs_browser
def test_the_last_frame_of_each_replay_shows_the_simulators_loss(browser, folder):
    simulator = cr.CascadeSimulator(cr.load_case(folder / "grid.m", dispatch="auto"))
    replays = browser.execute_script("return DATA.replays.map(each => each.outages)")
    assert len(replays) == 8
    for outages in replays:
        element(browser, "#frame").send_keys(Keys.END)
        assert f"{simulator.simulate(outages).lost_mw:.2f} MW of load is lost" in element(browser, "#moment").text
        element(browser, "#blackout").send_keys(Keys.ARROW_DOWN)


@needs_browser
def test_search_hover_and_keys_work_on_the_map(browser):
    def width():
        return browser.execute_script(
            "const [low, high] = document.getElementById('map').layout.xaxis.range; return high - low"
        )

    whole = width()
    element(browser, "#wanted").send_keys("hill", Keys.ENTER)
    assert element(browser, "#found").text == "Found bus 1 Hill."
    near = width()
    browser.execute_script("document.getElementById('map').scrollIntoView({block: 'center'})")
    ActionChains(browser).move_to_element(element(browser, "#map .nsewdrag")).pause(0.3).move_by_offset(1, 0).perform()
    assert "bus 1 Hill" in WebDriverWait(browser, 10).until(lambda _: element(browser, "#map .hovertext")).text
    element(browser, "#map").send_keys("+")
    assert width() < near < whole


@needs_browser
def test_tables_sort_and_no_name_becomes_markup_or_a_formula(browser):
    element(browser, "#where th button").send_keys(Keys.ENTER)
    lines = browser.execute_script("return csvText(document.querySelector('#where table'))").splitlines()[1:]
    numbers = [int(line.split(",")[0]) for line in lines]
    assert numbers == sorted(numbers, reverse=True)
    assert f'"\'{HOSTILE}"' in lines[0]
    assert HOSTILE in element(browser, "h1").text
    assert not browser.find_elements("tag name", "img")


@needs_browser
def test_there_is_no_console_error_and_no_request(browser, folder):
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    messages = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    asked = {each["params"]["request"]["url"] for each in messages if each["method"] == "Network.requestWillBeSent"}
    assert {url for url in asked if not url.startswith("data:")} == {(folder / "grid.html").as_uri()}


def test_the_page_has_every_section_and_the_risk_of_the_command(run, folder):
    page = (folder / "grid.html").read_text()
    summary = json.loads(run("risk", folder / "grid.m", "--blackout-share", 0.2, "--calls", 2000, "--json").out)
    assert (
        f"<strong>{summary['risk_kw']:.3g} kW</strong>" in page
        or f"<strong>{summary['risk_kw']:,.0f} kW</strong>" in page
    )
    assert "was left out of this page" not in page
    assert "Outage rates are drawn" in page.partition("</aside>")[0]


def test_a_grid_with_no_risk_its_own_coordinates_and_sections_left_out(run, tmp_path):
    (tmp_path / "safe.m").write_text(m_text(ppc([99, 1], [(1, 100, 9000)], [(1, 2, 0.1, 99)] * 2)))
    (tmp_path / "places.csv").write_text("Bus ID,x,y\n1,1000,0\n2,1400,300\n")
    options = ("--skip", "ac,horizon", "--coordinates", tmp_path / "places.csv")
    assert run("report", tmp_path / "safe.m", "-o", tmp_path / "safe.html", *options).status == 0
    page = (tmp_path / "safe.html").read_text()
    assert "No blackout was found" in page
    assert page.count("was left out of this page") == 2
    assert '"x":[-200.0,200.0]' in page
    assert run("report", tmp_path / "safe.m", "-o", tmp_path / "safe.m").status == 2


def test_faults_that_cause_a_blackout_and_have_no_rate_are_named_beside_the_risk(run, tmp_path):
    (tmp_path / "one.m").write_text(m_text(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 2)))

    def beside_the_risk(*options):
        assert run("report", tmp_path / "one.m", "-o", tmp_path / "one.html", "--skip", "all", *options).status == 0
        return (tmp_path / "one.html").read_text().partition("<aside>")[2].partition("</aside>")[0]

    branches_alone = beside_the_risk()
    assert "Only branches fail" in branches_alone
    assert "leaves out 4 single faults that each cause a blackout, for lack of a rate: generator G1" in branches_alone
    assert "only branches fail" in run("risk", tmp_path / "one.m").out
    some = beside_the_risk("--generator-rate", 1, "--bus-rate", 0.01)
    assert "Only branches fail" not in some
    assert "leaves out 1 single fault that causes a blackout, for lack of a rate: parallel circuits 1-2;" in some
    assert "leaves out" not in beside_the_risk("--generator-rate", 1, "--bus-rate", 0.01, "--parallel-share", 0.1)
    assert "only branches fail" not in run("risk", tmp_path / "one.m", "--generator-rate", 1).out

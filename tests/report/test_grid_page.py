"""The grid page, in a browser where there is one."""

import hashlib
import html
import io
import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

import cascaderisk as cr
from cascaderisk.cli import main
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Extras
from cascaderisk.report._wording import rounded
from support.browser import needs_browser, start_browser
from support.cases import DATA, m_text, ppc, random_grid, ring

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
        assert f"{simulator.simulate(outages).lost_mw:,.0f} MW of load is lost" in element(browser, "#moment").text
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
    element(browser, "#where th:nth-child(2) button").send_keys(Keys.ENTER)
    element(browser, "#where th:nth-child(2) button").send_keys(Keys.ENTER)
    text = browser.execute_script("return csvText(document.querySelector('#where table'))")
    table = pd.read_csv(io.StringIO(text))
    rows = element(browser, "#where table").find_elements("css selector", "tbody tr")
    assert len(table) == len(rows) > sum(row.is_displayed() for row in rows) == 10
    assert table["mwh_per_year"].is_monotonic_increasing
    element(browser, "#where .more").send_keys(Keys.ENTER)
    assert all(row.is_displayed() for row in rows)
    assert f'"\'{HOSTILE}"' in browser.execute_script("return csvText(document.querySelector('#who table'))")
    assert HOSTILE in element(browser, "h1").text
    assert not browser.find_elements("tag name", "img")


@needs_browser
def test_a_branch_is_found_by_its_buses_and_the_map_shows_who_loses_power(browser, folder):
    start, end = cr.load_case(folder / "grid.m").branch[4, :2].astype(int)
    element(browser, "#wanted").clear()
    element(browser, "#wanted").send_keys(f"{end}-{start}-1", Keys.ENTER)
    assert element(browser, "#found").text.startswith("Found branch 5 ")
    element(browser, "#show-who").send_keys(Keys.ENTER)
    assert WebDriverWait(browser, 10).until(lambda _: "loses from" in element(browser, "#map .legend").text)
    assert browser.find_elements("css selector", "#map .textpoint")


@needs_browser
def test_it_fits_a_phone(browser):
    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    fits = WebDriverWait(browser, 10).until(
        lambda _: browser.execute_script("return document.documentElement.scrollWidth <= 375")
    )
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert fits


@needs_browser
def test_there_is_no_console_error_and_no_request(browser, folder):
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    messages = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    asked = {each["params"]["request"]["url"] for each in messages if each["method"] == "Network.requestWillBeSent"}
    assert {url for url in asked if not url.startswith("data:")} == {(folder / "grid.html").as_uri()}


def test_the_page_has_every_section_and_the_risk_of_the_command(run, folder):
    page = (folder / "grid.html").read_text()
    summary = json.loads(run("risk", folder / "grid.m", "--blackout-share", 0.2, "--calls", 2000, "--json").out)
    assert f"<strong>{rounded(summary['risk_kw'])} kW</strong>" in page
    assert "was left out of this page" not in page
    assert "typical ones by voltage and length" in page.partition("</aside>")[0]
    assert "Outage rates are drawn" in page.partition('id="risk"')[2]


def visible_text(page):
    return html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2].partition("<script")[0]))


def test_it_opens_with_the_commands_sentences_in_plain_words_and_records_its_inputs(run, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    rates = DATA / "rts96_rates.csv"
    options = ("rts96", "--load-level", 0.75, "--rates", rates)
    outcome = run("report", *options, "-o", tmp_path / "grid.html", "--count", 1, "--skip", "dispatch", "--calls", 500)
    text, assessed = visible_text((tmp_path / "grid.html").read_text()), run("assess", *options).out.splitlines()
    sentences = outcome.err.splitlines()[-5:]
    assert sentences[:3] == assessed[:3]
    assert sentences[3].startswith("The best action found is to ")
    assert sentences[4].startswith("The largest doubt is voltage")
    assert [each for each in sentences if each not in text] == []
    assert not re.search(
        r"\de[-+]\d|equation \(8\)|After 0 |dispatch “|\d{3},\d{3},\d{3} years", re.sub(r"SHA-256 \w+", "", text)
    )
    in_order = re.findall(r"branch \d+ \(\d+-\d+\)", "\n".join(assessed))
    assert re.findall(r"branch \d+ \(\d+-\d+\)", text.partition("Outages that start most risk")[2])[:5] == in_order
    for recorded in (
        "1970-01-02",
        hashlib.sha256(rates.read_bytes()).hexdigest(),
        "--rates rts96_rates.csv -o grid.html",
    ):
        assert recorded in text


def test_with_hours_there_is_a_calendar_and_no_advice_for_one_hour(tmp_path):
    hours = pd.DataFrame(
        {"time": pd.date_range("2025-01-01", periods=4, freq="h"), "load_factor": [0.5, 0.6, 0.7, 0.6]}
    )
    page = cr.Analysis(ring(), dispatch="secure").report(tmp_path / "grid.html", hours=hours, count=1).read_text()
    assert 'alt="The risk of each hour as a calendar' in page
    assert "so none is advised for all of them" in page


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
    assert "Only branch outages start" in branches_alone
    assert "leaves out 4 single faults that each cause a blackout, for lack of a rate: generator G1" in branches_alone
    assert "only branches fail" in run("risk", tmp_path / "one.m").out
    some = beside_the_risk("--generator-rate", 1, "--bus-rate", 0.01)
    assert "Only branch outages start" not in some
    assert "leaves out 1 single fault that causes a blackout, for lack of a rate: parallel circuits 1-2;" in some
    assert "leaves out" not in beside_the_risk("--generator-rate", 1, "--bus-rate", 0.01, "--parallel-share", 0.1)
    assert "only branches fail" not in run("risk", tmp_path / "one.m", "--generator-rate", 1).out


def test_what_was_not_checked_is_said_beside_the_risk(run, tmp_path):
    run("report", "rts_gmlc", "--skip", "all", "-o", tmp_path / "grid.html")
    text = visible_text((tmp_path / "grid.html").read_text())
    assert "The cascade has no voltage or reactive flow" in text
    assert "as a breaker-and-a-half" in text
    assert "that gain was not checked under other settings" in text

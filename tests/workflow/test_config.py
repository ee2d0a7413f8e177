import re

import pytest
import yaml

from cascaderisk._support._errors import InputError
from cascaderisk._support._parameters import plain
from cascaderisk._workflow._config import folder_name, ignored_keys, load_config
from support.cases import DATA, ROOT


def load(*overlays):
    values = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
    return load_config(values, ROOT, *map(yaml.safe_load, overlays))


def test_three_lines_add_a_grid_to_the_risk_study():
    config = load("systems: {My Grid: {case: 'matpower:case30'}}")
    assert config.systems_of("rc") == ["rts96", "polish", "rts_gmlc", "My_Grid"]
    assert (config.system("My_Grid").preparation.ratings, config.system("polish").preparation.ratings) == (
        "file",
        "derive",
    )


def test_the_quick_config_and_the_saved_effective_config_load():
    config = load((ROOT / "config" / "quick.yaml").read_text(), "systems: {polish: {budget: {rc_calls: 2e5}}}")
    assert config.system("polish").budget.rc_calls == 200_000
    assert load_config(yaml.safe_load(yaml.safe_dump(config.written())), ROOT) == config
    assert load(yaml.safe_dump(config.written())) == load_config(plain(config), ROOT) == config


def test_the_last_file_wins_under_either_name():
    nested = "systems: {polish: {operation: {sensitivity: true}}, rts_gmlc: {events: {generator_per_year: 3}}}"
    quick = (ROOT / "config" / "quick.yaml").read_text()
    assert load(quick, nested).system("polish").operation.sensitivity
    assert not load(nested, quick).system("polish").operation.sensitivity
    assert load(nested).system("rts_gmlc").events.generator_per_year == 3
    assert load(nested, "systems: {rts_gmlc: {generator_rate: 4}}").system("rts_gmlc").events.generator_per_year == 4


def test_a_word_and_a_mapping_under_one_key_are_two_settings():
    words = "{version: 3, systems: {rts96: {cascade: ac, dispatch: economic, events: resources/README.md}}}"
    mappings = "systems: {rts96: {cascade: {relay_s: 3}, dispatch: {load_level: 0.9}, events: {hours: 2}}}"
    for config in (load(words, mappings), load(mappings, words)):
        system = config.system("rts96")
        assert (system.cascade_model, system.dispatch.method, system.events.file[-9:]) == (
            "ac",
            "economic",
            "README.md",
        )
        assert (system.cascade.relay_s, system.dispatch.load_level, system.events.hours) == (3, 0.9, 2)
        assert {"cascade", "event_hours"} <= system.given.keys() and "ramp_s" not in system.given
    assert [load(each).system("rts96").config_version for each in (words, mappings)] == [3, 1]


def test_a_config_of_format_1_still_loads():
    config = load_config(yaml.safe_load((DATA / "format_1" / "config.yaml").read_text()), ROOT)
    assert config.system("polish").budget.rc_calls == 20_000_000


@pytest.mark.parametrize(
    ("overlay", "cause"),
    [
        ("sead: 2", "unknown key 'sead'; did you mean 'seed'?"),
        ("systems: {polish: {budget: {rc_cals: 5}}}", "'systems.polish.budget.rc_cals'; did you mean 'rc_calls'?"),
        ("systems: {mine: {csae: x.m}}", "'systems.mine.csae'; did you mean 'case'?"),
        ("systems: {mine: {case: nowhere.m}}", "systems.mine.case: no such file: nowhere.m"),
        ("systems: {mine: {case: 'matpower:case3O'}}", "MATPOWER has no such case"),
        ("systems: {polish: {outage_rates: none.csv}}", "systems.polish.rates: no such file"),
        ("systems: {polish: {cascade: {horizon_s: -1}}}", "horizon_s: should be greater than 0 (given: -1)"),
        ("systems: {polish: {budget: {rc_calls: 10}}}", "bootstrap_calls: cannot exceed rc_calls"),
        ("systems: {../out: {case: rts96}}", "cannot name a folder"),
        ("systems: {a b: {case: rts96}, a_b: {case: rts96}}", "would share a results folder"),
        ("systems: {mine: {case: 'a{b}.m'}}", "braces"),
        ("run: ../elsewhere", "run: '../elsewhere' must be"),
        ("rc: {systems: [rts69]}", "unknown system 'rts69'; did you mean 'rts96'?"),
        ("studies: [rc, op]", "studies.1"),
        ("opa: {policies: [n1_0]}", "unknown policy 'n1_0'"),
        ("opa: {days: 100}", "steady_days is above days"),
        ("pra: {profiles: [fited]}", "did you mean 'fitted'?"),
        ("probabilistic: {scenarios: [{name: a, ratingfactor: 1}]}", "did you mean 'rating_factor'?"),
        ("version: 4", "version"),
        ("systems: {polish: {blackout_mv: 5}}", "'systems.polish.blackout_mv'; did you mean 'blackout_mw'?"),
        ("systems: {polish: {cascade: {relays: 5}}}", "'systems.polish.cascade.relays'; did you mean 'relay_s'?"),
        ("systems: {polish: {ramp_s: 5, cascade: {ramp_s: 6}}}", "ramp_s is also given by its earlier name"),
        ("systems: {polish: {cascade: 'nowhere:Model'}}", "its module cannot be imported"),
        ("systems: {polish: {storm_hours: 5}}", "systems.polish: storm_hours needs"),
        ("systems: {mine: {risk: false}}", "'systems.mine.case' is missing"),
        ("systems: {ieee118: {area: 1}}", "takes the whole grid"),
        ("systems: [rts96]", "systems: should be a valid dictionary"),
    ],
)
def test_a_bad_config_names_its_key(overlay, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(overlay)


@pytest.mark.parametrize("name", ["a; rm -rf $HOME", "<b>x", "-rf", "{wild}", "a.b", "Łódź `x`"])
def test_a_name_cannot_act_in_a_path_a_shell_or_a_page(name):
    assert re.fullmatch(r"\w[\w-]*", folder_name(name))


@pytest.mark.parametrize(
    ("written", "chosen"), [("{}", False), ("{dispatch: secure}", True), ("{dispatch: file}", True)]
)
def test_a_dispatch_that_the_user_chose_is_known_as_such_and_stays_so_when_saved(written, chosen):
    config = load(f"{{version: 3, systems: {{rts96: {written}}}}}")
    assert config.system("rts96").chooses_its_dispatch == chosen
    assert load_config(config.written(), ROOT).system("rts96").chooses_its_dispatch == chosen


def test_keys_that_a_study_has_no_use_for_are_named():
    assert not list(ignored_keys(load()))
    [warning] = ignored_keys(load("{studies: [opa], systems: {ieee118: {load_level: 0.5, cascade: ac}}}"))
    assert warning.endswith("load_level, cascade")

import re

import pytest
import yaml
from snakemake.utils import update_config

from cascaderisk._support._errors import InputError
from cascaderisk._support._parameters import plain
from cascaderisk._workflow._config import folder_name, load_config
from support.cases import DATA, ROOT


def load(*overlays):
    values = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
    for overlay in overlays:
        update_config(values, yaml.safe_load(overlay))
    return load_config(values, ROOT)


def test_three_lines_add_a_grid_to_the_risk_study():
    config = load("systems: {My Grid: {case: 'matpower:case30'}}")
    assert config.systems_of("rc") == ["rts96", "polish", "rts_gmlc", "My_Grid"]
    assert (config.system("My_Grid").ratings, config.system("polish").ratings) == ("file", "derive")


def test_the_quick_config_and_the_saved_effective_config_load():
    config = load((ROOT / "config" / "quick.yaml").read_text(), "systems: {polish: {budget: {rc_calls: 2e5}}}")
    assert config.system("polish").budget.rc_calls == 200_000
    assert load_config(yaml.safe_load(yaml.safe_dump(plain(config))), ROOT) == config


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
        ("systems: {polish: {outage_rates: none.csv}}", "systems.polish.outage_rates: no such file"),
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
        ("version: 3", "version"),
    ],
)
def test_a_bad_config_names_its_key(overlay, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(overlay)


@pytest.mark.parametrize("name", ["a; rm -rf $HOME", "<b>x", "-rf", "{wild}", "a.b", "Łódź `x`"])
def test_a_name_cannot_act_in_a_path_a_shell_or_a_page(name):
    assert re.fullmatch(r"\w[\w-]*", folder_name(name))

"""The config of each value of a sweep: the user's own, with that value laid over it."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from cascaderisk._support import InputError, did_you_mean
from cascaderisk._workflow._config import Config, folder_name, load_config
from cascaderisk._workflow._sweep_settings import Sweep

# The run that a value's rules believe they belong to. The workflow moves its files to the value's folder.
SWEPT_RUN = "one-value-of-a-sweep"
_STUDIES = ("rc", "opa", "pra", "probabilistic")
# A sweep leaves out the side experiments, on which no headline result depends.
_WITHOUT_SIDE_EXPERIMENTS: dict[str, dict[str, Any]] = {
    "opa": {"variant_seeds": 0},
    "pra": {"fine_loads": 0, "halve_step": False},
}
_LONGEST_FOLDER = 40


class SweptValue(NamedTuple):
    """One value of a sweep. `layers` are the project's config and the overlays that `load_config` merges over it."""

    text: str
    folder: str
    system_folder: str
    layers: list[dict[str, Any]]


def swept_values(
    loaded: Config, layers: Sequence[Mapping[str, Any]], project: str | Path
) -> dict[str, list[SweptValue]]:
    """Each sweep's values, with every one of their configs checked. `loaded` is what the `layers` load as."""
    sweeps: dict[str, list[SweptValue]] = {}
    for name, sweep in loaded.sweeps.items():
        try:
            if not re.fullmatch(r"[A-Za-z0-9_]{1,60}", name):
                raise InputError("a sweep's name becomes a target, so use 1 to 60 letters, digits and '_'")
            if name.lower() in map(str.lower, sweeps):
                raise InputError("another sweep has this name in other capitals, and they would share a folder")
            sweeps[name] = _values_of(sweep, _system_of(sweep, loaded), layers, project)
        except InputError as error:
            raise InputError(f"config: sweeps.{name}: {error}") from None
    return sweeps


def _values_of(
    sweep: Sweep, system: str | None, layers: Sequence[Mapping[str, Any]], project: str | Path
) -> list[SweptValue]:
    study, keys = _section(sweep), _keys(sweep, system)
    selection = _WITHOUT_SIDE_EXPERIMENTS.get(study, {}) | ({} if system is None else {"systems": [system]})
    fixed = {"run": SWEPT_RUN, "studies": [study], study: selection}
    if keys[0] in ("version", "sweeps", "run", "studies") or keys in ([study, key] for key in selection):
        raise InputError(f"no result of a sweep depends on '{sweep.setting}'; choose another setting")
    users = [{key: value for key, value in each.items() if key != "sweeps"} for each in layers]
    values: list[SweptValue] = []
    loaded: list[Config] = []
    for value in sweep.values:
        text, layer = value_text(value), value
        for key in reversed(keys):
            layer = {key: layer}
        try:
            own = load_config(users[0], project, *users[1:], layer, fixed)
        except InputError as error:
            raise InputError(f"with the value {text:.100}: {str(error).removeprefix('config: ')}") from None
        for earlier, its_config in zip(values, loaded, strict=True):
            if own == its_config or text == earlier.text:
                raise InputError(f"the values {earlier.text:.100} and {text:.100} give the same config; remove one")
        loaded.append(own)
        values.append(SweptValue(text, value_folder(text), own.systems_of(study)[0], [*users, layer, fixed]))
    return values


def _section(sweep: Sweep) -> str:
    """The yearly risk is made by the rules of the risk study."""
    return "rc" if sweep.study == "assess" else sweep.study


def _system_of(sweep: Sweep, config: Config) -> str | None:
    if sweep.study == "pra":
        if sweep.system is not None:
            raise InputError("the pra study takes its system from pra.system; remove 'system'")
        return None
    known = f"the systems are {', '.join(config.systems)}"
    if sweep.system is None:
        listed: list[str] = list(getattr(config, _section(sweep)).systems or ())
        if len(listed) != 1:
            raise InputError(f"'system' is missing; {known}")
        return listed[0]
    if sweep.system not in config.systems:
        raise InputError(f"unknown system '{sweep.system}'{did_you_mean(sweep.system, config.systems, known)}")
    return sweep.system


def _keys(sweep: Sweep, system: str | None) -> list[str]:
    """The way from the top of the config to the setting. A system's name may itself hold dots."""
    if system is not None and sweep.setting.startswith(own := f"systems.{system}."):
        return ["systems", system, *sweep.setting.removeprefix(own).split(".")]
    keys = sweep.setting.split(".")
    if keys[0] == "systems" or (keys[0] in _STUDIES and keys[0] != _section(sweep)):
        subject = f"the {sweep.study} study" + ("" if system is None else f" of {system}")
        raise InputError(f"{subject} does not use '{sweep.setting}'; choose another study, system or setting")
    if system is None or keys[0] in (field.name for field in fields(Config)):
        return keys
    return ["systems", system, *keys]


def value_text(value: Any) -> str:
    """A value as the table shows it."""
    if isinstance(value, str | float):
        return str(value)
    return json.dumps(value, ensure_ascii=False, default=str)


def value_folder(text: str) -> str:
    """A number or a plain word names its own folder. Other text is made harmless, and a checksum keeps it apart."""
    if re.fullmatch(r"[a-z0-9]+([._-][a-z0-9]+)*", text) and len(text) <= _LONGEST_FOLDER:
        return text
    checksum = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:10]
    return f"{folder_name(text[-_LONGEST_FOLDER:])}__{checksum}"

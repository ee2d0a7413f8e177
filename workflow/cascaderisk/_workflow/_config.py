"""The workflow's config: its keys, their defaults and their checks."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from cascaderisk._support import (
    CONFIG_FORMAT,
    Count,
    InputError,
    InputFile,
    Named,
    Whole,
    check_size,
    did_you_mean,
    parameters,
    parse,
    plain,
)
from cascaderisk._workflow._sweep_settings import Sweep
from cascaderisk.analysis import Hours, Settings, Topic, default_rules, options_in
from cascaderisk.failures import has_own_rates
from cascaderisk.grid import BUILT_IN, DEFAULT_SEED, case_path, defaults_for, read_case
from cascaderisk.risk import Budget, Experiments, LoadCurve
from cascaderisk.studies.opa import OpaStudy
from cascaderisk.studies.pra import PraStudy, load_factor_files, read_system
from cascaderisk.studies.probabilistic import Cause, ProbabilisticStudy, TreeData

Study = Literal["rc", "opa", "pra", "probabilistic"]
_OF_THE_RISK_STUDY = (Topic.POINT, Topic.MODEL, Topic.CASCADE, Topic.EVENTS, Topic.OPERATION, Topic.HOURS)
_LONGEST_NAME = 100
_PUBLISHED_CASES = {"rts96": "rts96", "polish": "polish", "ieee118": "matpower:case118", "iit118": "iit118"}


@parameters
class ManyHours(Hours):
    """A year of operating points, and the jobs that assess it."""

    shards: Annotated[Count, Named("hour_shards")] = 1
    """Jobs that share the hours. Results do not depend on it."""


@parameters
class System(Settings):
    """One grid. Only `case` is needed."""

    case: Annotated[str, InputFile(*BUILT_IN)]
    """A .m, .mat, .raw or pandapower .json file, a PyPSA folder, `matpower:NAME`, `rts96`, `rts_gmlc` or `polish`."""
    risk: bool = True
    """Whether the risk study takes this system when `rc.systems` is unset."""
    year: Annotated[ManyHours, Topic.HOURS] = field(default_factory=ManyHours)
    budget: Budget = field(default_factory=Budget)
    load_curve: LoadCurve = field(default_factory=LoadCurve)
    experiments: Experiments = field(default_factory=Experiments)
    load_regions: Annotated[str | None, InputFile()] = None
    """For the OPA study, a table of `bus` and `zone`. Unset, the case's areas."""
    probabilistic: TreeData = field(default_factory=TreeData)
    # These two come from the top of the user's config, and are no keys of a system.
    seed: int = field(default=DEFAULT_SEED, repr=False)
    config_version: int = field(default=1, repr=False, compare=False)

    @property
    def chooses_its_dispatch(self) -> bool:
        """Configs before version 3 were saved with every key, so in those the case's usual method is no choice."""
        is_usual = self.dispatch.method == defaults_for(self.case)[1].method
        return not is_usual or ("dispatch" in self.given and self.config_version >= 3)

    @property
    def rates_are_drawn(self) -> bool:
        return (
            self.case not in ("rts96", "rts_gmlc")
            and not (self.case.lower().endswith(".mat") and has_own_rates(read_case(self.case)))
            and self.outage_rates is None
            and self.outages.default_per_year is None
        )

    def files(self, *parts: str) -> Iterator[Path]:
        """What some topics and names have a rule read: tables, those in a folder, and a user's own modules."""
        for name, value in self.keywords(*parts).items():
            if (option := SYSTEM_OPTIONS[name]).names_a_file(value):
                yield from sorted(Path(value).glob("*.[cx][sm][vl]")) if Path(value).is_dir() else [Path(value)]
            elif not option.file:
                yield from (file for each in (value if isinstance(value, tuple) else [value]) for file in _module(each))


SYSTEM_OPTIONS = options_in(tree=System)


def _module(part: object) -> list[Path]:
    """The file behind a text of the form `module:Class`."""
    if not isinstance(part, str) or ":" not in part:
        return []
    stem = part.partition(":")[0].replace(".", "/")
    files = (Path(folder, stem + end) for folder in (*sys.path, ".") for end in ("/__init__.py", ".py"))
    return [file for file in files if file.is_file()][:1]


@parameters
class RiskStudy:
    """The Random Chemistry study. Its settings stand with each system."""

    systems: tuple[str, ...] | None = None
    """Unset, every system whose `risk` is true."""


@parameters
class Config:
    """The whole config."""

    version: Annotated[Count, Field(le=CONFIG_FORMAT)] = 1
    """The config's format. Version 2 changed how outage rates are drawn, and 3 gave each setting one name."""
    run: str
    """Results go to results/<run>."""
    seed: Whole = DEFAULT_SEED
    """Every random stream derives from it."""
    studies: tuple[Study, ...]
    """The studies to run."""
    systems: dict[str, System]
    rc: RiskStudy = field(default_factory=RiskStudy)
    opa: OpaStudy = field(default_factory=OpaStudy)
    pra: PraStudy = field(default_factory=PraStudy)
    probabilistic: ProbabilisticStudy = field(default_factory=ProbabilisticStudy)
    sweeps: dict[str, Sweep] = field(default_factory=dict)

    def systems_of(self, study: str) -> list[str]:
        """The folder names of a study's systems, or none if the study is not selected."""
        if study not in self.studies:
            return []
        if study == "pra":
            return [folder_name(Path(self.pra.system).stem)]
        listed = getattr(self, study).systems
        if listed is None:
            listed = [name for name, system in self.systems.items() if system.risk]
        return list(dict.fromkeys(map(folder_name, listed)))

    @property
    def causes(self) -> tuple[Cause, ...]:
        return self.probabilistic.causes if "iit118" in self.systems_of("probabilistic") else ()

    def system(self, folder: str) -> System:
        return next(system for name, system in self.systems.items() if folder_name(name) == folder)

    def written(self) -> dict[str, Any]:
        """The effective config, as a file of the present version would have it."""
        systems = {name: plain(system.keywords()) for name, system in self.systems.items()}
        for name in (name for name, system in self.systems.items() if not system.chooses_its_dispatch):
            del systems[name]["dispatch"]
        return {**plain(self), "systems": systems}

    def is_published(self, study: str, folder: str) -> bool:
        """Whether a system is the paper's, and so is to be compared with it."""
        if study == "pra":
            return Path(self.pra.system).as_posix().endswith(PraStudy.system)
        return _PUBLISHED_CASES.get(folder) == self.system(folder).case


def folder_name(name: str) -> str:
    """A user's name with all that a path, a shell or a page could act on replaced."""
    return re.sub(r"^-|[^\w-]", "_", name)


def load_config(values: Mapping[str, Any], project: str | Path, *overlays: Mapping[str, Any]) -> Config:
    """Check a config. Its files are looked for in the working folder, and then in the project's.

    `overlays` are merged over the values in their order. They are the user's own files, which may be of an earlier
    version than the project's config, and may give a setting by an earlier name.
    """
    merged: dict[str, Any] = {}
    for layer in (values, *overlays):
        try:
            check_size(layer)
        except InputError as error:
            raise InputError(f"config: {error}") from None
        written = parse(dict[Any, dict[Any, Any]], layer.get("systems", {}), "config: systems")
        before = merged.get("systems", {})
        flat = {str(name): _flat(keys, str(name), before.get(str(name), {})) for name, keys in written.items()}
        merged = _merged(merged, {**layer, "systems": flat})
    config = parse(Config, merged | {"systems": {}}, "config")
    own = overlays or (values,)
    version = config.version if any("version" in layer for layer in own) else 1
    defined = {str(name) for layer in own for name, system in layer.get("systems", {}).items() if "case" in system}
    systems = {}
    for name, keys in merged["systems"].items():
        if not isinstance(case := keys.get("case"), str):
            System(case="").with_keywords(keys, "config", f"systems.{name}.")
            raise InputError(f"config: 'systems.{name}.case' is missing")
        if version == 1 and name in defined and keys.get("draw_rule") is None:
            keys = keys | {"draw_rule": "by_row"}  # Version 1 drew outage rates in the order of the rows.
        usual = System.usual_for(case, case=case, seed=config.seed, config_version=version).under(
            default_rules(version)
        )
        systems[name] = usual.with_keywords(keys, "config", f"systems.{name}.")
    config = replace(config, version=CONFIG_FORMAT, systems=systems)
    for fault in _faults(config):
        raise InputError(f"config: {fault}")
    used = {folder for study in config.studies for folder in config.systems_of(study)}
    used |= {folder_name(cause.system) for cause in config.causes if cause.system}
    for name, system in systems.items():
        with suppress(*([] if folder_name(name) in used else [InputError])):
            systems[name] = _with_files(system, f"systems.{name}", Path(project))
    pra = _with_system(config.pra, Path(project)) if "pra" in config.studies else config.pra
    return replace(config, systems=systems, pra=pra)


def _flat(system: Mapping[str, Any], name: str, before: Mapping[str, Any]) -> dict[str, Any]:
    """Each value under its one name. `cascade`, `events` and `dispatch` are a section if they are a mapping."""
    names = {option.path: key for key, option in SYSTEM_OPTIONS.items()}
    values = defaultdict(list)
    for key, value in system.items():
        inner = [path[1] for path in names if path[0] == key and len(path) > 1]
        if not inner or not isinstance(value, Mapping):
            values[names.get((key,), key)].append(value)
            continue
        for each in value:
            if each not in inner:
                hint = did_you_mean(str(each), inner, "a setting's one name stands directly under its system")
                raise InputError(f"config: unknown key 'systems.{name}.{key}.{each}'{hint}")
            values[names[key, each]].append(value[each])
    # A module's config may have ours merged into it already, so a value that changes nothing gives way.
    new = {key: [each for each in given if each != before.get(key)] or given for key, given in values.items()}
    for key in (key for key, given in new.items() if given[0] != given[-1]):
        raise InputError(f"config: systems.{name}.{key} is also given by its earlier name; keep one of the two")
    return {key: given[0] for key, given in new.items()}


def _merged(under: Any, over: Any) -> Any:
    """As in Snakemake, mappings merge and all else replaces."""
    if not isinstance(under, Mapping) or not isinstance(over, Mapping):
        return over
    return {**under, **{key: _merged(under.get(key), value) for key, value in over.items()}}


def _faults(config: Config) -> Iterator[str]:
    if not re.fullmatch(r"\w[\w.-]*", config.run):
        yield f"run: '{config.run}' must be letters, digits, '_', '-' and '.', starting with a letter or digit"
    folders: dict[str, str] = {}
    for name, system in config.systems.items():
        if re.search(r"[/\\]", name) or not name.strip(". ") or len(name) > _LONGEST_NAME:
            yield f"systems: '{name}' cannot name a folder: use 1 to {_LONGEST_NAME} characters, and no slash"
        other = folders.setdefault(folder_name(name).casefold(), name)
        if other != name:
            yield f"systems: '{other}' and '{name}' would share a results folder; rename one"
        for key in ("bootstrap_calls", "coverage_calls"):
            if max(getattr(system.budget, key), default=0) > min(system.budget.rc_calls, system.budget.mc_calls):
                yield f"systems.{name}.budget.{key}: cannot exceed rc_calls or mc_calls"
    for cause in config.causes:
        if cause.system not in (None, *config.systems):
            yield f"probabilistic.causes: unknown system '{cause.system}'"
    for study in config.studies:
        for name in getattr(getattr(config, study), "systems", None) or ():
            if name not in config.systems:
                hint = did_you_mean(name, config.systems, f"the systems are {', '.join(config.systems)}")
                yield f"{study}.systems: unknown system '{name}'{hint}"
            elif study != "rc" and (
                keys := [key for key, value in config.systems[name].keywords(Topic.AREA, "without").items() if value]
            ):
                yield f"systems.{name}.{keys[0]}: {study} takes the whole grid; give it a system without this key"
            elif study != "rc" and config.systems[name].given.get("rules") == "utility":
                yield f"systems.{name}.rules: {study} has its own paper's rules; give it a system without this key"


def ignored_keys(config: Config) -> Iterator[str]:
    """The OPA study and the cascade tree have a dispatch and a cascade of their own."""
    for study in ("opa", "probabilistic"):
        for folder in config.systems_of(study):
            system = config.system(folder)
            usual = System.usual_for(system.case, case=system.case).keywords(*_OF_THE_RISK_STUDY)
            if keys := [key for key, value in system.keywords(*_OF_THE_RISK_STUDY).items() if value != usual[key]]:
                yield f"{study} does not use these keys of {folder}, as it has its own: {', '.join(keys)}"


def _with_files(system: System, key: str, project: Path) -> System:
    if system.case.startswith("matpower:"):
        case_path(system.case)
    paths = {name: path for name, path in system.keywords().items() if SYSTEM_OPTIONS[name].names_a_file(path)}
    found: dict[str, Any] = {name: _located(path, f"{key}.{name}", project) for name, path in paths.items()}
    found["probabilistic"] = {
        name: path and _located(path, f"{key}.probabilistic.{name}", project)
        for name, path in plain(system.probabilistic).items()
    }
    return replace(system.with_keywords(found), given=system.given)


def _with_system(study: PraStudy, project: Path) -> PraStudy:
    path = _located(study.system, "pra.system", project)
    data = read_system(path)
    for name in study.profiles:
        if name not in data.profiles:
            hint = did_you_mean(name, data.profiles, f"it has {', '.join(data.profiles)}")
            raise InputError(f"config: pra.profiles: {path} has no '{name}'{hint}")
    for table in load_factor_files(path, data):
        if not table.is_file():
            raise InputError(f"{path}: load_factors: no such file: {table}")
    return replace(study, system=path)


def _located(name: str, key: str, project: Path) -> str:
    if "{" in name or "}" in name:
        raise InputError(f"config: {key}: Snakemake would take the braces in '{name}' for a wildcard; rename the file")
    for path in (Path(name).expanduser(), project / name):
        if path.is_file() or (path.is_dir() and key.endswith(".case")):
            return str(path)
    raise InputError(f"config: {key}: no such file: {name}")

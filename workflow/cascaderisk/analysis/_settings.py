"""The one tree of settings, whose leaves are the packages' own, and which of them each question takes."""

import inspect
from collections.abc import Mapping
from dataclasses import field, is_dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, WrapValidator

from cascaderisk._support import (
    Count,
    Elements,
    InputError,
    InputFile,
    Named,
    Note,
    Positive,
    Whole,
    did_you_mean,
    own_part,
    parameters,
    parse,
)
from cascaderisk.ac import Shedding
from cascaderisk.analysis._option import Option, Topic, options_of
from cascaderisk.analysis._point import PointSettings
from cascaderisk.analysis._rules import UTILITY_FIELDS, Rules, rules_note
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import DEFAULT_SEED, AcChecking, Advising, Contingencies, Outages, Preparation, defaults_for
from cascaderisk.operation import Operation
from cascaderisk.planning import Page
from cascaderisk.risk import RiskSettings


def _as_list(value: object) -> object:
    """One area may be given without a list, and several as text such as `1,2`."""
    if isinstance(value, str):
        return value.replace(",", " ").split()
    return [value] if isinstance(value, int | np.integer) else value


def _cascade_choice(value: Any, _: object) -> Any:
    if isinstance(value, str) and ":" in value:
        try:
            inspect.signature(own_part(value)).bind("case", "settings")
        except TypeError:
            raise ValueError(f"{value} must take a Case and CascadeSettings, as CascadeSimulator does") from None
    if callable(value) or value in ("dc", "ac") or ":" in str(value):
        return value
    raise ValueError(f"unknown cascade model '{value}': choose dc or ac, or name your own as module:Class")


CascadeChoice = Annotated[Literal["dc", "ac"] | str, WrapValidator(_cascade_choice)]


@parameters
class Hours:
    """A year of operating points for the assessment."""

    hours: Annotated[str | None, InputFile("all")] = None
    """A CSV, .xlsx or Parquet table of hours, a MATPOWER change table, or `all`. Unset, one point is the year."""


@parameters
class PageSettings(Page):
    """The page about one grid."""

    coordinates: Annotated[str | None, InputFile()] = None


@parameters
class Settings:
    """All that an answer can depend on, besides the grid. `given` has the keywords that it was made from."""

    preparation: Annotated[Preparation, Topic.GRID] = field(default_factory=Preparation)
    without: Annotated[Elements | None, Topic.GRID] = None
    """Take elements out before the dispatch is chosen, as in `23,G31,303-324`."""
    seed: Annotated[Whole, Topic.GRID] = DEFAULT_SEED
    """Seeds the sampling, and rates and costs that are drawn."""
    rules: Annotated[Rules, Topic.POINT] = "paper"
    """`utility` has relays above the ratings, governors, and a dispatch that serves the load and holds reserve. It
    sets each of those settings that you do not give."""
    dispatch: Annotated[PointSettings, Topic.POINT] = field(default_factory=PointSettings)
    outage_rates: Annotated[str | None, Named("rates"), InputFile("typical"), Topic.RATES] = None
    """A table of outages a year for each branch, a DCSIMSEP .mat file, or `typical`."""
    outages: Annotated[Outages, Topic.RATES] = field(default_factory=Outages)
    events: Annotated[Contingencies, Topic.EVENTS] = field(default_factory=Contingencies)
    cascade_model: Annotated[CascadeChoice, Named("cascade"), Topic.MODEL] = "dc"
    """`ac` adds voltage, reactive flow and under-voltage shedding, and `module:Class` is your own model. The paper's
    own figures always use `dc`, and advice takes only `dc` or a subclass of its simulator."""
    shedding: Annotated[Shedding, Topic.MODEL] = field(default_factory=Shedding)
    cascade: Annotated[CascadeSettings, Topic.CASCADE] = field(default_factory=CascadeSettings)
    blackout_mw: Annotated[Positive | None, Topic.AREA] = None
    """The loss that is a blackout, in place of a share of the load."""
    area: Annotated[tuple[int, ...], BeforeValidator(_as_list), Topic.AREA] = ()
    """Only outages in these areas start a cascade, as in `1,2`."""
    min_kv: Annotated[Positive | None, Topic.AREA] = None
    """Only outages at this voltage or above start a cascade."""
    search: Annotated[RiskSettings, Topic.SEARCH] = field(default_factory=RiskSettings)
    calls: Annotated[Count | None, Topic.SEARCH] = None
    """The outage sets that the research measure samples. Unset, each method has its own number."""
    operation: Annotated[Operation, Topic.OPERATION] = field(default_factory=Operation)
    year: Annotated[Hours, Topic.HOURS] = field(default_factory=Hours)
    advice: Annotated[Advising, Topic.ADVICE] = field(default_factory=Advising)
    ac: Annotated[AcChecking, Topic.AC_CHECK] = field(default_factory=AcChecking)
    page: Annotated[PageSettings, Topic.PAGE] = field(default_factory=PageSettings)
    given: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def usual_for(cls, source: object, **others: Any) -> Self:
        """The paper's systems have defaults of their own."""
        preparation, dispatching = defaults_for(source)
        return cls(preparation=preparation, dispatch=PointSettings(**vars(dispatching)), **others)

    def with_keywords(self, keywords: Mapping[str, Any], source: str = "options", at: str = "") -> Self:
        """Messages start with `source`, and have `at` before each name."""
        options, values = options_in(tree=type(self)), dict(vars(self))
        for name, value in keywords.items():
            if name not in options:
                hint = did_you_mean(str(name), options, f"the keys are {', '.join(options)}")
                raise InputError(f"{source}: unknown key '{at}{name}'{hint}")
            if isinstance(value, pd.DataFrame):  # A later edit to the user's table must not change the analysis.
                value = value.copy()
            elif isinstance(value, Mapping) and is_dataclass(usual := options[name].value_in(self)):
                # A rating rule that lists its own load levels is taken at its word.
                value = {**vars(usual), **({"slack_load_levels": ()} if "load_levels" in value else {}), **value}
            first, *rest = options[name].path
            if rest:
                group = values[first]
                value = (group if isinstance(group, dict) else vars(group)) | {rest[0]: value}
            values[first] = value

        def key_for(path: tuple[Any, ...]) -> str:
            names = ([name, *path[len(o.path) :]] for name, o in options.items() if path[: len(o.path)] == o.path)
            return (at + ".".join(map(str, next(names, [])))).rstrip(".")

        parsed = parse(type(self), values | {"given": self.given | dict(keywords)}, source, key_for)
        return parsed if parsed.rules == self.rules else parsed.under(parsed.rules)

    def under(self, rules: Rules) -> Self:
        """With every setting that the rules decide, but for those that were given."""
        groups: dict[str, Any] = {group: getattr(self, group) for group in UTILITY_FIELDS}
        for option, value in _set_by(rules).items():
            if option.name not in self.given:
                group, name = option.path
                groups[group] = replace(groups[group], **{name: value})
        return replace(self, rules=rules, **groups)

    @property
    def rules_note(self) -> Note:
        differing = [option for option, value in _set_by(self.rules).items() if option.value_in(self) != value]
        return rules_note(self.rules, {option.name: option.value_in(self) for option in differing})

    @property
    def possible_sections(self) -> tuple[str, ...]:
        """Those that the page is asked for. The search for a safer dispatch knows neither governors nor reserve."""
        has_governors = self.cascade.balancing == "governors" or self.dispatch.serves_load_first
        return tuple(each for each in self.page.sections if not (each == "dispatch" and has_governors))

    def keywords(self, *parts: str) -> dict[str, Any]:
        """The values of some topics and names, or else of all."""
        return {name: each.value_in(self) for name, each in options_in(*parts, tree=type(self)).items()}


def options_in(*parts: str, tree: type = Settings) -> dict[str, Option]:
    """The options of some topics and names, or else all."""
    return {name: each for name, each in options_of(tree).items() if not parts or {name, each.topic} & set(parts)}


def _set_by(rules: Rules) -> dict[Option, Any]:
    by_path = {option.path: option for option in options_in().values()}
    utility = {by_path[group, name]: each for group, values in UTILITY_FIELDS.items() for name, each in values.items()}
    return utility if rules == "utility" else {option: option.default for option in utility}


def usual_value(option: Option) -> Any:
    """A keyword's default, which is None where it is the case that decides."""
    return None if option.path[0] == "preparation" or option.name == "dispatch" else option.default


def without_unset(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """From Python, None stands for a keyword that was left out."""
    return {name: value for name, value in keywords.items() if value is not None or name not in options_in()}


_CASCADES = (Topic.GRID, Topic.POINT, Topic.MODEL, Topic.CASCADE)
_BLACKOUTS = (*_CASCADES, Topic.AREA, "blackout_share", "all_pairs")
_RISK = (*_BLACKOUTS, Topic.RATES, Topic.EVENTS)
_YEARLY = (*_RISK, Topic.OPERATION, Topic.HOURS)
# The topics and single settings that each command takes.
TAKEN_BY: dict[str, tuple[str, ...]] = {
    "info": (Topic.GRID,),
    **dict.fromkeys(("flows", "dispatch"), (Topic.GRID, Topic.POINT, "governor_share", "fixed_units")),
    "simulate": _CASCADES,
    "contingencies": (*_CASCADES, "events"),
    "malignancies": _BLACKOUTS,
    "risk": (*_RISK, Topic.SEARCH),
    "ac-check": (*_RISK, Topic.AC_CHECK),
    **dict.fromkeys(("assess", "compare", "maintenance"), _YEARLY),
    "mitigate": (*_RISK, Topic.OPERATION, "max_cost", "measure"),
    "upgrades": (*_YEARLY, "measure", "count", "factor", "candidates", "costs"),
    "report": (*_YEARLY, Topic.ADVICE, Topic.AC_CHECK, Topic.PAGE, "calls"),
}

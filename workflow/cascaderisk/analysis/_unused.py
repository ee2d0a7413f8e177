"""Which of the options that were given play no part in an answer, and why.

`_REASONS` has a rule for each option, by its keyword, that some question leaves unused. A rule gives a reason only if
the option cannot change the answer. `tests/test_flags.py` holds the rules to that, for every flag of every command.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cascaderisk._support import Note, has_note
from cascaderisk.analysis._model import OF_ONE_QUESTION, Model
from cascaderisk.analysis._option import Topic
from cascaderisk.analysis._settings import TAKEN_BY, Settings, options_in, usual_value
from cascaderisk.failures import Events, OutageRates, configured_events
from cascaderisk.grid import balanced, extras_of

UNUSED_OPTION = "unused_option"
_WITHOUT_RATES = [question for question, parts in TAKEN_BY.items() if Topic.RATES not in parts]
_YEARLY = ("assess", "compare", "maintenance", "report")
_ADVICE = ("mitigate", "upgrades")
# With no more branches and events than this, no search leaves out a pair, in DC or in AC.
_MOST_ITEMS_NEVER_SAMPLED = 100


@dataclass(frozen=True)
class Usage:
    """One question, by the name of its command, with all that decides which options it uses.

    `given` has the keywords whose values are not their defaults.
    """

    question: str
    model: Model
    settings: Settings
    given: Mapping[str, Any]

    @property
    def has_hours(self) -> bool:
        return "hours" in self.given

    @cached_property
    def rates(self) -> list[OutageRates]:
        """The planner's measure and the paper's can differ in their rates, and a page shows both."""
        is_yearly = self.question in _YEARLY or self.has_hours or self.given.get("measure") == "assess"
        rates = [self.model.planners_rates] if is_yearly else []
        return [*rates, self.model.rates] if self.question == "report" or not is_yearly else rates

    def rates_say(self, *codes: str) -> bool:
        return any(has_note(rates.notes, code) for rates in self.rates for code in codes)

    @cached_property
    def events(self) -> Events:
        model, events = self.model, self.settings.events
        if isinstance(events.file, Events):
            return events.file
        return configured_events(model.undispatched, None, events, None, model.original if model.changes else None)


# A rule gives the reason why an option is not used, or else something false.
Rule = Callable[[Usage], str | bool]


def _in(questions: Collection[str], reason: str) -> Rule:
    return lambda usage: usage.question in questions and reason


def _without_section(section: str, reason: str) -> Rule:
    return lambda usage: usage.question == "report" and section not in usage.settings.page.sections and reason


def _without_event(kind: str, reason: str) -> Rule:
    return lambda usage: not any(event.kind == kind for event in usage.events) and reason


def _ready_made(usage: Usage, name: str) -> str | bool:
    """Rates and events that come as objects have had all their settings."""
    topic, settings = options_in()[name].topic, usage.settings
    if topic == Topic.RATES and name != "rates" and isinstance(settings.outage_rates, OutageRates):
        return "the rates were made already; give it to outage_rates"
    is_made = topic == Topic.EVENTS and name != "events" and isinstance(settings.events.file, Events)
    return is_made and "the events were made already; give it to outage_events"


def _one_repair_time_ranks_nothing(usage: Usage) -> str | bool:
    is_for_all = usage.question == "ac-check" and usage.settings.outage_rates is None and not len(usage.events)
    return is_for_all and "the AC check only ranks blackouts, which one repair time for all does not alter"


def _no_event_takes_the_rate(usage: Usage) -> str | bool:
    if usage.settings.events.file is None:
        return "there are no named events; `events` gives them"
    rates = {event.per_year for event in usage.events if event.kind == "named"}
    return usage.settings.events.per_year not in rates and "every event has a rate of its own"


def _no_event_takes_the_hours(usage: Usage) -> str | bool:
    if not len(usage.events):
        return "there are no events; `events`, `generator_rate` and `bus_rate` give them"
    durations_h = {event.hours for event in usage.events}
    return usage.settings.events.hours not in durations_h and "every event has a duration of its own"


def _no_ac_cascade(usage: Usage) -> str | bool:
    in_ac = usage.model.sheds_for_voltage and usage.question != "ac-check"
    return not in_ac and usage.given.get("dispatch") != "ac-secure" and "only the AC cascade sheds load for low voltage"


def _no_taps(usage: Usage) -> str | bool:
    extras = extras_of(usage.model.original)
    has_any = set(extras.ignored_taps) - {0, 1} or any(extras.ignored_shifts) or any(extras.ignored_conductance)
    return bool(extras.ignored_taps) and not has_any and "the grid has no taps, phase shifts or shunt conductance"


def _no_negative_load(usage: Usage) -> str | bool:
    case = usage.model.original
    has_any = has_note(case.notes, "negative_load") or (case.bus_load_mw < 0).any()
    return not has_any and not usage.has_hours and "no bus has a negative load"


def _negative_load_keeps_its_output(usage: Usage) -> str | bool:
    case, dispatching = usage.model.undispatched, usage.settings.dispatch
    if (usage.question, dispatching.method, dispatching.load_level) != ("flows", "file", 1):
        return False
    is_kept = (balanced(case).output_mw == case.output_mw)[list(extras_of(case).followers)].all()
    return bool(is_kept) and "the flows of the file's dispatch are the same either way"


def _ratings_play_no_part(usage: Usage) -> str | bool:
    keeps_dispatch = usage.question == "flows" and usage.settings.dispatch.method == "file"
    return keeps_dispatch and "the flows of the file's dispatch do not depend on ratings; `dispatch` chooses another"


def _nothing_is_drawn(usage: Usage) -> str | bool:
    model, operation, given = usage.model, usage.settings.operation, usage.given
    if has_note(model.original.notes, "costs_drawn"):
        return False
    if usage.question == "malignancies":
        draws = model.sheds_for_voltage and not _is_small(usage)
    elif usage.question in _WITHOUT_RATES:
        draws = False
    elif usage.question == "risk":
        draws = given.get("method") != "exact" or any(has_note(each.notes, "rates_drawn") for each in usage.rates)
    elif usage.question in ("assess", "compare", "maintenance"):
        draws_third_order = operation.sensitivity and usage.question != "maintenance"
        draws = draws_third_order or usage.has_hours or bool(operation.sampled_pairs) or not _is_small(usage)
    else:
        draws = True
    return not draws and "nothing in this answer is drawn at random"


def _is_small(usage: Usage) -> bool:
    events = 0 if usage.question in _WITHOUT_RATES else len(usage.events)
    return len(usage.model.undispatched.branch) + events <= _MOST_ITEMS_NEVER_SAMPLED


def _all_pairs_change_nothing(usage: Usage) -> str | bool:
    if usage.question == "risk" and usage.given.get("method") in ("exact", "rc", "mc"):
        return f"the method {usage.given['method']} has its own way of choosing outages"
    checks_all = _is_small(usage) and not usage.settings.operation.sampled_pairs
    return checks_all and "every pair of a grid this small is checked anyway"


def _no_stuck_breakers(usage: Usage) -> str | bool:
    return (
        usage.settings.operation.stuck_breaker == 0
        and "a bus's layout matters only when a breaker sticks, and none does"
    )


def _no_measure_to_choose(usage: Usage) -> str | bool:
    if usage.given["measure"] == "risk" and usage.has_hours:
        return "with `hours`, advice always lowers the risk of assess"
    has_advice = usage.question != "report" or {"dispatch", "upgrades"} & set(usage.settings.page.sections)
    return not has_advice and "the page's advice is skipped"


def _serves_load_first(usage: Usage) -> bool:
    """A case that was saved with such a dispatch remembers it."""
    return usage.model.dispatching.serves_load_first


def _no_governors(usage: Usage) -> str | bool:
    return usage.settings.cascade.balancing == "ramp" and "islands are balanced by ramps; `rules` utility has governors"


def _no_dispatch_is_kept(usage: Usage) -> str | bool:
    is_optimised = usage.settings.dispatch.method not in ("auto", "file") and not usage.has_hours
    return is_optimised and "the dispatch is chosen anew; `dispatch` file keeps the file's"


_DRAWS = (lambda usage: not usage.rates_say("rates_drawn") and "no rates are drawn",)
_UPGRADES = (_without_section("upgrades", "the page's upgrades are skipped"),)
_STORMS = (_in(["ac-check"], "the AC check weighs no outage by the weather"),)
_REASONS: dict[str, tuple[Rule, ...]] = {
    "ratings": (_ratings_play_no_part,),
    "ignore_taps": (_no_taps,),
    "negative_load": (_no_negative_load, _negative_load_keeps_its_output),
    "rating_rule": (lambda usage: usage.settings.preparation.ratings != "derive" and "the file's ratings are kept",),
    "seed": (_nothing_is_drawn,),
    "shed_cost": (lambda usage: _serves_load_first(usage) and "this dispatch serves all the load that it can",),
    "reserve_cap_mw": (
        lambda usage: not _serves_load_first(usage) and "this dispatch holds no reserve; that of `rules` utility does",
    ),
    "balancing_units": (_no_dispatch_is_kept,),
    "ramp_s": (lambda usage: not _no_governors(usage) and "governors balance the islands; `rules` paper has ramps",),
    "governor_share": (lambda usage: not _serves_load_first(usage) and _no_governors(usage),),
    **dict.fromkeys(("shedding_step", "shedding_steps", "collapse_surplus"), (_no_governors,)),
    "default_rate": (
        lambda usage: not usage.rates_say("rates_equal", "rates_missing") and "`rates` gives every branch a rate",
    ),
    "repair_hours": (
        _one_repair_time_ranks_nothing,
        lambda usage: (
            not usage.rates_say("repair_time")
            and "the outage rates come with a repair time for every branch; `rates` or `default_rate` gives others"
        ),
    ),
    **dict.fromkeys(("draw", "draw_rule"), _DRAWS),
    "event_rate": (_no_event_takes_the_rate,),
    "event_hours": (_no_event_takes_the_hours,),
    "parallel_share": (_without_event("parallel", "the grid has no parallel circuits"),),
    **dict.fromkeys(("storm_time_share", "storm_failure_share", "storm_hours"), _STORMS),
    "cascade": (_in(["ac-check"], "the AC check always sets the AC flow against the DC cascade"),),
    **dict.fromkeys(("shed_below_pu", "shed_step"), (_no_ac_cascade,)),
    "blackout_share": (lambda usage: "blackout_mw" in usage.given and "`blackout_mw` takes its place",),
    "all_pairs": (_all_pairs_change_nothing,),
    "preventive_shedding": (
        lambda usage: usage.settings.operation.response_minutes == float("inf") and "there is no operator to shed load",
    ),
    "ring": (_no_stuck_breakers,),
    "breaker_and_a_half": (_no_stuck_breakers,),
    "value_of_lost_load": (_in(_ADVICE, "advice is stated in energy; assess and compare put a price on it"),),
    "sensitivity": (_in(["maintenance", *_ADVICE], "this answer has no table of sensitivities to leave out"),),
    "sample_hours": (
        lambda usage: not usage.has_hours and "there is one operating point; `hours` gives many",
        _in(["maintenance"], "the safest window can only be found among all the hours"),
    ),
    "calls": (lambda usage: usage.given.get("method") == "exact" and "the method exact samples nothing",),
    "measure": (_no_measure_to_choose,),
    "max_cost": (
        _without_section("dispatch", "the page's safer dispatch is skipped"),
        lambda usage: usage.has_hours and "a page about many hours has no safer dispatch",
    ),
    **dict.fromkeys(("count", "factor", "candidates", "costs"), _UPGRADES),
    **dict.fromkeys(options_in(Topic.AC_CHECK), (_without_section("ac", "the page's AC check is skipped"),)),
}


def unused_note(keyword: str, reason: str) -> Note:
    return Note(f"`{keyword}` is not used: {reason}", UNUSED_OPTION)


def unused_notes(question: str, model: Model, **arguments: Any) -> tuple[Note, ...]:
    """It is no mistake that an `Analysis` holds rates, events or a threshold for its other questions."""
    options, taken = options_in(), options_in(*TAKEN_BY[question])
    usual = {name: usual_value(each) for name, each in options.items()}
    usual["measure"] = "assess" if question == "report" else usual["measure"]
    values = {name: each for name, each in model.settings.keywords().items() if name in model.settings.given}
    given = {name: each for name, each in values.items() if type(each) is not type(usual[name]) or each != usual[name]}
    usage = Usage(question, model, model.settings, {name: given[name] for name in given if name in taken} | arguments)

    def reason_for(name: str) -> str | bool:
        if name not in taken:
            return options[name].topic in OF_ONE_QUESTION and f"the answer of {question} does not depend on it"
        return _ready_made(usage, name) or next(filter(None, (rule(usage) for rule in _REASONS.get(name, ()))), False)

    return tuple(unused_note(name, reason) for name in given if isinstance(reason := reason_for(name), str))

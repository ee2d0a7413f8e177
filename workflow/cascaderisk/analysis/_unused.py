"""Which of the options that were given play no part in an answer, and why.

`_REASONS` has a rule for each option, by its keyword, that some question leaves unused. A rule gives a reason only if
the option cannot change the answer. `tests/test_flags.py` holds the rules to that, for every flag of every command.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cascaderisk._support import Note, has_note
from cascaderisk.ac import AcModel
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.failures import Events, OutageRates, configured_events
from cascaderisk.grid import balanced, extras_of
from cascaderisk.operation import Operation

UNUSED_OPTION = "unused_option"
_WITHOUT_RATES = ("info", "flows", "dispatch", "simulate", "malignancies", "contingencies")
_YEARLY = ("assess", "compare", "maintenance", "report")
_ADVICE = ("mitigate", "upgrades")
# With no more branches and events than this, no search leaves out a pair, in DC or in AC.
_MOST_ITEMS_NEVER_SAMPLED = 100


@dataclass(frozen=True)
class Usage:
    """One question, by the name of its command, with all that decides which options it uses.

    `given` has the keywords whose values are not their defaults. `sections` are those of a page.
    """

    question: str
    inputs: Inputs
    given: Mapping[str, Any]
    operation: Operation = field(default_factory=Operation)
    sections: Collection[str] = ()

    @property
    def has_hours(self) -> bool:
        return "hours" in self.given

    @cached_property
    def rates(self) -> list[OutageRates]:
        """The planner's measure and the paper's can differ in their rates, and a page shows both."""
        is_yearly = self.question in _YEARLY or self.has_hours or self.given.get("measure") == "assess"
        rates = [self.inputs.planners_rates] if is_yearly else []
        return [*rates, self.inputs.rates] if self.question == "report" or not is_yearly else rates

    def rates_say(self, *codes: str) -> bool:
        is_ready_made = isinstance(self.inputs.rate_source, OutageRates)
        return not is_ready_made and any(has_note(rates.notes, code) for rates in self.rates for code in codes)

    @cached_property
    def events(self) -> Events:
        inputs = self.inputs
        if isinstance(inputs.event_source, Events):
            return inputs.event_source
        return configured_events(
            inputs.undispatched,
            None,
            inputs.contingencies,
            inputs.event_source,
            inputs.original if inputs.changes else None,
        )


# A rule gives the reason why an option is not used, or else something false.
Rule = Callable[[Usage], str | bool]


def _in(questions: Collection[str], reason: str) -> Rule:
    return lambda usage: usage.question in questions and reason


def _without_section(section: str, reason: str) -> Rule:
    return lambda usage: usage.question == "report" and section not in usage.sections and reason


def _without_event(kind: str, reason: str) -> Rule:
    return lambda usage: not any(event.kind == kind for event in usage.events) and reason


def _events_are_ready_made(usage: Usage) -> str | bool:
    return isinstance(usage.inputs.event_source, Events) and "the events were made already; give it to outage_events"


def _rates_are_ready_made(usage: Usage) -> str | bool:
    return isinstance(usage.inputs.rate_source, OutageRates) and "the rates were made already; give it to outage_rates"


def _one_repair_time_ranks_nothing(usage: Usage) -> str | bool:
    is_for_all = usage.question == "ac-check" and usage.inputs.rate_source is None and not len(usage.events)
    return is_for_all and "the AC check only ranks blackouts, which one repair time for all does not alter"


def _no_event_takes_the_rate(usage: Usage) -> str | bool:
    if usage.inputs.event_source is None:
        return "there are no named events; --events gives them"
    rates = {event.per_year for event in usage.events if event.kind == "named"}
    return usage.inputs.contingencies.per_year not in rates and "every event has a rate of its own"


def _no_event_takes_the_hours(usage: Usage) -> str | bool:
    if not len(usage.events):
        return "there are no events; --events, --generator-rate and --bus-rate give them"
    durations_h = {event.hours for event in usage.events}
    return usage.inputs.contingencies.hours not in durations_h and "every event has a duration of its own"


def _no_ac_cascade(usage: Usage) -> str | bool:
    in_ac = isinstance(usage.inputs.cascade_model, AcModel) and usage.question != "ac-check"
    return not in_ac and not usage.inputs.ac_secure and "only the AC cascade sheds load for low voltage"


def _no_taps(usage: Usage) -> str | bool:
    extras = extras_of(usage.inputs.original)
    has_any = set(extras.ignored_taps) - {0, 1} or any(extras.ignored_shifts) or any(extras.ignored_conductance)
    return bool(extras.ignored_taps) and not has_any and "the grid has no taps, phase shifts or shunt conductance"


def _no_negative_load(usage: Usage) -> str | bool:
    case = usage.inputs.original
    has_any = has_note(case.notes, "negative_load") or (case.bus_load_mw < 0).any()
    return not has_any and not usage.has_hours and "no bus has a negative load"


def _negative_load_keeps_its_output(usage: Usage) -> str | bool:
    case, dispatching = usage.inputs.undispatched, usage.inputs.dispatching
    if (usage.question, dispatching.method, dispatching.load_level) != ("flows", "file", 1):
        return False
    is_kept = (balanced(case).output_mw == case.output_mw)[list(extras_of(case).followers)].all()
    return bool(is_kept) and "the flows of the file's dispatch are the same either way"


def _ratings_play_no_part(usage: Usage) -> str | bool:
    keeps_dispatch = usage.question == "flows" and usage.inputs.dispatching.method == "file"
    return keeps_dispatch and "the flows of the file's dispatch do not depend on ratings; --dispatch chooses another"


def _nothing_is_drawn(usage: Usage) -> str | bool:
    inputs, operation, given = usage.inputs, usage.operation, usage.given
    if has_note(inputs.original.notes, "costs_drawn"):
        return False
    if usage.question == "malignancies":
        draws = isinstance(inputs.cascade_model, AcModel) and not _is_small(usage)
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
    return len(usage.inputs.undispatched.branch) + events <= _MOST_ITEMS_NEVER_SAMPLED


def _all_pairs_change_nothing(usage: Usage) -> str | bool:
    if usage.question == "risk" and usage.given.get("method") in ("exact", "rc", "mc"):
        return f"the method {usage.given['method']} has its own way of choosing outages"
    checks_all = _is_small(usage) and not usage.operation.sampled_pairs
    return checks_all and "every pair of a grid this small is checked anyway"


def _no_stuck_breakers(usage: Usage) -> str | bool:
    return usage.operation.stuck_breaker == 0 and "a bus's layout matters only when a breaker sticks, and none does"


def _no_measure_to_choose(usage: Usage) -> str | bool:
    if usage.given["measure"] == "risk" and usage.has_hours:
        return "with --hours, advice always lowers the risk of assess"
    has_advice = usage.question != "report" or {"dispatch", "upgrades"} & set(usage.sections)
    return not has_advice and "the page's advice is skipped"


_STORMS = (_events_are_ready_made, _in(["ac-check"], "the AC check weighs no outage by the weather"))
_REASONS: dict[str, tuple[Rule, ...]] = {
    "ratings": (_ratings_play_no_part,),
    "ignore_taps": (_no_taps,),
    "negative_load": (_no_negative_load, _negative_load_keeps_its_output),
    "seed": (_nothing_is_drawn,),
    "default_rate": (
        _rates_are_ready_made,
        lambda usage: not usage.rates_say("rates_equal", "rates_missing") and "--rates gives every branch a rate",
    ),
    "repair_hours": (
        _rates_are_ready_made,
        _one_repair_time_ranks_nothing,
        lambda usage: (
            not usage.rates_say("repair_time")
            and "the outage rates come with a repair time for every branch; --rates or --default-rate gives others"
        ),
    ),
    "draw_rule": (_rates_are_ready_made, lambda usage: not usage.rates_say("rates_drawn") and "no rates are drawn"),
    "event_rate": (_events_are_ready_made, _no_event_takes_the_rate),
    "event_hours": (_events_are_ready_made, _no_event_takes_the_hours),
    "generator_rate": (_events_are_ready_made,),
    "bus_rate": (_events_are_ready_made,),
    "parallel_share": (_events_are_ready_made, _without_event("parallel", "the grid has no parallel circuits")),
    "storm_time_share": _STORMS,
    "storm_failure_share": _STORMS,
    "storm_hours": _STORMS,
    "cascade": (_in(["ac-check"], "the AC check always sets the AC flow against the DC cascade"),),
    "shed_below_pu": (_no_ac_cascade,),
    "shed_step": (_no_ac_cascade,),
    "blackout_share": (lambda usage: "blackout_mw" in usage.given and "--blackout-mw takes its place",),
    "all_pairs": (_all_pairs_change_nothing,),
    "preventive_shedding": (
        lambda usage: usage.operation.response_minutes == float("inf") and "there is no operator to shed load",
    ),
    "ring": (_no_stuck_breakers,),
    "breaker_and_a_half": (_no_stuck_breakers,),
    "value_of_lost_load": (_in(_ADVICE, "advice is stated in energy; assess and compare put a price on it"),),
    "sensitivity": (_in(["maintenance", *_ADVICE], "this answer has no table of sensitivities to leave out"),),
    "sample_hours": (
        lambda usage: not usage.has_hours and "there is one operating point; --hours gives many",
        _in(["maintenance"], "the safest window can only be found among all the hours"),
    ),
    "calls": (lambda usage: usage.given.get("method") == "exact" and "the method exact samples nothing",),
    "measure": (_no_measure_to_choose,),
    "max_cost": (
        _without_section("dispatch", "the page's safer dispatch is skipped"),
        lambda usage: usage.has_hours and "a page about many hours has no safer dispatch",
    ),
    "count": (_without_section("upgrades", "the page's upgrades are skipped"),),
}
# An `Analysis` may hold these for its other questions, so it is no mistake that one without rates passes over them.
_ABOUT_FAILURES = (
    *("default_rate", "repair_hours", "draw_rule", "event_rate", "event_hours", "generator_rate", "bus_rate"),
    *("parallel_share", "storm_time_share", "storm_failure_share", "storm_hours"),
)


def unused_note(keyword: str, reason: str) -> Note:
    flag = "--no-sensitivity" if keyword == "sensitivity" else f"--{keyword.replace('_', '-')}"
    return Note(f"{flag} is not used: {reason}", UNUSED_OPTION)


def unused_notes(usage: Usage) -> tuple[Note, ...]:
    passed_over = _ABOUT_FAILURES if usage.question in _WITHOUT_RATES else ()
    return tuple(
        unused_note(keyword, reason)
        for keyword, rules in _REASONS.items()
        if keyword in usage.given and keyword not in passed_over
        if isinstance(reason := next(filter(None, (rule(usage) for rule in rules)), None), str)
    )

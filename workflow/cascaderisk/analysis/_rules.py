"""The two sets of rules: what `utility` sets, which set is the default, and the note that names the one in use."""

from collections.abc import Mapping
from typing import Any, Literal

from cascaderisk._support import Importance, Note
from cascaderisk.cascade import PAPER_RULES_NOTE, UTILITY_RULES, UTILITY_RULES_NOTE
from cascaderisk.grid import UTILITY_DISPATCHING
from cascaderisk.operation import UTILITY_OPERATION

Rules = Literal["paper", "utility"]

# What `utility` sets, by the group of settings and the field. Under `paper`, each of these has its field's default.
UTILITY_FIELDS = {"dispatch": UTILITY_DISPATCHING, "cascade": UTILITY_RULES, "operation": UTILITY_OPERATION}

# The questions, by the names of their methods, and the versions of the config, whose default is `utility`.
UTILITY_BY_DEFAULT: frozenset[str | int] = frozenset()


def default_rules(question_or_config_version: str | int) -> Rules:
    return "utility" if question_or_config_version in UTILITY_BY_DEFAULT else "paper"


def rules_note(rules: Rules, departures: Mapping[str, Any]) -> Note:
    """`departures` are the settings, by keyword, whose values are not those that the rules would give them."""
    own = ", ".join(f"`{name}` is {str(value).lower()}" for name, value in departures.items())
    but = f", except that {own}" if own else ""
    if rules == "paper":
        text = f"the rules are the main paper's{but}; `rules` utility is nearer to how a grid is run"
        return Note(text, PAPER_RULES_NOTE, Importance.DETAIL)
    text = (
        f"the rules are a utility's{but}; remedial action schemes and a range over assumptions are not included, "
        "and the operator does not restore the reserve after a unit has tripped"
    )
    return Note(text, UTILITY_RULES_NOTE, Importance.HEADLINE)

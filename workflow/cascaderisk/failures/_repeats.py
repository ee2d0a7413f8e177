"""Named events that take out the same elements as something else that fails."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from cascaderisk._support import Importance, Note, counted
from cascaderisk.grid import Case, bus_code, generator_code

_NAMED = 5


def repeats(
    case: Case, counted_already: Mapping[tuple[int, ...], str], outages: Iterable[tuple[Sequence[int], str]]
) -> Iterator[str | None]:
    """For each outage, given as its codes and its name, the name of an earlier one with the same effect, or None."""
    earlier = {_effect(codes, case): name for codes, name in counted_already.items()}
    for codes, name in outages:
        effect = _effect(codes, case)
        yield earlier.get(effect)
        earlier.setdefault(effect, name)


def _effect(codes: Sequence[int], case: Case) -> frozenset[int]:
    """The elements, without the branches and generators that one of the buses among them takes out anyway."""
    first_unit, first_bus = generator_code(case, 0), bus_code(case, 0)
    buses = {code - first_bus for code in codes if code >= first_bus}

    def stands_at(code: int) -> set[int]:
        if code < first_unit:
            return {case.from_index[code - 1], case.to_index[code - 1]}
        return {case.gen_index[code - first_unit]} if code < first_bus else set()

    return frozenset(code for code in codes if not (buses and buses & stands_at(code)))


def repeat_notes(counted_once: list[str], added: list[str]) -> list[Note]:
    """Each entry names an event and what it repeats."""
    notes = []
    if counted_once:
        text = (
            f"{counted(len(counted_once), 'contingency repeats', 'contingencies repeat')} an outage that has a rate "
            f"already, and that rate alone is counted: {some_of(counted_once)}"
        )
        notes.append(Note(text, "events_counted_once"))
    if added:
        text = (
            f"{counted(len(added), 'event repeats', 'events repeat')} another outage, and the two rates are added: "
            f"{some_of(added)}. Unless they are separate causes, remove one, or the outage is counted twice"
        )
        notes.append(Note(text, "events_counted_twice", Importance.MAJOR))
    return notes


def some_of(entries: Sequence[str]) -> str:
    return "; ".join(entries[:_NAMED]) + (f"; and {len(entries) - _NAMED} more" if len(entries) > _NAMED else "")

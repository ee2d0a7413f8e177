"""Load that is not served even when nothing has failed. A case carries it along, so that no answer can leave it out."""

from cascaderisk._support import Importance, Note
from cascaderisk.grid._case import Case, replace_extras

LEAST_UNSERVED_MW = 1e-3
LACK_OF_PLANT = "the generators that are connected to it cannot supply it"
BUS_OUT = "its bus is out of service"


def with_unserved(case: Case, unserved_mw: float, cause: str, code: str) -> Case:
    """The case, whose loads are already lower by this much, with a record and a note of that. `cause` is a clause."""
    if unserved_mw <= LEAST_UNSERVED_MW:
        return case
    note = Note(f"{unserved_mw:.2f} MW of load is left out, because {cause}", code, Importance.MAJOR)
    return replace_extras(case, unserved=(*case._extras.unserved, (cause, float(unserved_mw)))).noting(note)


def with_unserved_times(case: Case, factor: float) -> Case:
    """Load that was left out earlier grows and falls with the rest."""
    if not case._extras.unserved:
        return case
    return replace_extras(case, unserved=tuple((cause, factor * mw) for cause, mw in case._extras.unserved))


def unserved_mw(case: Case) -> float:
    return sum(mw for _, mw in case._extras.unserved)

"""Load that is not served even when nothing has failed. A case carries it along, so that no answer can leave it out."""

import numpy as np

from cascaderisk._support import Floats, Importance, Note, as_notes
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, replace_extras, with_columns, with_values

LEAST_UNSERVED_MW = 1e-3
LACK_OF_PLANT = "the generators that are connected to it cannot supply it"
SHED_IN_THE_FILE = "the optimisation that made the file shed it"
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
    unserved = tuple((cause, factor * mw) for cause, mw in case._extras.unserved)
    return replace_extras(case, unserved=unserved, shed_mw=tuple(factor * mw for mw in case._extras.shed_mw))


def unserved_mw(case: Case) -> float:
    return sum(mw for _, mw in case._extras.unserved)


def shed_by_bus_mw(case: Case) -> Floats:
    return np.pad(np.array(case._extras.shed_mw, float), (0, len(case.bus)))[: len(case.bus)]


def with_shed_recorded(case: Case, shed_mw: Floats) -> Case:
    """The case, whose loads are already lower by this much at each bus, with a record of where."""
    if not shed_mw.sum() > LEAST_UNSERVED_MW:
        return case
    return replace_extras(case, shed_mw=tuple((shed_by_bus_mw(case) + shed_mw).tolist()))


def with_all_its_load(case: Case) -> Case:
    """The case with the load that an earlier dispatch shed, for a new dispatch to serve if it can."""
    if not case._extras.shed_mw:
        return case
    whole = with_columns(case, bus={col.PD: case.bus[:, col.PD] + shed_by_bus_mw(case)})
    at_buses_out = tuple((cause, mw) for cause, mw in case._extras.unserved if cause == BUS_OUT)
    outdated = ("dispatch_sheds", *(() if at_buses_out else ("load_unsupplied",)))
    whole = with_values(whole, notes=tuple(note for note in as_notes(case.notes) if note.code not in outdated))
    return replace_extras(whole, unserved=at_buses_out, shed_mw=())


def with_load_shed(case: Case, shed_mw: Floats) -> Case:
    """The case less the load at each bus that another tool's optimisation shed."""
    less = with_shed_recorded(with_columns(case, bus={col.PD: case.bus[:, col.PD] - shed_mw}), shed_mw)
    return with_unserved(less, shed_mw.sum(), SHED_IN_THE_FILE, "dispatch_sheds")


def with_cause_of_shedding(case: Case, cause: str) -> Case:
    """For a case whose ratings have changed, so that the branches that its record names may no longer be at fault."""
    unserved = tuple((own if own in (BUS_OUT, LACK_OF_PLANT) else cause, mw) for own, mw in case._extras.unserved)
    return replace_extras(case, unserved=unserved)

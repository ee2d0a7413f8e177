"""From a case's source to its operating point. The `auto` dispatch needs a cascade to choose, so this is here."""

from dataclasses import dataclass, replace
from typing import Literal

from cascaderisk._support import Importance, Note, SolveError, at_least
from cascaderisk.cascade._rules import dispatch_governors
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid import (
    DEFAULT_SEED,
    LEAST_UNSERVED_MW,
    Case,
    Dispatching,
    DispatchMethod,
    Source,
    dispatch_with_any_costs,
    intact_loss_note,
    overloaded_branches,
    placeholder_notes,
    placeholder_signs,
    prepare,
    settings_for,
    with_all_its_load,
)
from cascaderisk.grid import dispatch as dispatched

_A_WATT_MW = 1e-6


@dataclass(frozen=True)
class OperatingPoint:
    """A dispatched case, with the method that was used, the cost of an hour, and the load that is not served."""

    case: Case
    method: str
    cost: float
    shed_mw: float
    intact_loss_mw: float

    def facts(self) -> dict[str, object]:
        return {
            "buses": len(self.case.bus),
            "branches": len(self.case.branch),
            "in_service": int(self.case.branch_on.sum()),
            "generators": len(self.case.gen),
            "dispatch": self.method,
            "load_mw": self.case.load_mw,
            "shed_mw": self.shed_mw,
            "cost": self.cost,
            "intact_loss_mw": self.intact_loss_mw,
        }


def load_case(
    source: Source,
    *,
    ratings: Literal["file", "derive"] | None = None,
    ignore_taps: bool | None = None,
    dispatch: DispatchMethod | None = None,
    load_level: float | None = None,
    negative_load: Literal["net", "generation"] | None = None,
    snapshot: str | int | None = None,
    seed: int = DEFAULT_SEED,
) -> Case:
    """Read a grid. A file keeps its own ratings and dispatch unless an argument says otherwise.

    Parameters
    ----------
    source
        A MATPOWER `.m` or `.mat` file, a PSS/E `.raw` file, a pandapower `.json` file, a PyPSA folder or `.nc` file,
        a live pandapower or PyPSA network, a PYPOWER dict, `"matpower:NAME"`, or a built-in system, which comes
        prepared and securely dispatched.
    ratings
        Keep the file's ratings, or derive them from the flows.
    ignore_taps
        Leave taps, phase shifts and shunt conductance out of the DC flow.
    dispatch
        `file`, `economic` (cheapest within the ratings), `secure` (also after any single outage), or `auto`, which
        is `secure` if the file's dispatch is a placeholder or loses load with no outage, and else `file`.
    load_level
        The load, as a multiple of the file's.
    negative_load
        Net it against the load that is lost, or take it as generation.
    snapshot
        For a PyPSA network, the snapshot's name or its position from 0.
    seed
        Seeds the draw that breaks ties between the costs of `rts96`.

    Returns
    -------
    The case. Its `notes` list all that was assumed.
    """
    given = {"ratings": ratings, "ignore_taps": ignore_taps, "negative_load": negative_load, "snapshot": snapshot}
    preparation, dispatching = settings_for(source, dispatch=dispatch, load_level=load_level, **given)
    if dispatch is None and dispatching.method == "auto":
        dispatching = replace(dispatching, method="file")
    case = prepare(source, preparation, seed)
    if dispatching.method == "auto":
        return operating_point(case, dispatching).case
    if dispatching.method == "file":
        case = case.noting_first(*placeholder_notes(case))
    if dispatching.method == "file" and dispatching.load_level == 1:
        return case
    return dispatched(case if dispatching.method == "file" else with_all_its_load(case), dispatching).case


def faults_of_own_dispatch(case: Case, settings: Dispatching, cascade: CascadeSettings | None = None) -> list[str]:
    """Why the dispatch `auto` cannot keep the file's outputs, if it cannot."""
    faults = [f"looks like a placeholder ({signs})"] if (signs := placeholder_signs(case)) else []
    own = dispatched(case, settings, governors=dispatch_governors(case, cascade))
    if lost_mw := _intact_loss_mw(own.case, cascade):
        faults.append(f"overloads the intact grid and loses {lost_mw:.6g} MW")
    elif settings.serves_load_first and len(rows := overloaded_branches(own.case)):
        faults.append(f"has branch {case.branch_label(rows[0] + 1)} above its emergency rating with no outage")
    if settings.serves_load_first and own.shed_mw > LEAST_UNSERVED_MW:
        faults.append(f"leaves {own.shed_mw:.6g} MW of load unserved")
    return faults


def operating_point(
    case: Case,
    settings: Dispatching,
    cascade: CascadeSettings | None = None,
    replaces_own_dispatch: bool = False,
) -> OperatingPoint:
    whole, governors = with_all_its_load(case), dispatch_governors(case, cascade)
    method, headlines = "file" if settings.method == "auto" else settings.method, list[Note]()
    if settings.method == "auto" and (faults := faults_of_own_dispatch(case, settings, cascade)):
        text = f"the file's dispatch {' and '.join(faults)}, so a secure one is used; the dispatch 'file' keeps it"
        headlines.append(Note(text, "dispatch_replaced", Importance.HEADLINE))
    if headlines or replaces_own_dispatch:
        try:
            method, point = "secure", dispatch_with_any_costs(whole, replace(settings, method="secure"), governors)
        except SolveError:
            point = dispatched(case, settings, governors=governors)
            if replaces_own_dispatch or _intact_loss_mw(point.case, cascade):
                raise
            text = "no secure dispatch exists, even with shedding, so the file's is kept"
            headlines = [Note(text, "dispatch_kept", Importance.HEADLINE)]
    else:
        point = dispatched(case if method == "file" else whole, settings, governors=governors)
    lost_mw = 0.0 if (settings.method, method) == ("auto", "file") else _intact_loss_mw(point.case, cascade)
    if lost_mw:
        headlines.append(intact_loss_note(lost_mw))
    if method == "file":
        headlines += placeholder_notes(case)
    noted = CascadeSimulator(point.case, cascade).case.noting_first(*headlines)
    noted = noted.noting_first(*at_least(Importance.HEADLINE, noted.notes))
    return OperatingPoint(noted, method, point.cost, point.shed_mw, lost_mw)


def _intact_loss_mw(case: Case, cascade: CascadeSettings | None) -> float:
    lost_mw = CascadeSimulator(case, cascade).simulate([]).lost_mw
    return lost_mw if lost_mw > _A_WATT_MW else 0.0

"""From a PYPOWER dictionary to a case. Every reader ends here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cascaderisk._support import Floats, Importance, InputError, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import PLACEHOLDER_RATING_MW, TINY_REACTANCE_PU, Case, Extras, with_extras
from cascaderisk.grid._costs import cost_fault
from cascaderisk.grid._islands import find_islands
from cascaderisk.grid.formats._fuels import are_nuclear, rows_where, start_at_will
from cascaderisk.grid.formats._m_unused import unused_column_notes, unused_field_notes

_OUT_OF_SERVICE = "out of service and left out"
_LEAST_RATED_SHARE = 0.25  # A few stray values, as MATPOWER's case300 has, are no set of ratings.


def case_from_ppc(ppc: Mapping[str, Any], name: str, extras: Extras | None = None) -> Case:
    try:
        base_mva = float(np.ravel(ppc["baseMVA"])[0])
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(f"{name}: the case has no baseMVA") from None
    given: dict[str, Any] = {key: ppc.get(key) for key in col.WIDTHS}
    case = Case(name, base_mva, gencost=_cost_matrix(ppc.get("gencost")), **given, _extras=extras or Extras())
    if extras is None:
        case = _with_fuels(case, np.ravel(np.array(ppc.get("genfuel", []), dtype=object)).tolist())
    dcline = case.dcline
    case = case.edited(
        dcline={col.DC_PT: dcline[:, col.DC_PF] * (1 - dcline[:, col.DC_LOSS1]) - dcline[:, col.DC_LOSS0]}
    )
    if case.gencost is not None and len(case.gencost) == 2 * len(case.gen):  # The second half prices reactive power.
        case = replace(case, gencost=case.gencost[: len(case.gen)])
    case = _with_only_ratings(case)
    return case.noting(*_observations(case), *unused_field_notes(ppc), *unused_column_notes(case))


def _with_fuels(case: Case, fuels: list[object]) -> Case:
    """MATPOWER's status is a commitment, so a unit that is off may be started unless its fuel says otherwise."""
    if len(fuels) != len(case.gen):
        text = f"genfuel has {len(fuels)} entries for {len(case.gen)} generators, so no unit's fuel is known"
        case, fuels = case.noting(Note(text, "file")) if fuels else case, [""] * len(case.gen)
    standby = (case.gen[:, col.GEN_STATUS] <= 0) & start_at_will(fuels)
    return with_extras(case, fixed_units=rows_where(are_nuclear(fuels)), standby_units=rows_where(standby))


def _with_only_ratings(case: Case) -> Case:
    """Some files keep all their ratings in the third of the three sets, to which PSS/E gives no fixed meaning."""
    third = case.branch[:, col.RATE_C]
    rated_share = ((third > 0) & (third < PLACEHOLDER_RATING_MW)).mean()
    if case.branch[:, [col.RATE_A, col.RATE_B]].any() or rated_share < _LEAST_RATED_SHARE:
        return case
    rating_mw = np.where(third > 0, third, 0.0)
    text = "the file has only a third set of ratings (RATE_C), so that serves as the normal and the emergency rating"
    rated = case.edited(branch={col.RATE_A: rating_mw, col.RATE_B: rating_mw})
    return rated.noting(Note(text, "file", Importance.MAJOR))


def _cost_matrix(given: Any) -> Floats | None:
    """Costs are judged only when a dispatch needs them. What is no matrix becomes one that is refused then."""
    try:
        matrix = np.array([] if given is None else given, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        return np.full((1, col.COST_START), np.nan)
    return matrix.reshape(len(matrix), -1) if matrix.size else None


def _observations(case: Case) -> list[str]:
    """What a user should know about how the file was taken."""
    island = find_islands(len(case.bus), case.from_index, case.to_index, case.branch_on)
    islands = len(np.unique(island[case.bus_on]))
    slack_islands = island[case.bus[:, col.BUS_TYPE] == col.SLACK]
    no_reactance = case.branch_on & (case.branch[:, col.BR_X] == 0)
    further_slacks = len(slack_islands) - len(np.unique(slack_islands))
    found = [
        ((~case.bus_on).sum(), "isolated bus is", "isolated buses are", "left out"),
        ((~case.branch_on).sum(), "branch is", "branches are", _OUT_OF_SERVICE),
        ((~case.gen_on).sum(), "generator is", "generators are", _OUT_OF_SERVICE),
        (
            no_reactance.sum(),
            "branch with zero reactance is",
            "branches with zero reactance are",
            f"given {TINY_REACTANCE_PU:g} pu",
        ),
        (islands * (islands > 1), "island is", "islands are", "each solved on their own"),
        (
            further_slacks,
            "slack bus shares",
            "slack buses share",
            "an island with an earlier one, which takes the mismatch",
        ),
        (
            (case.dcline[:, col.DC_STATUS] > 0).sum(),
            "DC line is",
            "DC lines are",
            "taken as scheduled transfers",
        ),
    ]
    fault = cost_fault(case) if case.gencost is not None else None
    unusable = [f"the costs cannot be used for a dispatch: {fault}"] if fault else []
    notes = [
        Note(f"{counted(count, one, several)} {what}", "out_of_service" if what == _OUT_OF_SERVICE else "file")
        for count, one, several, what in found
        if count
    ]
    return [*notes, *unusable]

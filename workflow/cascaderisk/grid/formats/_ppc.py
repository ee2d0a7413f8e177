"""From a PYPOWER dictionary to a case. Every reader ends here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cascaderisk._support import Floats, InputError, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import TINY_REACTANCE_PU, Case, Extras
from cascaderisk.grid._costs import cost_fault
from cascaderisk.grid._islands import find_islands

_OUT_OF_SERVICE = "out of service and left out"


def case_from_ppc(ppc: Mapping[str, Any], name: str, extras: Extras | None = None) -> Case:
    try:
        base_mva = float(np.ravel(ppc["baseMVA"])[0])
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(f"{name}: the case has no baseMVA") from None
    given: dict[str, Any] = {key: ppc.get(key) for key in col.WIDTHS}
    case = Case(name, base_mva, gencost=_cost_matrix(ppc.get("gencost")), **given, _extras=extras or Extras())
    dcline = case.dcline
    case = case.edited(
        dcline={col.DC_PT: dcline[:, col.DC_PF] * (1 - dcline[:, col.DC_LOSS1]) - dcline[:, col.DC_LOSS0]}
    )
    if case.gencost is not None and len(case.gencost) == 2 * len(case.gen):  # The second half prices reactive power.
        case = replace(case, gencost=case.gencost[: len(case.gen)])
    return case.noting(*_observations(case))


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
            "taken as fixed injections at both ends",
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

"""Fields and columns of a MATPOWER case that would change a study in MATPOWER, and are not modelled here."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from cascaderisk._support import Importance, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case

_USED_FIELDS = {"baseMVA", "bus", "gen", "branch", "gencost", "dcline"}
_LABELS = {
    "version",
    "areas",
    "bus_name",
    "gen_name",
    "branch_name",
    "gentype",
    "genfuel",
    "name",
    "source",
    "comments",
}
_SOLVER_RESULTS = {
    *("order", "et", "success", "iterations", "om", "x", "mu", "f", "var", "lin", "nle", "nli", "nln", "qdc", "nlc"),
    *("cost", "raw", "userfcn", "internal"),
}
_MEANINGS = {
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
    "dclinecost": "costs of DC lines",
    "A": "further constraints",
    "N": "further costs",
}
_ANGLE_LIMITS, _CAPABILITY_CURVE, _SLOW_RAMPS, _PARTICIPATION = slice(11, 13), slice(10, 12), slice(17, 19), 20
_NO_ANGLE_LIMIT_DEGREES = 90  # No stable grid has a larger angle across a branch.


def unused_field_notes(ppc: Mapping[str, Any]) -> list[Note]:
    unused = [
        f"{name} ({_MEANINGS[name]})" if name in _MEANINGS else str(name)
        for name, value in ppc.items()
        if name not in _USED_FIELDS | _LABELS | _SOLVER_RESULTS and not _is_empty(value)
    ]
    return [Note(f"these fields of the case are not used: {', '.join(unused)}", "file")] if unused else []


def _is_empty(value: Any) -> bool:
    if hasattr(value, "shape"):
        return 0 in value.shape
    return value is None or (isinstance(value, Sized) and len(value) == 0)


def unused_column_notes(case: Case) -> list[Note]:
    branch, gen = case.branch, case.gen
    angles = np.abs(branch[:, _ANGLE_LIMITS])
    branches, units = ("branch", case.branch_on), ("generator", case.gen_on & case.gen_forms)
    found = [
        (
            branches,
            (branch[:, col.RATE_C] > 0) & np.isinf(case.emergency_mw),
            "only the third rating (RATE_C), which is not used, and so no limit; copy it to the first two",
            Importance.MAJOR,
        ),
        (
            branches,
            ((angles > 0) & (angles < _NO_ANGLE_LIMIT_DEGREES)).any(axis=1),
            "limits on the angle difference (ANGMIN, ANGMAX), which no dispatch here observes",
            Importance.WARNING,
        ),
        (
            units,
            (gen[:, col.PMIN] < 0) & (gen[:, col.PMAX] == 0),
            "only negative outputs, as a dispatchable load has; what such a unit draws never counts as lost load",
            Importance.WARNING,
        ),
        (
            units,
            (gen[:, col.RAMP_AGC] <= 0) & (gen[:, _SLOW_RAMPS] > 0).any(axis=1),
            "RAMP_10 or RAMP_30, which are not used, but no RAMP_AGC; give that in MW a minute",
            Importance.WARNING,
        ),
        (
            units,
            gen[:, _PARTICIPATION] > 0,
            "a participation factor (APF), which is not used",
            Importance.DETAIL,
        ),
        (
            units,
            np.diff(gen[:, _CAPABILITY_CURVE]).ravel() > 0,
            "a capability curve (PC1 to QC2MAX), which is not used: QMIN and QMAX hold at any output",
            Importance.DETAIL,
        ),
    ]
    plurals, notes = {"branch": "branches", "generator": "generators"}, []
    for (noun, in_service), is_set, what, importance in found:
        if len(rows := np.flatnonzero(in_service & is_set)):
            subject = counted(len(rows), f"{noun} has", f"{plurals[noun]} have")
            notes.append(Note(f"{subject} {what} (first in row {rows[0] + 1})", "file", importance))
    return notes

"""From a case's source to a grid that is ready for a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cascaderisk._parameters import parse, plain
from cascaderisk._seeds import stream
from cascaderisk.grid import _columns as col
from cascaderisk.grid._case import DEFAULT_RAMP_SHARE, Case
from cascaderisk.grid._costs import polynomial_term
from cascaderisk.grid._dispatch import dispatch as dispatched
from cascaderisk.grid._ratings import with_derived_ratings
from cascaderisk.grid._rts96 import build_rts96
from cascaderisk.grid._settings import DEFAULT_SEED, Preparation, defaults_for
from cascaderisk.grid.formats._ppc import case_from_ppc
from cascaderisk.grid.formats._read import read_case

Source = str | Path | Mapping[str, Any]


def load_case(
    source: Source,
    *,
    ratings: Literal["file", "derive"] | None = None,
    ignore_taps: bool | None = None,
    dispatch: Literal["file", "secure"] | None = None,
    load_level: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Case:
    """Read a `.m`, `.mat` or `.raw` file, a PYPOWER dict, `"matpower:NAME"`, `"rts96"` or `"polish"`.

    A file keeps its own ratings and dispatch unless an argument says otherwise. The last two come prepared
    and securely dispatched.
    """
    dispatching = _with(defaults_for(source)[1], method=dispatch, load_level=load_level)
    case = prepare_with(source, ratings, ignore_taps, seed)
    as_it_is = dispatching.method != "secure" and dispatching.load_level == 1
    return case if as_it_is else dispatched(case, dispatching).case


def prepare_with(source: Source, ratings: str | None, ignore_taps: bool | None, seed: int) -> Case:
    return prepare(source, _with(defaults_for(source)[0], ratings=ratings, ignore_taps=ignore_taps), seed)


def _with(settings: Any, **given: Any) -> Any:
    chosen = {key: value for key, value in given.items() if value is not None}
    return parse(type(settings), plain(settings) | chosen, "options")


def prepare(source: Source, settings: Preparation, seed: int) -> Case:
    case = _open(source)
    if settings.ignore_taps:
        case = case.edited(branch={col.TAP: 0, col.SHIFT: 0}, bus={col.GS: 0})
        case = case.noting("taps, phase shifts and shunt conductance are ignored")
    if settings.ratings == "derive":
        case = with_derived_ratings(case, settings.rating_rule)
    if settings.zero_pmin:
        case = case.edited(gen={col.PMIN: np.minimum(case.gen[:, col.PMIN], 0.0)})
        case = case.noting("every generator may go down to 0 MW")
    if settings.cost_spread:
        case = _with_spread_costs(case, settings.cost_spread, seed)
    return case


def _open(source: Source) -> Case:
    if isinstance(source, Mapping):
        return case_from_ppc(source, "the PYPOWER case")
    if source == "rts96":
        return build_rts96()
    if source == "polish":
        return replace(read_case("matpower:case2383wp"), name="polish")
    return read_case(source)


def _with_spread_costs(case: Case, spread: float, seed: int) -> Case:
    linear = polynomial_term(case, 1) * stream(seed, "costs").uniform(1 - spread, 1 + spread, len(case.gen))
    gencost = np.tile([col.POLYNOMIAL, 0, 0, 2, 0.0, 0], (len(linear), 1))
    gencost[:, col.COST_START] = linear
    return replace(case, gencost=gencost).noting(f"costs are linear, each moved by a draw within {spread:.0%}")


def cascade_notes(case: Case) -> list[str]:
    """What is assumed where a case lacks data that a cascade needs."""
    notes = []
    unlimited = (case.branch_on & np.isinf(case.emergency_mw)).sum()
    normal_only = (case.branch_on & (case.branch[:, col.RATE_B] == 0)).sum() - unlimited
    unramped = (case.gen_on & (case.gen[:, col.RAMP_AGC] <= 0) & (case.pmax_mw > 0)).sum()
    if not case.has_ratings:
        notes.append(
            "all ratings are 0 or placeholders, so no cascade can occur; derive ratings with "
            "--ratings derive, or 'ratings: derive' in the config"
        )
    elif unlimited:
        notes.append(f"{unlimited} branches have no rating and never trip")
    if case.has_ratings and normal_only:
        notes.append(f"{normal_only} branches have no emergency rating (RATE_B), so the normal one trips them")
    if unramped:
        notes.append(
            f"{unramped} generators have no ramp rate (RAMP_AGC) and are given "
            f"{DEFAULT_RAMP_SHARE:.0%} of Pmax, or at least 1 MW, a minute"
        )
    return notes

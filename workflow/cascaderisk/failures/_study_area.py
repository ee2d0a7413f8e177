"""A study area: a limit on where initiating outages lie. The cascade still runs on the whole grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cascaderisk._support import Importance, InputError, Note
from cascaderisk.failures._model import FailureModel
from cascaderisk.grid import Case
from cascaderisk.grid import columns as col


def within_study_area(failures: FailureModel, case: Case, areas: Sequence[int], min_kv: float | None) -> FailureModel:
    """Keep each branch with an end in the areas at `min_kv` or above, and each event with such an element.

    A generator or a bus is in the study area if it lies in one of the areas. A bus must also reach `min_kv`, but a
    generator need not, since its own terminals are at a low voltage.
    """
    if not len(areas) and not min_kv:
        return failures
    known = np.unique(case.bus[:, col.BUS_AREA]).astype(int).tolist()
    if unknown := [area for area in areas if area not in known]:
        raise InputError(f"--area: {case.name} has no area {unknown[0]}; its areas are {', '.join(map(str, known))}")
    in_areas = np.isin(case.bus[:, col.BUS_AREA], areas if len(areas) else known)
    buses = in_areas & (np.nan_to_num(case.bus[:, col.BASE_KV]) >= (min_kv or 0))
    branches = buses[case.from_index] | buses[case.to_index]
    if not (branches & case.branch_on).any():
        raise InputError(f"--min-kv: no branch in the study area has an end at {min_kv or 0:g} kV or above")

    elements = np.concatenate([[False], branches, in_areas[case.gen_index], buses])
    kept = tuple(event for event in failures.events if elements[list(event.elements)].any())
    where = [f"in area {', '.join(map(str, areas))}"] if len(areas) else []
    if min_kv:
        where.append(f"at {min_kv:g} kV or above")
    left_out = f"{(case.branch_on & ~branches).sum():,} of the {case.branch_on.sum():,} branches"
    if len(kept) < len(failures.events):
        left_out += f" and {len(failures.events) - len(kept):,} of the {len(failures.events):,} events"
    text = (
        f"only outages {' '.join(where)} start a cascade, which leaves out those of {left_out}, alone or in a pair; "
        "the cascade still runs on the whole grid"
    )
    limited = failures.with_events(replace(failures.events, _listed=kept))
    return replace(limited, studied=branches, notes=(Note(text, "study_area", Importance.HEADLINE), *failures.notes))

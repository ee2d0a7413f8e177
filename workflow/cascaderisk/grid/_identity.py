"""What makes an element the same one in two files, whatever its row."""

from collections import Counter

import numpy as np

from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, extras_of, padded


def branch_identities(case: Case) -> list[str]:
    """A branch's own name where no other has it, and else its two buses and its circuit.

    Parallel circuits with no identifier are counted with those in service first, and then by their impedance. So
    neither the order of the rows nor an added open circuit changes which is which.
    """
    extras, count = extras_of(case), len(case.branch)
    names, circuits = padded(extras.branch_names, count), padded(extras.circuits, count)
    times_named = Counter(names)
    ends = np.sort(case.branch[:, [col.F_BUS, col.T_BUS]].astype(np.int64), axis=1).tolist()
    identities, seen = [""] * count, Counter[str]()
    for row in np.lexsort((case.branch[:, col.BR_R], case.branch[:, col.BR_X], ~case.branch_on)).tolist():
        has_own_name = names[row] and times_named[names[row]] == 1
        stem = names[row] if has_own_name else f"{ends[row][0]}-{ends[row][1]}-{circuits[row]}"
        seen[stem] += 1
        identities[row] = f"{stem}#{seen[stem]}"
    return identities

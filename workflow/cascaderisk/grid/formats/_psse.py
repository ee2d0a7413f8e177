"""What a PSS/E file needs beyond powerio's conversion to MATPOWER's matrices."""

import re
from typing import Any

import numpy as np

from cascaderisk._errors import InputError
from cascaderisk.grid import _columns as col

_SECTIONS_UP_TO_TRANSFORMERS = 6


def check_complete(text: str) -> None:
    """powerio reads a cut-off file without complaint, as a smaller grid."""
    closed = len(re.findall(r"^\s*0\s*(/.*)?$", text, re.MULTILINE))
    if closed < _SECTIONS_UP_TO_TRANSFORMERS and not re.search(r"^\s*Q\s*(/.*)?$", text, re.MULTILINE):
        last_line = text.rstrip().count("\n") + 1
        raise InputError(f"line {last_line}: the file is cut off before the end of its transformer data")


def complete_tables(ppc: dict[str, Any], network: Any) -> dict[str, Any]:
    """Leave out idle loads and shunts, which powerio counts, and add the transformers that it drops."""
    bus, branch = ppc["bus"], ppc["branch"]
    row_of = {number: row for row, number in enumerate(bus[:, col.BUS_I])}
    for elements, key, column in ((network.loads, "p", col.PD), (network.shunts, "g", col.GS)):
        bus[:, column] = 0.0
        for element in elements:
            bus[row_of[element["bus"]], column] += element[key] * element["in_service"]
    notes = []
    first_star = int(bus[:, col.BUS_I].max()) + 1
    for star, transformer in enumerate(network.transformers_3w, start=first_star):
        star_row = bus[row_of[transformer["windings"][0]["bus"]]].copy()
        star_row[: col.BUS_AREA] = [star, col.PQ if transformer["in_service"] else col.ISOLATED, 0, 0, 0, 0]
        bus = np.vstack([bus, star_row])
        branch = np.vstack([branch, _windings(transformer, star, branch.shape[1])])
    if network.transformers_3w:
        notes.append(
            f"{len(network.transformers_3w)} three-winding transformers each became three branches, "
            f"numbered last, around a new bus numbered from {first_star}"
        )
    switches = np.zeros((len(network.switches), branch.shape[1]))
    for row, switch in zip(switches, network.switches, strict=True):
        row[[col.F_BUS, col.T_BUS, col.BR_STATUS]] = switch["from_id"], switch["to_id"], switch["closed"]
        row[col.RATE_A] = switch["thermal_rating"] or 0.0
    if len(switches):
        notes.append(f"{len(switches)} switching devices became branches, numbered after all others")
    return {**ppc, "bus": bus, "branch": np.vstack([branch, switches]), "stored_notes": notes}


def _windings(transformer: dict[str, Any], star: int, width: int) -> Any:
    """The star equivalent: x_1 = (x_12 + x_31 − x_23) / 2, and so on round."""
    pairs = [impedance["x"] for impedance in transformer["z"]]
    winding_on = transformer["extras"].get("winding_in_service", [True] * 3)
    rows = np.zeros((3, width))
    for index, winding in enumerate(transformer["windings"]):
        reactance = (pairs[index] + pairs[index - 1] - pairs[index - 2]) / 2
        on = transformer["in_service"] and winding_on[index]
        ratings = [winding[key] for key in ("rate_a", "rate_b", "rate_c")]
        rows[index, :11] = [
            winding["bus"],
            star,
            0,
            reactance,
            0,
            *ratings,
            winding["tap"],
            winding["shift"],
            on,
        ]
    return rows

"""The call into powerio, which is handed only text that has been checked."""

import io
import re
from typing import Any

import numpy as np
import powerio

from cascaderisk._support import Floats, InputError, one_line
from cascaderisk.grid import columns as col


def parse(text: str, kind: str) -> tuple[Any, list[str]]:
    """The network, and a note for each kind of warning that powerio gives."""
    try:
        module = powerio.parse(io.StringIO(text), format=kind)
    except powerio.PowerIOError as error:
        raise InputError(_plain_words(error)) from None
    warnings: dict[str, list[str]] = {}
    for diagnostic in module.diagnostics:
        if str(diagnostic.severity) != "remark":
            warnings.setdefault(diagnostic.code, []).append(diagnostic.message)
    return module.value, [
        f"powerio warns: {first} (and {len(more)} more like it)" if more else f"powerio warns: {first}"
        for first, *more in warnings.values()
    ]


def _plain_words(error: Exception) -> str:
    """powerio's message without its codes, and with rows counted from 1."""
    message = re.sub(r"^[A-Z_.]+: (.* read error: )?", "", one_line(error))
    message = re.sub(r"^(branch|generator|gen|dcline) (\d+)", r"\1 row \2", message)
    message = re.sub(r"\brow (\d+)", lambda match: f"row {int(match[1]) + 1}", message)
    return message.replace("as f64", "as a number")


def matrices(network: Any) -> dict[str, Floats]:
    """`bus`, `gen` and `branch` at their full widths."""
    ppc, found = network.to_ppc(), dict[str, Floats]()
    for key in ("bus", "gen", "branch"):
        given = np.array(ppc[key], dtype=float, ndmin=2)[:, : col.WIDTHS[key]]
        found[key] = np.zeros((len(given) if given.size else 0, col.WIDTHS[key]))
        found[key][:, : given.shape[1]] = given[: len(found[key])]
    return found

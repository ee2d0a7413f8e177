"""What the operator should do after one outage that the user names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cascaderisk._support import InputError, parse
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.failures import item_elements
from cascaderisk.grid import as_text, described, parse_outages
from cascaderisk.operation import NOT_WORKED_OUT, Assessment, Operation, action_after, point_of


class FirstOutage(NamedTuple):
    """`text` is as the n-1-1 table writes it."""

    item: int
    text: str


def first_outage(inputs: Inputs, outage: str) -> FirstOutage:
    """One that cannot be the first of a pair is refused, and not called safe."""
    case, failures = inputs.case, inputs.planners_model.failures
    codes = sorted(parse_outages(outage, case))
    can_fail = failures.probability > 0
    if failures.studied is not None:
        can_fail[: len(failures.studied)] &= failures.studied
    elements = item_elements(case, failures.events).tolist()
    items = [item for item in np.flatnonzero(can_fail) + 1 if sorted(filter(None, elements[item])) == codes]
    if not items:
        raise InputError(
            f"--after: {described(codes, case)} has no outage rate, or lies outside the study area; --rates, "
            "--generator-rate, --bus-rate and --events give rates"
        )
    return FirstOutage(int(items[0]), as_text(codes, case).replace(" ", "+"))


def with_action_after(
    result: Assessment, inputs: Inputs, first: FirstOutage, settings: Mapping[str, Any]
) -> Assessment:
    """The n-1-1 table may hold only a sample. An outage that is not in that is worked out by itself."""
    table = result.operator_actions
    if ((table["first_outage"] == first.text) & (table["status"] != NOT_WORKED_OUT)).any():
        return result
    point = point_of(inputs.case, inputs.planners_model, parse(Operation, dict(settings), "options"))
    return replace(result, operator_actions=action_after(point, first.item))

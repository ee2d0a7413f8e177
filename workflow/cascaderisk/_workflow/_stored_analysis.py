"""An `Analysis` of what the workflow has stored, under a slice of its config."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cascaderisk.ac import Shedding
from cascaderisk.analysis import Analysis, Inputs, analysis_of, cascade_model, inputs_of, yearly_measure
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import Contingencies, Dispatching, Outages, defaults_for, read_case
from cascaderisk.mitigation import Measure, OperatedMeasure
from cascaderisk.operation import Operation, Year
from cascaderisk.risk import RiskSettings


def stored_analysis(files: Any, given: Mapping[str, Any]) -> Analysis:
    """`files.case` is the dispatched case. Snakemake keeps track of what must be redone, so no cache is on disk."""
    shedding = Shedding(**given.get("shedding", {}))
    inputs = Inputs(
        original=read_case(files.case),
        dispatching=Dispatching(method="file"),
        rate_source=given["outage_rates"],
        outages=Outages(**given["outages"]),
        contingencies=Contingencies(**given["events"]),
        times=CascadeSettings(**given["cascade"]),
        cascade_model=cascade_model(given.get("cascade_model", "dc"), shedding),
        search=RiskSettings(**given["search"]),
        calls=given["calls"],
        seed=given["seed"],
    )
    return analysis_of(inputs)


def stored_year(files: Any, given: Mapping[str, Any], year: Mapping[str, Any], operation: Operation) -> Year | None:
    """Each hour is dispatched anew from `files.prepared`. A system with no hours has no year."""
    if year["hours"] is None:
        return None
    dispatching = Dispatching(**year["dispatch"])
    inputs = replace(
        inputs_of(stored_analysis(files, given)),
        original=read_case(files.prepared),
        dispatching=dispatching,
        source=year["case"],
        dispatch_was_chosen=dispatching.method != defaults_for(year["case"])[1].method,
    )
    return inputs.year(year["hours"], operation)


def stored_advising(
    grid: Analysis, measure: str, operation: Mapping[str, Any]
) -> tuple[Inputs, Measure, OperatedMeasure]:
    """The inputs, the risk that advice lowers, and the yearly risk by which its gain is stated. Both are in DC."""
    inputs = inputs_of(grid)
    yearly = yearly_measure(inputs, Operation(**operation))
    return inputs, yearly if measure == "assess" else Measure(inputs.model.in_dc()), yearly

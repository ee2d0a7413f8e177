"""The options that a question about a grid's risk adds to those about the grid."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

import cascaderisk as cr
from cascaderisk._support import Progress, parse
from cascaderisk.cascade import OperatingPoint
from cascaderisk.cli._options import CascadeOptions, GridOptions, PointOptions
from cascaderisk.grid import (
    DEFAULT_SEED,
    Contingencies,
    Outages,
    configured_events,
)
from cascaderisk.mitigation import Problem
from cascaderisk.risk import RiskSettings


@dataclass(frozen=True)
class SearchOptions:
    blackout_share: Annotated[float, typer.Option(help="The share of the load whose loss is a blackout.")] = (
        RiskSettings.blackout_share
    )
    all_pairs: Annotated[
        bool, typer.Option("--all-pairs", help="Check every pair of a large grid, however long that takes.")
    ] = False
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use; all by default.")] = None

    @property
    def settings(self) -> RiskSettings:
        return parse(RiskSettings, {"blackout_share": self.blackout_share, "all_pairs": self.all_pairs}, "options")

    @property
    def workers(self) -> int:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.cores or available or 1


@dataclass(frozen=True)
class RateOptions:
    rates: Annotated[Path | None, typer.Option(help="A table of outages a year for each branch.")] = None
    default_rate: Annotated[float | None, typer.Option(help="Outages a year where no table gives one.")] = None
    repair_hours: Annotated[float, typer.Option(help="Where no table gives them.")] = Outages.repair_hours
    seed: Annotated[int, typer.Option(min=0, help="Seeds the sampling, and rates that are drawn.")] = DEFAULT_SEED

    def of(self, case: "cr.Case") -> "cr.OutageRates":
        return cr.outage_rates(
            case, self.rates, default_per_year=self.default_rate, repair_hours=self.repair_hours, seed=self.seed
        )


EventFile = Annotated[
    Path | None, typer.Option("--events", help="A table of name, outages, per_year and hours, or a PSS/E .con file.")
]


@dataclass(frozen=True)
class EventOptions:
    event_file: EventFile = None
    event_rate: Annotated[float | None, typer.Option(help="Times a year, for events whose file gives no rate.")] = None
    event_hours: Annotated[float, typer.Option(help="How long an event lasts, where no table says.")] = (
        Contingencies.hours
    )
    generator_rate: Annotated[str, typer.Option(help="Trips a year of every generator, or 'own' for rts_gmlc's.")] = "0"
    bus_rate: Annotated[float, typer.Option(help="Faults a year at every bus.")] = 0.0
    parallel_share: Annotated[
        float, typer.Option(help="Parallel circuits fail together at this share of their rate.")
    ] = 0.0
    storm_time_share: Annotated[float, typer.Option(help="The share of the time that is stormy.")] = 0.0
    storm_failure_share: Annotated[float, typer.Option(help="The share of the branch failures in that time.")] = 0.0

    def of(self, case: "cr.Case", rates: "cr.OutageRates") -> "cr.Events":
        given = {"per_year": self.event_rate, "hours": self.event_hours, "bus_per_year": self.bus_rate}
        given |= {key: getattr(self, key) for key in ("parallel_share", "storm_time_share", "storm_failure_share")}
        settings = parse(Contingencies, {**given, "generator_per_year": self.generator_rate}, "options")
        return configured_events(case, rates, replace(settings, file=str(self.event_file or "")))


@dataclass(frozen=True)
class Question:
    """All that a question about a grid's risk can depend on."""

    grid: GridOptions
    rates: RateOptions
    events: EventOptions
    state: PointOptions
    cascade: CascadeOptions
    search: SearchOptions

    def posed(self, progress: Progress) -> tuple[OperatingPoint, Problem, list[str]]:
        """With a note for all that was assumed."""
        point = self.state.point(self.grid, self.cascade)
        rates = self.rates.of(point.case)
        events, settings = self.events.of(point.case, rates), (self.cascade.settings, self.search.settings)
        problem = Problem(rates, events, *settings, self.rates.seed, self.search.workers, progress)
        return point, problem, [*point.case.notes, *rates.notes, *events.notes]

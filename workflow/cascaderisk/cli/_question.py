"""The options that a question about a grid's risk adds to those about the grid."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

import cascaderisk as cr
from cascaderisk._support import Progress
from cascaderisk.cli._options import CascadeOptions, EventFile, GridOptions, PointOptions
from cascaderisk.grid import Contingencies, DrawRule, Outages
from cascaderisk.operation import Operation
from cascaderisk.risk import RiskSettings


@dataclass(frozen=True)
class SearchOptions:
    """What counts as a blackout, and where it may start"""

    blackout_share: Annotated[float, typer.Option(help="The share of the load whose loss is a blackout.")] = (
        RiskSettings.blackout_share
    )
    blackout_mw: Annotated[float | None, typer.Option(help="The loss that is a blackout, in place of a share.")] = None
    area: Annotated[str, typer.Option(help="Only outages in these areas start a cascade, as in 1,2.")] = ""
    min_kv: Annotated[float | None, typer.Option(help="Only outages at this voltage or above start one.")] = None
    all_pairs: Annotated[
        bool, typer.Option("--all-pairs", help="Check every pair of a large grid, however long that takes.")
    ] = False


@dataclass(frozen=True)
class MachineOptions:
    """This machine"""

    workers: Annotated[int | None, typer.Option("--cores", min=1, help="Cores to use; all by default.")] = None
    cache: Annotated[bool, typer.Option(help="Keep each operating point's blackouts on disk for later runs.")] = True


@dataclass(frozen=True)
class RateOptions:
    """Branch outages"""

    rates: Annotated[str | None, typer.Option(help="A table of outages a year for each branch, or 'typical'.")] = None
    default_rate: Annotated[float | None, typer.Option(help="Outages a year where no table gives one.")] = None
    repair_hours: Annotated[float, typer.Option(help="Where no table gives them.")] = Outages.repair_hours
    draw_rule: Annotated[
        DrawRule | None,
        typer.Option(help="How rates are drawn where there are none. by_row is as in earlier releases."),
    ] = None


@dataclass(frozen=True)
class EventOptions:
    """Other failures, and storms"""

    events: EventFile = None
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
    storm_hours: Annotated[
        float | None, typer.Option(help="A storm's mean length. Unset, storms outlast repairs: an upper limit.")
    ] = None


@dataclass(frozen=True)
class Question:
    """All that a question about a grid's risk can depend on."""

    grid: GridOptions
    state: PointOptions
    rates: RateOptions
    events: EventOptions
    cascade: CascadeOptions
    search: SearchOptions
    machine: MachineOptions

    def analysis(self, progress: Progress, *groups: Any, **options: Any) -> "cr.Analysis":
        own = (self.state, self.rates, self.events, self.cascade, self.search, self.machine)
        return self.grid.analysis(*own, *groups, progress=progress, **options)


HoursFile = Annotated[
    str | None,
    typer.Option("--hours", help="A CSV, .xlsx or Parquet table of hours, a MATPOWER change table, or 'all'."),
]


@dataclass(frozen=True)
class OperationOptions:
    """The operator, protection and restoration"""

    response_minutes: Annotated[
        float, typer.Option(help="How long the operator takes to act; inf for no operator.")
    ] = Operation.response_minutes
    preventive_shedding: Annotated[
        bool, typer.Option("--preventive-shedding", help="Let the operator shed load in advance.")
    ] = False
    unwanted_trip: Annotated[
        float, typer.Option(help="The chance that an outage also trips a neighbouring branch.")
    ] = Operation.unwanted_trip
    stuck_breaker: Annotated[float, typer.Option(help="The chance, at each end, that a breaker fails to open.")] = (
        Operation.stuck_breaker
    )
    ring: Annotated[str, typer.Option(help="Buses built as a ring, as in 101,115, or 'all'.")] = ""
    breaker_and_a_half: Annotated[str, typer.Option(help="Buses built as a breaker-and-a-half, or 'all'.")] = ""
    neighbour: Annotated[str, typer.Option(help="Generators that stand for a neighbouring grid, or 'slack'.")] = ""
    restoration_hours: Annotated[float, typer.Option(help="How long load takes to return after the least loss.")] = (
        Operation.restoration_hours
    )
    restoration_hours_per_percent: Annotated[float, typer.Option(help="What each per cent lost adds to that.")] = (
        Operation.restoration_hours_per_percent
    )
    switching_hours: Annotated[
        float | None, typer.Option(help="How soon stranded load is fed another way. Unset, it waits for the repair.")
    ] = None
    value_of_lost_load: Annotated[float | None, typer.Option(help="Money for each MWh that is not served.")] = None
    sensitivity: Annotated[bool, typer.Option(help="Try other cascade times, and estimate the third order.")] = True
    sampled_pairs: Annotated[int | None, typer.Option(help="Sample about this many pairs, and check no more.")] = None
    sample_hours: Annotated[
        int | None, typer.Option(help="Sample this many hours; 0 for all. Unset, 200 on a grid of over 500 buses.")
    ] = None

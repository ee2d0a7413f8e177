"""The options that a question about a grid's risk adds to those about the grid."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

import cascaderisk as cr
from cascaderisk._support import Progress
from cascaderisk.cli._options import CascadeOptions, EventFile, GridOptions, PointOptions
from cascaderisk.grid import Contingencies, DrawRule, Outages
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

"""Screening all pairs or triples for those that could be blackouts, in batches that threads can share."""

import threading
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.cascade._columns import (
    DOWN,
    LISTED,
    ROUNDING_MW,
    Lines,
    Main,
    Survey,
    Work,
    add_ramp_bounds,
    survey_members,
)
from cascaderisk.cascade._pair_screen import PairScratch, screen_pairs
from cascaderisk.cascade._screen import safe_flows_mw
from cascaderisk.cascade._state import Grid, State, copy_of, flows_in
from cascaderisk.cascade._triple_screen import Scratch, Tables, screen_triples
from cascaderisk.grid import Case, bridge_cuts, find_islands, links_of, own_demand_mw, rooms_mw

Batch = Callable[[], Ints]
_BLOCK_BYTES = 200e6  # Two blocks of columns are held while threads pass from one to the next.
_TABLE_BYTES = 1e9
_PAIRS_IN_A_BATCH = 300_000
_TRIPLES_IN_A_BATCH = 1_000_000


class Columns:
    """What the screens of one grid share. They can be used only if the intact grid has headroom on every line."""

    def __init__(self, case: Case, grid: Grid, intact: State) -> None:
        self.case, self.grid, self.intact, self._thread = case, grid, intact, threading.local()
        self.flow_mw = flows_in(grid, intact)
        self._safe_mw = safe_flows_mw(grid)
        # A small unit's own line has little headroom, and would blunt every bound although it can never overload.
        self._safe_mw[_most_flows_mw(case) + ROUNDING_MW < self._safe_mw] = np.inf
        self._headroom_mw = self._safe_mw - np.abs(self.flow_mw) - ROUNDING_MW
        self.usable = bool((self._headroom_mw > 0).all())

    @property
    def work(self) -> Work:
        if not hasattr(self._thread, "work"):
            self._thread.work = Work(copy_of(self.intact), np.zeros(2, np.int32), np.zeros(len(self.flow_mw)))
        return self._thread.work

    @cached_property
    def _trees(self) -> tuple[int, Ints]:
        """A bus of the largest meshed part, and for each bus outside it a label of all that hangs with it."""
        grid, live, buses = self.grid, self.case.branch_on, len(self.intact.angle)
        part = find_islands(buses, grid.from_bus, grid.to_bus, live & ~grid.always_bridge)
        heart = part == np.bincount(part).argmax()
        trees = find_islands(buses, grid.from_bus, grid.to_bus, live & ~heart[grid.from_bus] & ~heart[grid.to_bus])
        return int(heart.argmax()), np.where(heart, -1, trees)

    @cached_property
    def main(self) -> Main:
        bus, units, islands = self._trees[0], self.intact.units, self.intact.islands
        here = units.running & (islands.of_bus[self.grid.unit_bus] == islands.of_bus[bus])
        room_mw = rooms_mw(units) * here
        demand_mw = float(islands.demand_mw[islands.of_bus[bus]])
        return Main(bus, room_mw, room_mw.sum(axis=1), int((here & units.forms).sum()), demand_mw)

    @cached_property
    def lines(self) -> Lines:
        ramp_mw = np.zeros((2, len(self.flow_mw)))
        add_ramp_bounds(self.grid, self.main, self.work, self.intact, ramp_mw)
        per_headroom = 1 / self._headroom_mw
        return Lines(self.flow_mw, self._safe_mw, per_headroom, ramp_mw, (ramp_mw * per_headroom).max(axis=1))

    @cached_property
    def sharing_mw(self) -> Floats:
        """For each line, Σ ramp · |PTDF| over all units of the main island. It holds at any dispatch of those units."""
        units, island = self.intact.units, self.intact.islands.of_bus
        here = units.running & (island[self.grid.unit_bus] == island[self.main.bus])
        all_free, ramp_mw = np.tile(units.ramp_mw * here, (2, 1)), np.zeros((2, len(self.flow_mw)))
        add_ramp_bounds(self.grid, self.main._replace(room_mw=all_free), self.work, self.intact, ramp_mw)
        return ramp_mw[DOWN]

    def survey(self, codes: Ints) -> Survey:
        """For branches and generators, in the given order."""
        grid, count, branches = self.grid, len(codes), len(self.flow_mw)
        line = np.where(codes <= branches, codes - 1, -1).astype(np.int64)
        unit_bus = grid.unit_bus[np.maximum(codes - branches - 1, 0)]
        ends = [np.where(line >= 0, side[line], unit_bus) for side in (grid.from_bus, grid.to_bus)]
        tree = np.maximum(self._trees[1][ends[0]], self._trees[1][ends[1]])
        survey = Survey(
            code=codes.astype(np.int32),
            line=line,
            splits=(line < 0) | grid.always_bridge[line],
            group=np.where(tree >= 0, tree, -1 - np.arange(count)).astype(np.int64),
            weight_mw=np.zeros(count),
            loss_mw=np.zeros(count),
            share=np.zeros((count, 2)),
            least_determinant=np.zeros(count),
            lines=np.zeros((count, LISTED + 1), np.int32),
            reach=np.zeros((count, LISTED + 1)),
        )
        survey_members(grid, self.lines, self.main, survey, self.work, self.intact, np.zeros((0, 0), np.float32))
        island = self.intact.islands.of_bus
        survey.share[(island[ends[0]] != island[self.main.bus]) | np.isinf(survey.least_determinant)] = np.inf
        return survey

    def table(self, survey: Survey, first: int, count: int) -> Floats:
        part = _rows(survey, np.arange(first, min(first + count, len(survey.code))))
        table = np.zeros((len(part.code), len(self.flow_mw)), np.float32)
        survey_members(self.grid, self.lines, self.main, part, self.work, self.intact, table)
        return table


class ContingencyScreen:
    """Gives every set of its `items` that could lose `threshold_mw`. Each item is one branch or one generator."""

    def __init__(self, columns: Columns, items: Ints, survey: Survey, threshold_mw: float) -> None:
        self._columns, self._threshold_mw = columns, float(threshold_mw)
        heaviness = np.abs(survey.weight_mw) * survey.reach[:, 0]
        order = np.lexsort((-heaviness, ~survey.splits))
        self.items, self._survey = items[order].astype(np.int32), _rows(survey, order)

    def among(self, items: Ints) -> "ContingencyScreen":
        kept = np.flatnonzero(np.isin(self.items, items))
        return ContingencyScreen(self._columns, self.items[kept], _rows(self._survey, kept), self._threshold_mw)

    def batches(self, order: int) -> list[Batch] | None:
        """Functions that each give a batch of outage sets. None if sets of this size cannot be screened."""
        members, lines = len(self.items), len(self._columns.flow_mw)
        if order == 2:
            return self._pair_batches(max(1, int(_BLOCK_BYTES / (4 * lines))))
        if order == 3 and 8 * members * lines <= _TABLE_BYTES:
            tables, step = self._tables(), max(1, _TRIPLES_IN_A_BATCH // max(members, 1))
            spans = [
                (i, j, min(j + step, members - 1)) for i in range(members - 2) for j in range(i + 1, members - 1, step)
            ]
            return [partial(self._triples, tables, span) for span in spans]
        return None

    def _pair_batches(self, block: int) -> list[Batch]:
        members, lock = len(self.items), threading.Lock()
        table_from = lru_cache(1)(lambda first: self._columns.table(self._survey, first, block))

        def pairs(span: tuple[int, int, int]) -> Ints:
            columns = self._columns
            with lock:
                held = table_from(span[0])
            scratch = PairScratch(np.zeros(held.shape[1], np.float32), np.zeros((3, len(held))))
            found = np.empty((len(held) * (span[2] - span[1]), 2), np.int32)
            given = (columns.grid, columns.lines, self._survey, columns.work, columns.intact)
            return self.items[found[: screen_pairs(*given, held, scratch, span, self._threshold_mw, found)]]

        step = max(1, _PAIRS_IN_A_BATCH // min(block, max(members, 1)))
        return [
            partial(pairs, (first, start, min(start + step, members)))
            for first in range(0, members - 1, block)
            for start in range(first + 1, members, step)
        ]

    def _tables(self) -> Tables:
        """A generator is given a line of its own, with no flow and no limit."""
        survey, lines, members = self._survey, self._columns.lines, len(self.items)
        count = len(lines.flow_mw)
        order = np.concatenate(
            [np.where(survey.line >= 0, survey.line, count), np.setdiff1d(np.arange(count), survey.line)]
        )
        place = np.zeros(count + 1, np.int64)
        place[order] = np.arange(len(order))

        def renumbered(values: Floats, filler: float = 0.0) -> Floats:
            padding = [(0, 0)] * (values.ndim - 1) + [(0, 1)]
            return np.ascontiguousarray(np.pad(values, padding, constant_values=filler)[..., order])

        by_member = renumbered(self._columns.table(survey, 0, members))
        return Tables(
            lines=Lines(
                renumbered(lines.flow_mw),
                renumbered(lines.safe_mw, np.inf),
                renumbered(lines.per_headroom),
                renumbered(lines.ramp_mw),
                lines.ramp_reach,
            ),
            survey=survey._replace(lines=place[survey.lines].astype(np.int32)),
            by_member=by_member,
            by_line=np.ascontiguousarray(by_member.T),
            top_reach=survey.reach[:, 0].copy(),
            line_place=place,
            splitters=int(survey.splits.sum()),
            threshold_mw=self._threshold_mw,
        )

    def _triples(self, tables: Tables, span: tuple[int, int, int]) -> Ints:
        columns, (members, lines) = self._columns, tables.by_member.shape
        scratch = Scratch(np.zeros(lines), np.zeros(lines), np.zeros((3, members)), *np.zeros((2, members), bool))
        found = np.empty(((span[2] - span[1]) * (members - span[1]), 3), np.int32)
        count = screen_triples(columns.grid, columns.lines, tables, columns.work, columns.intact, scratch, span, found)
        return self.items[found[:count]]


def _most_flows_mw(case: Case) -> Floats:
    """What each bridge can carry after any outages: all that one side can give, or take. Infinite for the rest."""
    most_mw = np.full(len(case.branch), np.inf)
    outputs_mw = np.array([case.pmin_mw, case.output_mw, case.pmax_mw]) * case.gen_on
    gives_mw = case.at_buses(outputs_mw.max(axis=0, initial=0)) - own_demand_mw(case).clip(max=0)
    takes_mw = own_demand_mw(case).clip(min=0) - case.at_buses(outputs_mw.min(axis=0, initial=0))
    links = links_of(case)
    np.add.at(gives_mw, links["bus"], -links["draw_mw"].clip(max=0))
    np.add.at(takes_mw, links["bus"], links["draw_mw"].clip(min=0))
    for bridge, side in bridge_cuts(len(case.bus), case.from_index, case.to_index, case.branch_on):
        most_mw[bridge] = max(gives_mw[side].sum(), takes_mw[side].sum())
    return most_mw


def _rows(survey: Survey, rows: Ints) -> Survey:
    return Survey._make(field[rows] for field in survey)

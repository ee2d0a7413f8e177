"""PSS/E `.raw` files.

powerio finds sections by their comments, and can lose a field to a quote. So it is given a clean copy of the sections
that it converts, and what it returns is checked against the file's own record counts.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from cascaderisk._support import Floats, InputError, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, Extras
from cascaderisk.grid.formats import _powerio
from cascaderisk.grid.formats._fuels import rows_where
from cascaderisk.grid.formats._ppc import case_from_ppc
from cascaderisk.grid.formats._raw_devices import Buses, device_notes, facts_branches, links, set_loads
from cascaderisk.grid.formats._raw_records import Line, RawFile, naming_assumed_revision, read_records
from cascaderisk.grid.formats._raw_substations import apply_switches
from cascaderisk.grid.formats._raw_transformers import Corrections, star_branches
from cascaderisk.grid.formats._raw_unused import unused_notes

_NO_LIMIT_MW = 9999.0


def read_raw(text: str, name: str) -> Case:
    raw = read_records(text)
    with naming_assumed_revision(raw.revision_is_assumed):
        return _case_of(raw, name)


def _case_of(raw: RawFile, name: str) -> Case:
    switch_notes = apply_switches(raw)
    buses = Buses(raw)
    network, notes = _powerio.parse("\n".join(_clean_copy(raw, buses)), "psse")
    two_winding = [record for record in raw.sections["transformer"] if len(record) == 4]
    _check_counts(raw, network, len(two_winding))
    tables = _powerio.matrices(network)
    grid = _Assembly(raw, buses, tables["bus"], tables["branch"], [*raw.lines("branch"), *(r[0] for r in two_winding)])
    grid.set_shunts(network)
    notes += (
        raw.notes
        + switch_notes
        + unused_notes(raw)
        + set_loads(raw, buses, grid.bus)
        + _set_limits(raw, tables["gen"], grid.bus, buses)
    )
    notes += _hold_own_voltage(raw, tables["gen"], grid.bus, buses)
    notes += grid.add_transformers(network) + grid.add_switches()
    found = links(raw, buses)
    dcline = np.zeros((len(found), col.WIDTHS["dcline"]))
    for row, link in zip(dcline, found, strict=True):
        row[[col.DC_FROM, col.DC_TO, col.DC_STATUS, col.DC_PF]] = link.start, link.end, 1, link.mw
    # WMOD marks a renewable unit, which no dispatch can start at will.
    is_renewable = np.array([line.whole(26 + 2 * (raw.revision >= 35)) != 0 for line in raw.lines("generator")], bool)
    extras = Extras(
        standby_units=rows_where((tables["gen"][:, col.GEN_STATUS] <= 0) & ~is_renewable),
        bus_names=tuple(line.text(1) for line in raw.lines("bus")),
        circuits=tuple(grid.circuits),
        unit_ids=tuple(line.text(1, "1") for line in raw.lines("generator")),
        end_shunts=tuple(grid.end_shunts),
        star_buses=tuple(int(number) for number in grid.bus[len(buses.row) :, col.BUS_I]),
        multi_section=tuple(grid.multi_section_lines()),
    )
    ppc = {"baseMVA": raw.base_mva, "bus": grid.bus, "gen": tables["gen"], "branch": grid.branch, "dcline": dcline}
    lines = {"bus": raw.lines("bus"), "gen": raw.lines("generator"), "branch": grid.branch_lines}
    try:
        return case_from_ppc(ppc, name, extras).noting(*notes, *device_notes(raw, found))
    except InputError as error:
        raise InputError(_by_line(str(error).removeprefix(f"{name}: "), lines)) from None


def _by_line(message: str, lines: dict[str, list[Line]]) -> str:
    match = re.match(r"(bus|gen|branch) row (\d+)", message)
    if match and int(match[2]) <= len(lines[match[1]]):
        return f"line {lines[match[1]][int(match[2]) - 1].number}{message[match.end() :]}"
    return message


def _clean_copy(raw: RawFile, buses: Buses) -> Iterator[str]:
    """The fields that are needed, laid out as in revision 33, with serial numbers for names."""
    recent, latest = raw.revision >= 34, raw.revision >= 35
    ratings, shunts = (7, 19) if recent else (6, 9)

    def joined(line: Line, given: Iterable[object], places: Iterable[int]) -> str:
        numbers = (line.text(place) and repr(line.real(place)).removesuffix(".0") for place in places)
        return ",".join([*map(str, given), *numbers])

    yield from (f"0, {raw.base_mva!r}, 33, 0, 0, 60.0", "title", "title")
    for serial, line in enumerate(raw.lines("bus")):
        yield joined(line, [buses.number(line, 0), f"'{serial}'"], range(2, 11))
    yield "0 / END OF BUS DATA, BEGIN GENERATOR DATA"
    for serial, line in enumerate(raw.lines("generator")):
        # The four limits are left at their defaults here, since `_set_limits` reads them.
        outputs = joined(line, [buses.number(line, 0), f"'{serial}'"], [2, 3])
        yield joined(line, [outputs, "", ""], [6, 7, *range(8 + latest, 16 + latest)])
    yield "0 / END OF GENERATOR DATA, BEGIN BRANCH DATA"
    for serial, line in enumerate(raw.lines("branch")):
        if not line.text(4):
            raise line.error("the branch has no reactance")
        ends = [buses.number(line, 0), buses.number(line, 1), f"'{serial}'"]
        yield joined(line, ends, [3, 4, 5, *range(ratings, ratings + 3), *range(shunts, shunts + 5)])
    yield "0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA"
    for serial, (line, impedances, *windings) in enumerate(raw.sections["transformer"]):
        ends = [buses.number(line, place) if place < len(windings) else 0 for place in range(3)]
        yield f"{joined(line, [*ends, f'{serial}'], range(4, 10))},'{serial}',{line.whole(11, 1)}"
        yield joined(impedances, [], range(3 if len(windings) == 2 else 11))
        yield from (joined(each, [], range(2 if each is windings[-1] and not ends[2] else 6)) for each in windings)
    yield from ("0 / END OF TRANSFORMER DATA", "Q", "")


def _check_counts(raw: RawFile, network: Any, two_winding: int) -> None:
    counts = {
        "buses": (len(raw.sections["bus"]), network.buses),
        "generators": (len(raw.sections["generator"]), network.generators),
        "lines and two-winding transformers": (len(raw.sections["branch"]) + two_winding, network.branches),
        "three-winding transformers": (len(raw.sections["transformer"]) - two_winding, network.transformers_3w),
    }
    for what, (count, found) in counts.items():
        if count != len(found):
            raise InputError(f"the file has {count} {what}, and {len(found)} could be read")


def _set_limits(raw: RawFile, gen: Floats, bus: Floats, buses: Buses) -> list[str]:
    """PSS/E's defaults are ±9999. Taken at its word, such a unit would swallow any surplus, as only a slack may."""
    lines, shift = raw.lines("generator"), raw.revision >= 35
    for column, place, sign in (
        (col.QMAX, 4, 1),
        (col.QMIN, 5, -1),
        (col.PMAX, 16 + shift, 1),
        (col.PMIN, 17 + shift, -1),
    ):
        gen[:, column] = [line.limit(place, sign * _NO_LIMIT_MW) for line in lines]
    slack = bus[[buses.at(line) for line in lines], col.BUS_TYPE] == col.SLACK
    bottomless = (gen[:, col.PMIN] <= -_NO_LIMIT_MW) & ~slack
    gen[bottomless, col.PMIN] = np.minimum(gen[bottomless, col.PG], 0.0)
    on = gen[:, col.GEN_STATUS] > 0
    counted = {
        "generators have no minimum output (PB), and are given 0 MW": (bottomless & on).sum(),
        "generators have no maximum output (PT), which lets them ramp fast": (
            (gen[:, col.PMAX] >= _NO_LIMIT_MW) & on
        ).sum(),
    }
    return [f"{count} {what}" for what, count in counted.items() if count]


def _hold_own_voltage(raw: RawFile, gen: Floats, bus: Floats, buses: Buses) -> list[str]:
    """The set-point of a unit that controls another bus is that bus's, and would be wrong at its own terminals."""
    count = 0
    for row, line in enumerate(raw.lines("generator")):
        if abs(line.whole(7)) not in (0, buses.number(line, 0)):
            gen[row, col.VG] = bus[buses.at(line), col.VM] or gen[row, col.VG]
            count += gen[row, col.GEN_STATUS] > 0
    text = (
        f"{counted(count, 'generator controls', 'generators control')} the voltage of another bus (IREG); in an AC "
        "flow each holds its own bus at the file's solved voltage instead"
    )
    return [Note(text, "remote_voltage_control")] if count else []


class _Assembly:
    """The bus and branch matrices as they grow, with the line of the file behind each branch."""

    def __init__(self, raw: RawFile, buses: Buses, bus: Floats, branch: Floats, branch_lines: list[Line]) -> None:
        self._raw, self._buses, self.bus, self.branch, self.branch_lines = raw, buses, bus, branch, branch_lines
        self._lines = len(raw.sections["branch"])
        self.end_shunts: list[tuple[int, int, float, float]] = []
        self.circuits = [line.text(2 + (row >= self._lines), "1") for row, line in enumerate(branch_lines)]

    def _add_shunt(self, number: int, conductance_pu: float, susceptance_pu: float) -> None:
        self.bus[self._buses.row[number], [col.GS, col.BS]] += self._raw.base_mva * np.array(
            [conductance_pu, susceptance_pu]
        )

    def set_shunts(self, network: Any) -> None:
        """Shunts at the ends of a branch, and magnetising admittance, move to its buses."""
        raw, buses = self._raw, self._buses
        for line in raw.lines("fixed shunt"):
            self.bus[buses.at(line), [col.GS, col.BS]] += np.array([line.real(3), line.real(4)]) * bool(
                line.whole(2, 1)
            )
        status, initial = (4, 11) if raw.revision >= 35 else (3, 9) if raw.revision >= 32 else (None, 7)
        for line in raw.lines("switched shunt"):
            self.bus[buses.at(line), col.BS] += line.real(initial) * (status is None or bool(line.whole(status, 1)))
        for row, (line, branch) in enumerate(zip(self.branch_lines, network.branches, strict=True)):
            charging = self.branch[row, col.BR_B] = line.real(5) if row < self._lines else 0.0
            if branch["in_service"]:
                for end, (bus, side) in enumerate((("from_id", "fr"), ("to_id", "to"))):
                    conductance_pu, susceptance_pu = branch[f"g_{side}"], branch[f"b_{side}"] - charging / 2
                    self._add_shunt(branch[bus], conductance_pu, susceptance_pu)
                    if abs(conductance_pu) + abs(susceptance_pu) > 1e-12:
                        self.end_shunts.append((row, end, raw.base_mva * conductance_pu, raw.base_mva * susceptance_pu))

    def multi_section_lines(self) -> Iterator[tuple[int, int, str, tuple[int, ...]]]:
        """A record lists the dummy buses from one end to the other, and each of those joins two sections only."""
        ends = np.sort(self.branch[:, [col.F_BUS, col.T_BUS]])
        for line in self._raw.lines("multi-section line"):
            dummies = [abs(line.whole(place)) for place in range(4, len(line.fields)) if line.whole(place)]
            start, end = abs(line.whole(0)), abs(line.whole(1))
            sections = [np.flatnonzero((ends == sorted(pair)).all(axis=1)) for pair in pairwise([start, *dummies, end])]
            yield start, end, line.text(2, "&1"), tuple(np.concatenate(sections).tolist())

    def add_transformers(self, network: Any) -> list[str]:
        corrections, records = Corrections(self._raw), self._raw.sections["transformer"]
        for row, record in enumerate((each for each in records if len(each) == 4), self._lines):
            impedance = complex(*self.branch[row, [col.BR_R, col.BR_X]]) * corrections.factor(record, 0)
            self.branch[row, [col.BR_R, col.BR_X]] = impedance.real, impedance.imag
        first_star, stars, windings = max(self._buses.row, default=0) + 1, [], []
        three_winding = zip(network.transformers_3w, (each for each in records if len(each) == 5), strict=True)
        for star, (transformer, record) in enumerate(three_winding, first_star):
            on = record[0].whole(11, 1) != 0
            self._add_shunt(self._buses.number(record[0], 0), transformer["mag_g"] * on, transformer["mag_b"] * on)
            stars.append(self.bus[self._buses.at(record[0])].copy())
            stars[-1][: col.BUS_AREA] = star, col.PQ if on else col.ISOLATED, 0, 0, 0, 0
            stars[-1][col.VMIN] = 0.0  # Nobody is supplied from a star point.
            windings.append(star_branches(transformer, record, star, corrections))
            self.branch_lines += record[2:]
            self.circuits += [record[0].text(3, "1")] * 3
        self.bus, self.branch = np.vstack([self.bus, *stars]), np.vstack([self.branch, *windings])
        transformers = counted(len(stars), "three-winding transformer", "three-winding transformers each")
        note = (
            f"{transformers} became three branches, "
            f"numbered after the two-winding ones, around a new bus numbered from {first_star}"
        )
        return [note, *corrections.notes] if stars else corrections.notes

    def add_switches(self) -> list[str]:
        switches, facts = self._raw.lines("system switching device"), facts_branches(self._raw)
        rows = np.zeros((len(switches) + len(facts), self.branch.shape[1]))
        for row, line in zip(rows, switches, strict=False):
            row[[col.F_BUS, col.T_BUS]] = self._buses.number(line, 0), self._buses.number(line, 1)
            row[[col.BR_X, col.RATE_A, col.RATE_B, col.RATE_C]] = [line.real(place) for place in (3, 4, 5, 6)]
            row[col.BR_STATUS] = line.whole(16, 1) != 0
        for row, (line, impedance) in zip(rows[len(switches) :], facts, strict=True):
            row[[col.F_BUS, col.T_BUS]] = self._buses.number(line, 1), self._buses.number(line, 2)
            row[[col.BR_R, col.BR_X, col.BR_STATUS]] = impedance.real, impedance.imag, 1
        self.branch = np.vstack([self.branch, rows])
        self.branch_lines += [*switches, *(line for line, _ in facts)]
        self.circuits += [*(line.text(2, "1") for line in switches), *[""] * len(facts)]
        counted = {
            "switching devices became branches, numbered after the transformers": len(switches),
            "series FACTS devices are bypassed or at a constant impedance, and became the last branches": len(facts),
        }
        return [f"{count} {what}" for what, count in counted.items() if count]

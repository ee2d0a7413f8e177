"""A table of operating points, and the case at each of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints, Note, as_notes, digest
from cascaderisk.grid import Case, not_on_standby, with_values
from cascaderisk.grid import columns as col

# Each kind of column that sets a value of the case, with its matrix and its column there.
SETS = {
    "load_mw": ("bus", col.PD),
    "load_mvar": ("bus", col.QD),
    "output_mw": ("gen", col.PG),
    "max_mw": ("gen", col.PMAX),
    "min_mw": ("gen", col.PMIN),
    "ramp": ("gen", col.RAMP_AGC),
    "unit_on": ("gen", col.GEN_STATUS),
    "branch_on": ("branch", col.BR_STATUS),
    "rating_mw": ("branch", col.RATE_B),
    "normal_mw": ("branch", col.RATE_A),
    "shift": ("branch", col.SHIFT),
    "transfer_mw": ("dcline", col.DC_PF),
    "transfer_loss": ("dcline", col.DC_LOSS1),
}
_PLANNED_OUTAGES = Note(
    "load that a failure strands during a planned outage is taken to wait for the repair, even if the planned outage "
    "ends sooner; --switching-hours limits the wait",
    "planned_outages",
)


class Series(NamedTuple):
    """`values` has a row for each hour, and a column for each of the `rows` of the case. NaN keeps the case's own."""

    rows: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Hours:
    """`series` has the kinds of `SETS`, and also `area_load_mw`, whose rows are places in `areas`, `load_factor`,
    `rate_factor`, `branch_rate_factor`, and `shed_mw`, the load at each bus that the given outputs leave unserved.

    An area's load is that of the case for which the table was written. `written_for_mw` has that case's load at each
    bus, if a change has altered it since. The change then comes on top of the table, and follows the area's profile.
    """

    times: list[str]
    weights: Floats
    series: dict[str, Series]
    areas: tuple[Ints, ...] = ()
    notes: tuple[str, ...] = ()
    written_for_mw: Floats | None = None

    def at(self, kind: str, hour: int) -> tuple[Ints, Floats]:
        if kind not in self.series:
            return np.zeros(0, int), np.zeros(0)
        rows, values = self.series[kind].rows, self.series[kind].values[hour]
        return rows[~np.isnan(values)], values[~np.isnan(values)]

    def by_hour(self, kind: str, missing: float) -> Floats:
        """A kind's values, with at least one column."""
        values = self.series[kind].values if kind in self.series else np.full((len(self.times), 1), np.nan)
        return np.nan_to_num(values, nan=missing)

    @cached_property
    def variable_units(self) -> Ints:
        """The generators whose maximum changes from hour to hour, which are taken for the renewable ones."""
        if "max_mw" not in self.series:
            return np.zeros(0, int)
        return self.series["max_mw"].rows[np.ptp(self.by_hour("max_mw", 0.0), axis=0) > 0]

    def fingerprint(self) -> str:
        arrays = [array for kind in sorted(self.series) for array in self.series[kind]]
        return digest(sorted(self.series), self.weights, self.written_for_mw, *self.areas, *arrays)

    def with_all_that_ever_runs(self, case: Case) -> tuple[Case, "Hours"]:
        """The case with every element in service that is so in some hour, and hours that say when each is not.

        A unit that is off in the case, and has no `on` column, runs in the hours that give it an output or a maximum.
        """
        count, series = len(self.times), dict(self.series)
        unit_on, branch_on = np.tile(case.gen[:, col.GEN_STATUS] > 0, (count, 1)), case.branch[:, col.BR_STATUS] > 0
        for kind in ("output_mw", "max_mw"):
            if kind in series:
                unit_on[:, series[kind].rows] |= self.by_hour(kind, 0.0) != 0
        scheduled = unit_on.sum(axis=0) > 0  # The table says when these run, so no dispatch starts them.
        if "unit_on" in series:
            scheduled[series["unit_on"].rows] = True
            rows, values = series["unit_on"]
            unit_on[:, rows] = np.where(np.isnan(values), unit_on[:, rows], values > 0)
        changing = np.flatnonzero(unit_on.any(axis=0) & ~unit_on.all(axis=0))
        series["unit_on"] = Series(changing, unit_on[:, changing].astype(np.float32))
        if "branch_on" in series:
            rows, values = series["branch_on"]
            series["branch_on"] = Series(rows, np.where(np.isnan(values), branch_on[rows], values))
            branch_on[rows] |= series["branch_on"].values.any(axis=0)
        widest = case.edited(gen={col.GEN_STATUS: unit_on.any(axis=0)}, branch={col.BR_STATUS: branch_on})
        notes = (*self.notes, _PLANNED_OUTAGES) if "branch_on" in series else self.notes
        if (widest.gen_on != case.gen_on).any() or (widest.branch_on != case.branch_on).any():
            widest = replace(
                widest, notes=tuple(note for note in as_notes(case.notes) if note.code != "out_of_service")
            )
        return not_on_standby(widest, scheduled), replace(self, series=series, notes=notes)

    def case_at(self, base: Case, hour: int, load_level: float) -> Case:
        """What is out of service in `base` stays so. Outputs that the table does not give follow the load."""
        matrices = {"bus": self._buses_at(base, hour, load_level), "gen": base.gen.copy()}
        gen = matrices["gen"]
        gen[:, col.PG] *= (matrices["bus"][:, col.PD] @ base.bus_on) / (base.load_mw or 1.0)
        for kind in self.series.keys() & SETS.keys() - {"load_mw", "load_mvar", "rating_mw", "normal_mw"}:
            (name, column), (rows, values) = SETS[kind], self.at(kind, hour)
            if name not in matrices:
                matrices[name] = getattr(base, name).copy()
            if kind.endswith("_on"):
                values = values * (matrices[name][rows, column] > 0)
            matrices[name][rows, column] = values * (load_level if kind == "output_mw" else 1.0)
        gen[:, col.PMIN] = np.minimum(gen[:, col.PMIN], gen[:, col.PMAX])
        following = np.bincount(self.at("output_mw", hour)[0], minlength=len(gen)) == 0
        gen[following, col.PG] = np.minimum(gen[following, col.PG], gen[following, col.PMAX])
        if "dcline" in matrices:
            links = matrices["dcline"]
            links[:, col.DC_PT] = links[:, col.DC_PF] * (1 - links[:, col.DC_LOSS1]) - links[:, col.DC_LOSS0]
        if self.series.keys() & {"rating_mw", "normal_mw"}:
            self._set_ratings(matrices.setdefault("branch", base.branch.copy()), base, hour)
        return with_values(base, **matrices)

    def _buses_at(self, base: Case, hour: int, load_level: float) -> Floats:
        """Every load keeps its power factor."""
        bus = base.bus.copy()
        usual_mw = base.bus_load_mw if self.written_for_mw is None else self.written_for_mw
        for place, load_mw in zip(*self.at("area_load_mw", hour), strict=True):
            bus[self.areas[place], col.PD] *= load_mw / usual_mw[self.areas[place]].sum()
        rows, load_mw = self.at("load_mw", hour)
        bus[rows, col.PD] = load_mw
        bus[:, col.QD] *= np.divide(
            bus[:, col.PD], base.bus[:, col.PD], out=np.ones(len(bus)), where=base.bus[:, col.PD] != 0
        )
        rows, load_mvar = self.at("load_mvar", hour)
        bus[rows, col.QD] = load_mvar
        bus[:, [col.PD, col.QD]] *= load_level * self.at("load_factor", hour)[1].prod()
        return bus

    def _set_ratings(self, branch: Floats, base: Case, hour: int) -> None:
        rows, rating_mw = self.at("rating_mw", hour)
        branch[rows, col.RATE_A] *= np.where(
            np.isfinite(base.emergency_mw[rows]), rating_mw / base.emergency_mw[rows], 1.0
        )
        branch[rows, col.RATE_B] = rating_mw
        rows, normal_mw = self.at("normal_mw", hour)
        branch[rows, col.RATE_A] = normal_mw

    def rate_factors(self, hour: int, branches: int) -> Floats | None:
        if not self.series.keys() & {"rate_factor", "branch_rate_factor"}:
            return None
        factors = np.full(branches, self.at("rate_factor", hour)[1].prod())
        rows, own = self.at("branch_rate_factor", hour)
        factors[rows] *= own
        return factors

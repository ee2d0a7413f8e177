"""Finding the branch that each row of a user's table means."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from cascaderisk._support import InputError
from cascaderisk.grid._case import Case
from cascaderisk.grid._typed_tables import Row


class BranchRows:
    """Rows name a branch by `branch`, by `from_bus` and `to_bus` (and `circuit`), or by `name`.

    `rows` maps each branch's index to its row, and `columns` are those that were used to find them.
    """

    def __init__(self, rows: Sequence[Row], case: Case) -> None:
        self._case, given = case, rows[0].cells.keys()
        self._has_buses = {"from_bus", "to_bus"} <= given
        self._parallel: dict[frozenset[int], list[int]] = defaultdict(list)
        for number, start, end in case.branch_table().itertuples(index=False):
            self._parallel[frozenset((start, end))].append(number - 1)
        self._met: Counter[int] = Counter()
        self.notes: list[str] = []
        if "branch" in given:
            find, self.columns = self._by_number, {"branch", *(["from_bus", "to_bus"] if self._has_buses else [])}
        elif "name" in given and case._extras.branch_names:
            find, self.columns = self._by_name, {"name"}
        elif self._has_buses:
            find, self.columns = self._by_buses, {"from_bus", "to_bus", "circuit"}
            self._listed = Counter(self._between(row)[0] for row in rows)
        else:
            raise InputError(f"{rows[0].path}: the table needs a 'branch' column, or 'from_bus' and 'to_bus'")
        self.rows: dict[int, Row] = {}
        for row in rows:
            index = find(row)
            if (first := self.rows.setdefault(index, row)) is not row:
                raise row.error(f"duplicate branch {case.branch_label(index + 1)}, first in row {first.line}")
        if self._met:
            self.notes.append(
                f"{rows[0].path}: with no circuit column, the rows for {len(self._met)} groups of parallel "
                "branches are taken in the order of the case"
            )

    def _between(self, row: Row) -> list[int]:
        start, end = row.whole("from_bus"), row.whole("to_bus")
        if frozenset((start, end)) not in self._parallel:
            raise row.error(f"no branch joins buses {start} and {end}")
        return self._parallel[frozenset((start, end))]

    def _by_number(self, row: Row) -> int:
        if row.cells["branch"] in self._case._extras.branch_names and not row.cells["branch"].isdigit():
            return self._by_name(row, "branch")
        number = row.whole("branch")
        if not 1 <= number <= len(self._case.branch):
            raise row.error(f"unknown branch {number}: the case has branches 1 to {len(self._case.branch)}")
        if self._has_buses and row.cells["from_bus"] and number - 1 not in self._between(row):
            raise row.error(f"branch {self._case.branch_label(number)} does not join the buses in this row")
        return number - 1

    def _by_name(self, row: Row, column: str = "name") -> int:
        try:
            return self._case.branch_named(row.cells[column]) - 1
        except InputError as error:
            raise row.error(str(error)) from None

    def _by_buses(self, row: Row) -> int:
        parallel, circuit = self._between(row), row.cells.get("circuit")
        if len(parallel) > 1 and not circuit:
            if circuit is not None or self._listed[parallel[0]] != len(parallel):
                raise row.error(f"{len(parallel)} parallel branches join these buses; give a circuit, from 1")
            self._met[parallel[0]] += 1
            return parallel[self._met[parallel[0]] - 1]
        names = self._case._extras.circuits
        if len(named := [index for index in parallel if circuit and circuit in names[index : index + 1]]) == 1:
            return named[0]
        place = row.whole("circuit") if circuit else 1
        if not 1 <= place <= len(parallel):
            raise row.error(f"there is no circuit {place}: {len(parallel)} branches join these buses")
        return parallel[place - 1]

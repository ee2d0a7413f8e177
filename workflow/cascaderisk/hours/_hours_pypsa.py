"""PyPSA's snapshots as hours. Each is read as a case of its own, and what differs between them becomes a series."""

from collections import defaultdict

import numpy as np

from cascaderisk._support import Flags, Floats, Importance, InputError, Note, as_notes, digest
from cascaderisk.grid import Case, Folder, Source, case_at_snapshot, pypsa_folder, shed_by_bus_mw, with_all_its_load
from cascaderisk.grid import columns as col
from cascaderisk.hours._hours import SETS, Hours, Series

# What can differ between snapshots, and has no place in a table of hours.
_NOT_BY_HOUR = {
    "marginal costs": lambda case: case.gencost,
    "generators' voltages and reactive powers": lambda case: case.gen[:, [col.VG, col.QG]],
    "the slack buses": lambda case: case.bus[:, col.BUS_TYPE] == col.SLACK,
}


def pypsa_snapshots(source: Source, case: Case) -> Hours:
    values: dict[str, list[Floats]] = defaultdict(list)
    versions: dict[str, set[str]] = defaultdict(set)
    notes: dict[str, Note] = {}
    known = {note.code for note in as_notes(case.notes) if note.importance >= Importance.MAJOR}
    with pypsa_folder(source) as path:
        folder = Folder(path, "0")
        for position, time in enumerate(folder.snapshots):
            folder.position = position
            snapshot = case_at_snapshot(folder, case.name)
            if len(snapshot.gen) != len(case.gen):
                raise InputError("--hours all cannot be combined with --negative-load generation on a PyPSA network")
            values["shed_mw"].append(shed_by_bus_mw(snapshot))
            snapshot = with_all_its_load(snapshot)
            for kind, (matrix, column) in SETS.items():
                values[kind].append(getattr(snapshot, matrix)[:, column].copy())
            for what, part_of in _NOT_BY_HOUR.items():
                versions[what].add(digest(part_of(snapshot)))
            for note in as_notes(snapshot.notes):
                if note.code not in known and (note.importance >= Importance.MAJOR or note.code == "zero_limit"):
                    notes.setdefault(note.code, note.prefixed(f"first in the snapshot '{time}', "))
        weights = folder.weightings()
    tables = {kind: np.array(by_hour) for kind, by_hour in values.items()}
    series = {kind: Series(np.flatnonzero(rows), tables[kind][:, rows]) for kind, rows in _rows(tables) if rows.any()}
    found = list(notes.values())
    if varying := [what for what in _NOT_BY_HOUR if len(versions[what]) > 1]:
        found.append(Note(f"{' and '.join(varying)} vary between snapshots, and one snapshot's serve for all", "hours"))
    if folder.periods is not None and (periods := len(set(folder.periods))) > 1:
        text = f"the year is the mean of {periods} investment periods, each weighted by its years"
        found.append(Note(text, "hours", Importance.MAJOR))
    return Hours(folder.snapshots, weights, series, notes=tuple(found))


def _rows(tables: dict[str, Floats]) -> list[tuple[str, Flags]]:
    """The rows that each series gives: those that change, and those that `Hours` would else infer from other series."""
    rows = {kind: (table != table[0]).any(axis=0) for kind, table in tables.items()}
    rows["shed_mw"] = tables["shed_mw"].any(axis=0)
    rows["output_mw"] |= tables["output_mw"].any()
    rows["load_mvar"] |= rows["load_mw"] & tables["load_mvar"].any(axis=0)
    rows["normal_mw"] |= rows["rating_mw"]
    rows["unit_on"] |= ~tables["unit_on"].all(axis=0)
    return list(rows.items())

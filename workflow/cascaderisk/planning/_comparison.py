"""Two assessments of one grid side by side."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import (
    Displayed,
    Importance,
    Note,
    as_notes,
    at_least,
    check_output,
    json_text,
    note_table,
    presenter,
    save_tables,
    tables_output,
    write_text,
)
from cascaderisk.cascade import rules_named_in
from cascaderisk.measures import MEASURES, Assessment

_TABLES = ("causes", "branches", "appeared", "vanished")
COMPARISON_OUTPUT = tables_output((*_TABLES, "notes"), ".html", ".htm")
_SAME = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """The yearly risk of a grid before and after a change.

    Attributes
    ----------
    before, after
        The two assessments. Both number their elements as the first grid does.
    causes
        For each cause and in total, the blackouts, MW and MWh a year before and after, and the change in MWh.
    branches
        The initiating outages whose risk moves, by the size of the move.
    appeared, vanished
        The ways in which a blackout starts that only the second grid has, and those that only the first has. With
        hours, both are for the second grid's worst hour.
    notes
        What was changed, and all that was assumed.
    """

    before: Assessment
    after: Assessment
    causes: pd.DataFrame
    branches: pd.DataFrame
    appeared: pd.DataFrame
    vanished: pd.DataFrame
    notes: tuple[Note, ...]
    _provenance: pd.DataFrame
    _read_from: tuple[Path, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, and one of the notes."""
        return {name: getattr(self, name) for name in _TABLES} | {"notes": note_table(self.notes)}

    def to_dict(self, top: int = 100) -> dict[str, Any]:
        """What `compare --json` prints. The long tables are cut to their `top` rows, and the rest are counted."""
        values: dict[str, Any] = {"before": self.before.to_dict(0), "after": self.after.to_dict(0)}
        differing = (*MEASURES, "served_mw", "never_served_mwh", "preventive_shedding_mwh")
        values["difference"] = {key: getattr(self.after, key) - getattr(self.before, key) for key in differing}
        values |= {name: getattr(self, name).head(top).to_dict("records") for name in _TABLES[1:]}
        values["rows_left_out"] = {name: max(len(getattr(self, name)) - top, 0) for name in _TABLES[1:]}
        return values | {
            "rules": rules_named_in(self.after.notes),
            "warnings": at_least(Importance.WARNING, self.notes),
        }

    def save(self, path: str | Path) -> None:
        """Write a page if the name ends in `.html`, and otherwise as `Assessment.save` does."""
        check_output(path, COMPARISON_OUTPUT, self._read_from)
        if Path(path).suffix.lower() in (".html", ".htm"):
            write_text(path, presenter("comparison_page")(self, self._provenance))
        elif Path(path).suffix.lower() == ".json":
            write_text(path, json_text(self.to_dict(top=10**9)))
        else:
            save_tables(self.tables(), path)


class Side(NamedTuple):
    """An assessment, with every blackout of the operating point that is compared."""

    assessment: Assessment
    blackouts: pd.DataFrame


def comparison_of(first: Side, second: Side, notes: Iterable[str], provenance: pd.DataFrame) -> Comparison:
    before, after = first.assessment, second.assessment
    causes = _side_by_side(before.causes, after.causes, "cause", MEASURES)
    causes = pd.concat([causes, causes.sum(numeric_only=True).to_frame().T.assign(cause="total")], ignore_index=True)
    branches = _side_by_side(_by_item(before.branches), _by_item(after.branches), "item", ["mwh_per_year"])
    labels = pd.concat([_by_item(each.branches) for each in (before, after)]).groupby("item")["element"].first()
    branches.insert(0, "element", labels[branches.pop("item")].to_numpy())
    moving = branches[branches["change_mwh"].abs() > _SAME * before.mwh_per_year]
    own, theirs = (pd.MultiIndex.from_frame(side.blackouts[["cause", "outages"]]) for side in (first, second))
    return Comparison(
        before=before,
        after=after,
        causes=causes,
        branches=moving.sort_values("change_mwh", key=abs, ascending=False, kind="stable", ignore_index=True),
        appeared=second.blackouts[~theirs.isin(own)].reset_index(drop=True),
        vanished=first.blackouts[~own.isin(theirs)].reset_index(drop=True),
        notes=as_notes((*notes, *_notes_of_both(before, after))),
        _provenance=provenance,
    )


def _by_item(branches: pd.DataFrame) -> pd.DataFrame:
    """A branch goes by its number, and an event by its name."""
    return branches.assign(
        item=np.where(branches["branch"].isna(), branches["element"], branches["branch"].astype(str))
    )


def _side_by_side(before: pd.DataFrame, after: pd.DataFrame, key: str, measures: list[str]) -> pd.DataFrame:
    keys = pd.Index(pd.concat([before[key], after[key]]).unique(), name=key)
    sides = {when: table.groupby(key)[measures].sum() for when, table in (("before", before), ("after", after))}
    columns = {
        f"{name}_{when}": side[name].reindex(keys, fill_value=0.0) for name in measures for when, side in sides.items()
    }
    table = pd.DataFrame(columns).reset_index()
    return table.assign(change_mwh=table["mwh_per_year_after"] - table["mwh_per_year_before"])


def _notes_of_both(before: Assessment, after: Assessment) -> Iterator[Note]:
    """What only one side has to say comes first."""
    for words, own, other in (("after the change, ", after, before), ("before the change, ", before, after)):
        yield from (note.prefixed(words) for note in own.notes if note not in other.notes)
    yield from (note for note in before.notes if note in after.notes)
    if any(low < high for side in (before, after) for low, high in side.intervals.values()):
        text = (
            "both totals are sampled, with the same random numbers, so their difference is usually surer than either; "
            "a pair can still appear or vanish only because one side drew it"
        )
        yield Note(text, "comparison_sampled", Importance.HEADLINE)

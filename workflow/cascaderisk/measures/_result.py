"""What an assessment returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cascaderisk._support import (
    Displayed,
    Importance,
    Note,
    at_least,
    check_output,
    json_text,
    note_table,
    notes_in,
    save_tables,
    tables_output,
    write_text,
)
from cascaderisk.cascade import rules_named_in

MEASURES = ["blackouts_per_year", "mw_per_year", "mwh_per_year"]
_BESIDE_THE_BLACKOUTS = (
    *("served_mw", "never_served_mwh", "preventive_shedding_mwh"),
    *("overloads_per_year", "controlled_shedding_mwh", "controlled_shedding_error_mwh"),
)
_WORDS = "words_for_"
_TABLES = (
    *("causes", "mechanisms", "branches", "substations", "sizes", "buses", "areas"),
    *("blackouts", "operator_actions", "sensitivity", "hours"),
)


ASSESSMENT_TABLES = ("totals", *_TABLES, "notes")
ASSESSMENT_OUTPUT = tables_output(ASSESSMENT_TABLES)


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Displayed):
    """The yearly risk of a grid as it is operated.

    Attributes
    ----------
    blackouts_per_year, mw_per_year, mwh_per_year, cost_per_year
        How often a blackout begins, the load that blackouts interrupt, the energy not served, and its cost. The cost
        is None unless a value of lost load was given.
    intervals
        For each of the first three, the 95 % interval for sampling error. It is a single point if nothing was sampled.
        It says nothing of the uncertain settings, for which there is `sensitivity`.
    third_order_mwh
        An estimate of what three overlapping failures would add to `mwh_per_year`, or None if none was made.
    causes, mechanisms, branches, substations, sizes, buses, areas
        The same totals broken down. Each adds up to the whole. `branches` has the initiating outages, events included,
        and `buses` and `areas` say who loses power. `substations` also says what better protection would save.
    blackouts, operator_actions
        The riskiest ways in which a blackout starts, and the n-1-1 table. With hours, both are for the worst hour.
    sensitivity
        The totals with each uncertain setting halved and doubled. Under governors, relays are set at 1 and 1.5.
    hours
        Each hour that was assessed, with its risk as if it lasted all year. It is empty for one operating point.
    notes
        All that was assumed or left out.
    served_mw, never_served_mwh
        The mean load that is served while nothing has failed, and the energy a year that is not served even then.
    preventive_shedding_mwh
        The energy a year that the operator sheds in advance. Like `never_served_mwh`, it is no part of `mwh_per_year`.
    overloads_per_year, controlled_shedding_mwh, controlled_shedding_error_mwh
        How often a cascade ends with a branch above its rating and below its relay, the energy a year that the operator
        sheds to relieve that, and its standard error. It is no part of `mwh_per_year` either. All three are None unless
        relays are set above the ratings.
    """

    blackouts_per_year: float
    mw_per_year: float
    mwh_per_year: float
    cost_per_year: float | None
    intervals: dict[str, tuple[float, float]]
    third_order_mwh: float | None
    blackout_size: str
    causes: pd.DataFrame
    mechanisms: pd.DataFrame
    branches: pd.DataFrame
    substations: pd.DataFrame
    sizes: pd.DataFrame
    buses: pd.DataFrame
    areas: pd.DataFrame
    blackouts: pd.DataFrame
    operator_actions: pd.DataFrame
    sensitivity: pd.DataFrame
    hours: pd.DataFrame
    notes: tuple[Note, ...]
    served_mw: float = float("nan")
    never_served_mwh: float = 0.0
    preventive_shedding_mwh: float = 0.0
    overloads_per_year: float | None = None
    controlled_shedding_mwh: float | None = None
    controlled_shedding_error_mwh: float | None = None
    _read_from: tuple[Path, ...] = ()
    _cause_words: Mapping[str, str] = field(default_factory=dict)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, after one of the totals and before one of the notes."""
        totals = {key: getattr(self, key) for key in (*MEASURES, "cost_per_year", "third_order_mwh", "blackout_size")}
        for key, (low, high) in self.intervals.items():
            totals |= {f"{key}_low": low, f"{key}_high": high}
        totals |= {key: getattr(self, key) for key in _BESIDE_THE_BLACKOUTS}
        totals |= {_WORDS + name: words for name, words in self._cause_words.items()}
        tables = {name: getattr(self, name) for name in _TABLES}
        return {"totals": pd.DataFrame([totals]), **tables, "notes": note_table(self.notes)}

    def to_dict(self, top: int = 100) -> dict[str, Any]:
        """What `assess --json` prints. The long tables are cut to their `top` rows, and the rest are counted."""
        values = {key: getattr(self, key) for key in (*MEASURES, "cost_per_year", "intervals", "third_order_mwh")}
        values |= {key: getattr(self, key) for key in _BESIDE_THE_BLACKOUTS}
        values["rules"] = rules_named_in(self.notes)
        values["warnings"] = at_least(Importance.WARNING, self.notes)
        values["causes"] = self.causes.set_index("cause").to_dict("index")
        for name in ("mechanisms", "sizes", "areas", "sensitivity"):
            values[name] = getattr(self, name).to_dict("records")
        values["rows_left_out"] = {}
        for name in ("branches", "substations", "buses", "blackouts", "operator_actions"):
            values[f"top_{name}"] = getattr(self, name).head(top).to_dict("records")
            values["rows_left_out"][name] = max(len(getattr(self, name)) - top, 0)
        if len(self.hours):
            values["hours"] = [self._hour(row) for row in self.hours.to_dict("records")]
        return values

    def _hour(self, row: dict[str, Any]) -> dict[str, Any]:
        causes = {cause: {key: row.pop(f"{cause}_{key}") for key in MEASURES} for cause in self.causes["cause"]}
        return row | {"causes": causes}

    def save(self, path: str | Path) -> None:
        """Write a workbook if the name ends in `.xlsx`, JSON if in `.json`, and otherwise a folder of CSV files."""
        check_output(path, ASSESSMENT_OUTPUT, self._read_from)
        if Path(path).suffix.lower() == ".json":
            write_text(path, json_text(self.to_dict(top=10**9)))
        else:
            save_tables(self.tables(), path)


def assessment_from(tables: Mapping[str, pd.DataFrame]) -> Assessment:
    """The reverse of `Assessment.tables`."""
    totals = tables["totals"].astype(object).where(tables["totals"].notna(), None).iloc[0]
    return Assessment(
        **{key: totals[key] for key in (*MEASURES, "cost_per_year", "third_order_mwh", "blackout_size")},
        **{key: totals[key] for key in _BESIDE_THE_BLACKOUTS if totals.get(key) is not None},
        intervals={key: (totals[f"{key}_low"], totals[f"{key}_high"]) for key in MEASURES},
        **{name: tables[name] for name in _TABLES},
        notes=tuple(notes_in(tables["notes"])),
        _cause_words={key.removeprefix(_WORDS): totals[key] for key in totals.index if key.startswith(_WORDS)},
    )


def own_cause_words(assessment: Assessment) -> Mapping[str, str]:
    return assessment._cause_words

"""From the blocks of a year to one `Assessment`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Arrays, Flags, Floats, Importance, InputError, Note, as_notes, counted, stream
from cascaderisk.causes import ScenarioSearch, cause_rows, causes_of, find_blackouts
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import cascade_notes
from cascaderisk.hours import HourSample
from cascaderisk.measures._assess import assembled
from cascaderisk.measures._higher_orders import Added
from cascaderisk.measures._never_served import with_unserved_over_hours
from cascaderisk.measures._result import MEASURES, Assessment
from cascaderisk.measures._sensitivities import Sensitivities, sensitivities_of
from cascaderisk.measures._totals import Totals
from cascaderisk.measures._year import COUNTS, HOUR_PREFIX, Year
from cascaderisk.operation import MWH, check_hourly_probabilities, percent_text

_HOURS_FOR_THE_SENSITIVITIES = 8
_LARGEST_TRUSTED_DRAW = 0.1  # As a share of the total.


def assess_year(year: Year, results: Iterable[Arrays] | None = None) -> Assessment:
    """`results` are those of all blocks in order, if they have been worked out elsewhere."""
    near_the_limit = check_hourly_probabilities(year.model.failures, year.base, year.hours)
    sums, hourly = added_up(year.results(range(len(year.blocks))) if results is None else results)
    sample, totals_by_hour = year.sample, hourly["total"]
    solved = ~np.isnan(totals_by_hour[:, MWH])
    if not (covered := sample.covered(solved)):
        raise InputError(f"no hour can be assessed; at '{year.hours.times[sample.rows[0]]}', {hourly['problem'][0]}")
    totals = Totals.labelled({key: each if key.startswith(COUNTS) else each / covered for key, each in sums.items()})
    if len(sample.strata):
        totals = _with_error_of_the_sample(totals, sample, totals_by_hour)
    if totals.overloads:
        totals = replace(totals, overloads=_with_variance_over_hours(totals.overloads, sample, solved))
    risk_mwh = np.nan_to_num(totals_by_hour[:, MWH])
    weighted_mwh = sample.share * risk_mwh / covered
    found = _sensitivities(year, weighted_mwh, risk_mwh, solved) if year.operation.sensitivity else None
    worst = int(np.where(solved, risk_mwh, -1).argmax())
    listed = search_at(year, worst)
    assessment = assembled(totals, found, year.base, year.model, listed)
    table = _hour_table(year, hourly)
    text = f"the lists of blackouts and of the operator's actions are for the worst hour, {table['time'][worst]}"
    grid_notes = [note for note in as_notes((*year.base.notes, *cascade_notes(year.base))) if note.code != "snapshot"]
    of_the_cascade = ("neighbours", "ac", "own_cascade", "governors", "relay_table")
    grid_notes += [note for note in listed.point.checked.notes if note.code in of_the_cascade]
    notes = (
        *_hour_notes(year, table),
        *year.dispatch_notes(hourly),
        *near_the_limit,
        *year.hours.notes,
        *assessment.notes,
        Note(text, "hours", Importance.DETAIL),
        *grid_notes,
    )
    return with_unserved_over_hours(replace(assessment, hours=table, notes=as_notes(notes)))


def added_up(results: Iterable[Arrays]) -> tuple[Arrays, Arrays]:
    """The sums over the blocks, and the values of each hour."""
    sums: Arrays = {}
    hourly = defaultdict(list)
    for result in results:
        for key, values in result.items():
            if key.startswith(HOUR_PREFIX):
                hourly[key.removeprefix(HOUR_PREFIX)].append(values)
            else:
                sums[key] = sums.get(key, 0.0) + values
    return sums, {key: np.concatenate(parts) for key, parts in hourly.items()}


def search_at(year: Year, place: int) -> ScenarioSearch:
    [hour] = year.points(range(place, place + 1))
    assert hour.point
    return find_blackouts(hour.point)


def _with_error_of_the_sample(totals: Totals, sample: HourSample, by_hour: Floats) -> Totals:
    error = np.hypot([sample.error_of_the_mean(column) for column in by_hour.T], totals.error)
    unseen = np.maximum(totals.unseen, [sample.largest_draw(column) for column in by_hour.T])
    return replace(totals, sampled=totals.total, error=error, unseen=unseen)


def _with_variance_over_hours(means: dict[str, float], sample: HourSample, solved: Flags) -> dict[str, float]:
    """Each hour has its own sample of overloads, so the variance is at most the mean one times the largest weight.

    Where the hours are a sample too, the spread between them counts, and that includes the error within each.
    """
    weight, variances = float(sample.share[solved].max() / sample.covered(solved)), {}
    for key in ("per_year", "mwh"):
        between_hours = means[f"{key}_squared"] - means[key] ** 2 if len(sample.strata) else 0.0
        variances[f"{key}_variance"] = weight * max(means[f"{key}_variance"], between_hours)
    return means | variances | {"sampled": means["sampled"] + len(sample.strata)}


def _sensitivities(year: Year, weighted_mwh: Floats, risk_mwh: Floats, solved: Flags) -> Sensitivities:
    """From a few hours, drawn evenly along their shares of the risk. Each is scaled to its part of the total."""
    count = _HOURS_FOR_THE_SENSITIVITIES if len(year.base.bus) <= 500 else _HOURS_FOR_THE_SENSITIVITIES // 2
    takes_all = solved.sum() <= count
    if takes_all or not weighted_mwh.any():
        places = np.flatnonzero(solved)[:count]
        factors = year.sample.share[places] / (
            year.sample.covered(solved) if takes_all else year.sample.share[places].sum() or 1.0
        )
    else:
        marks = (np.arange(count) + stream(year.model.seed, "hours for the doubts").random()) / count
        places = np.searchsorted(weighted_mwh.cumsum(), marks * weighted_mwh.sum())
        factors = weighted_mwh.sum() / count / risk_mwh[places]
    found = list(
        year.model.execution.map(
            "other settings", lambda place: sensitivities_of(search_at(year, place)), places.tolist()
        )
    )

    def added(parts: list[Added]) -> Added:
        mwh, error_mwh = np.tensordot(factors, parts, 1)
        between_hours_mwh = 0.0 if takes_all else (factors * [each.mwh for each in parts]).std(ddof=1) * np.sqrt(count)
        return Added(mwh, np.hypot(error_mwh, between_hours_mwh))

    changes, third_order, pairs = map(list, zip(*found, strict=True))
    return Sensitivities(list(np.tensordot(factors, changes, 1)), added(third_order), added(pairs))


def _hour_table(year: Year, hourly: Arrays) -> pd.DataFrame:
    rows = year.sample.rows
    columns: dict[str, Any] = {"time": [year.hours.times[row] for row in rows], "hours": year.hours.weights[rows]}
    columns |= {
        "share_of_year": year.sample.share,
        "load_mw": hourly["load_mw"],
        "renewable_mw": hourly["renewable_mw"],
    }
    columns |= dict(zip(MEASURES, hourly["total"].T, strict=True))
    columns |= {"leading_blackout": hourly["leading"], "shed_mw": hourly["shed_mw"].round(6)}
    columns |= {
        key: hourly[key]
        for key in ("intact_loss_mw", "dispatch", "problem", "unserved_because", "preventive_shedding_mwh")
    }
    if year.dispatching.serves_load_first:
        columns["lacking_reserve_mw"] = hourly["lacking_reserve_mw"]
    for name in cause_rows(causes_of(year.operation), year.model.failures):
        columns |= {f"{name}_{key}": each for key, each in zip(MEASURES, hourly[f"cause:{name}"].T, strict=True)}
    return pd.DataFrame(columns)


def _hour_notes(year: Year, table: pd.DataFrame) -> Iterator[Note]:
    def hours_text(rows: pd.Series) -> str:
        first, weight = table["time"][rows].iloc[0], table["share_of_year"][rows].sum()
        return (
            f"{counted(rows.sum(), 'hour', 'hours')} with {percent_text(weight)} of the weight (the first is {first})"
        )

    def headline(text: str, code: str) -> Note:
        return Note(text, code, Importance.HEADLINE)

    if (failed := table["problem"] != "").any():
        cause = table["problem"][failed].iloc[0]
        yield headline(f"the totals leave out {hours_text(failed)}, and so may be far too low: {cause}", "hours_failed")
    if (losing := table["intact_loss_mw"] > 0).any():
        yield headline(
            f"load is lost with no outage at all in {hours_text(losing)}; that is not counted", "intact_loss"
        )
    if (shedding := table["shed_mw"] > 1e-3).any():
        energy_mwh = HOURS_PER_YEAR * (table["shed_mw"] * table["share_of_year"]).sum()
        text = f"the dispatch sheds load in {hours_text(shedding)}: {energy_mwh:,.0f} MWh a year, apart from the totals"
        yield Note(text, "dispatch_sheds", Importance.MAJOR)
    if year.dispatching.method == "auto" and (replaced := table["dispatch"].str.startswith("secure")).any():
        text = f"the given dispatch is a placeholder or loses load, so a secure one is used in {hours_text(replaced)}"
        yield headline(text, "dispatch_replaced")
    if (relaxed := table["dispatch"].str.endswith("relaxed")).any():
        given_up = "minimum outputs, DC schedules, phase shifts or negative load"
        yield headline(f"{given_up} had to be given up in {hours_text(relaxed)}", "dispatch_relaxed")
    if "output_mw" in year.hours.series and year.dispatching.method in ("secure", "economic"):
        yield Note(f"the table's outputs are not used, since the dispatch is {year.dispatching.method}", "hours")
    if len(year.sample.strata):
        text = f"{len(table)} of the {len(year.hours.times):,} hours were sampled; --sample-hours 0 takes them all"
        yield headline(text, "hours_sampled")
        risk_mwh = table["mwh_per_year"].to_numpy()
        total_mwh = year.sample.mean(risk_mwh)
        if (largest_mwh := year.sample.largest_draw(risk_mwh)) > _LARGEST_TRUSTED_DRAW * total_mwh:
            text = (
                f"one sampled hour carries {percent_text(largest_mwh / total_mwh)} of the total, so worse hours may "
                "have been missed and the interval may be too low; sample more hours"
            )
            yield headline(text, "hours_skewed")

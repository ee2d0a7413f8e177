"""Our value for each number and claim in the two-level paper's results."""

from collections.abc import Iterator

import pandas as pd

from cascaderisk.studies import Results, Score
from cascaderisk.studies.pra._published import published_id

SYSTEM = "two_area"
Scores = Iterator[tuple[str, Score]]
_BLACKOUTS = ["area_1", "area_2", "all_areas"]
_PAPER_TYPES = 4
_PAPER_TRANSITIONS = {1: (3, 7), 2: (6, 9), 3: (3, 7), 4: (6, 9)}


def pra_scores(results: Results) -> dict[str, Score]:
    return {name: score for part in (_level_one, _risk, _clusters, _example) for name, score in part(results)}


def _level_one(results: Results) -> Scores:
    table, kinds = results.get(SYSTEM, "table1_frequencies"), results.get(SYSTEM, "fig6_instabilities")
    if table is None or kinds is None:
        return
    for row in table[table["type"] <= _PAPER_TYPES].itertuples():
        yield published_id("per_year", row.type), Score(row.per_year, f"Standard error {row.standard_error:.2g}")
    yield "four_types", Score(set(table.nlargest(_PAPER_TYPES, "per_year")["type"]) == set(range(1, _PAPER_TYPES + 1)))
    yield "always_frequency_instability", Score(kinds["frequency"][kinds["type"] <= _PAPER_TYPES].min() > 0.999)


def _first_profile(results: Results, name: str) -> pd.DataFrame | None:
    table, risk = results.get(SYSTEM, name), results.get(SYSTEM, "table6_risk")
    return None if table is None or risk is None else table[table["profile"] == risk["profile"][0]]


def _risk(results: Results) -> Scores:
    if (table := results.get(SYSTEM, "table6_risk")) is None:
        return
    for number, rows in table[table["published_risk_mw"].notna()].groupby("type", sort=False):
        for column in ("risk_mw", *_BLACKOUTS):
            others = ", ".join(
                f"{value:.3g} with the {name} profile" for name, value in rows[["profile", column]][1:].to_numpy()
            )
            yield published_id(column, number), Score(rows[column].iloc[0], others and f"It is {others}")
    by_type = table[(table["profile"] == table["profile"][0]) & (table["type"] != "total")].set_index("type")
    yield "type_1_riskiest", Score(by_type["risk_mw"].idxmax() == "1")


def _clusters(results: Results) -> Scores:
    table = _first_profile(results, "tables2_5_clusters")
    if table is None or "published_loss_mw" not in table:
        return
    table = table[table["published_loss_mw"].notna()]
    for row in table.to_dict("records"):
        for column in ("loss_mw", *_BLACKOUTS):
            yield published_id(column, row["type"], row["cluster"]), Score(row[column])
    yield "mean_loss_error", Score(((table["loss_mw"] - table["published_loss_mw"]).abs() / table["load_mw"]).mean())
    yield "low_loads_survive", Score(table[table["cluster"] == 1][_BLACKOUTS].to_numpy().max() < 1e-4)
    yield "high_loads_black_out", Score(table["all_areas"][table["cluster"] == 10].min() > 0.9)
    for number, (first, last) in _PAPER_TRANSITIONS.items():
        rows = table[table["type"] == number]
        chance = rows["area_1"] + rows["area_2"] - rows["all_areas"]
        possible, in_doubt = (rows["cluster"][each].tolist() for each in (chance >= 0.001, chance <= 0.999))
        calm, dark = chance[rows["cluster"] < first].max() < 0.001, chance[rows["cluster"] > last].min() > 0.999
        note = (
            f"A blackout is possible {f'from cluster {min(possible)}' if possible else 'in no cluster'}, "
            f"and can be avoided {f'up to cluster {max(in_doubt)}' if in_doubt else 'in none'}"
        )
        yield f"transition_type_{number}", Score(calm and dark, note)


def _example(results: Results) -> Scores:
    if (events := _first_profile(results, "example_events")) is None:
        return
    calm, dark = (events[events["branch"] == name] for name in ("no failure", "blackout"))
    plants, lines = calm[calm["device"] == "plant"], dark[dark["device"] == "line"]
    note = f"Ours: {_told(plants) or 'no plant trips'}"
    only_plants = set(plants["name"].astype(int)) == {5, 6} and not (calm["device"] == "line").any()
    yield "example_loses_plants_5_and_6", Score(only_plants, note)
    yield "example_plant_relays", Score(plants["relay"].isin(["loss of synchronism", "over-excitation"]).any(), note)
    acted = set(lines[lines["acted"]][["name", "relay"]].itertuples(index=False, name=None))
    as_published = {("12-13/1", "zone 2"), ("13-14/1", "overcurrent")} <= acted
    yield "example_blackout_sequence", Score(as_published, f"Ours: {_told(lines) or 'no line relay is demanded'}")


def _told(events: pd.DataFrame) -> str:
    return ", ".join(
        f"{each.device} {each.name} {each.relay}{'' if each.acted else ' fails'}" for each in events.itertuples()
    )

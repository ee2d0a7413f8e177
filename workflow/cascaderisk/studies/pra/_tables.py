"""The tables of the two-level study."""

from dataclasses import asdict

import pandas as pd

from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._stability import Instability

_TYPE = ["type", "corridors"]


def basis(data: SystemData, profile: str | None = None) -> str:
    """What a value rests on that was tuned to the paper."""
    tuned = [] if data.span.fit_vegetation is None else ["height of trees"]
    if profile and data.profiles[profile].fitted:
        tuned.append("relay settings")
    return f"fitted: {' and '.join(tuned)}" if tuned else "nothing fitted"


def level_one_tables(
    data: SystemData, histories: pd.DataFrame, count: int, vegetation_m: float
) -> dict[str, pd.DataFrame]:
    per_history = histories.groupby([*_TYPE, "stratum", "history"])["per_year"].sum()
    sums, squares = (each.groupby([*_TYPE, "stratum"]).sum() for each in (per_history, per_history**2))
    variance = ((squares - sums**2 / count) * count / (count - 1)).clip(lower=0).groupby(_TYPE).sum()
    table = pd.DataFrame({"per_year": sums.groupby(_TYPE).sum(), "standard_error": variance**0.5})
    weighted = histories[list(Instability._fields)].mul(histories["per_year"], axis=0).join(histories[_TYPE])
    shares = weighted.groupby(_TYPE).sum().div(table["per_year"], axis=0)
    return {
        "table1_frequencies": table.reset_index().assign(vegetation_m=vegetation_m, basis=basis(data)),
        "fig5_system": _diagram(data),
        "fig6_instabilities": shares.reset_index().assign(basis=basis(data)),
    }


def _diagram(data: SystemData) -> pd.DataFrame:
    rows = [{"kind": "corridor", "bus": each.from_bus, **asdict(each)} for each in data.corridors]
    for number, (plant, design) in enumerate(zip(data.plants, data.plant_designs, strict=True), start=1):
        rows.append({"kind": "plant", "bus": plant.bus, "number": number, "peak_mw": design.peak_mw})
    for number, load in enumerate(data.loads, start=1):
        rows.append({"kind": "load", "bus": load.bus, "number": number, "peak_mw": load.peak_mw})
    return pd.DataFrame(rows).drop(columns="from_bus")


def level_two_tables(data: SystemData, trees: pd.DataFrame, clustering: str) -> dict[str, pd.DataFrame]:
    blackouts = [*(f"area_{area + 1}" for area in range(len(data.loads))), "all_areas"]
    trees = trees.assign(
        risk_mw=trees["per_year"] * trees["loss_mw"], basis=[basis(data, each) for each in trees["profile"]]
    )
    main = trees[trees["variant"] == clustering]
    shown = ["profile", *_TYPE, "cluster", "load_mw", "loss_mw", *blackouts, "failure_free_blackout", "leaves"]
    clusters = main[[*shown, "dropped_probability", "basis"]]
    first_profile = main[main["profile"] == main["profile"].iloc[0]]
    return {
        "tables2_5_clusters": clusters,
        "table6_risk": _risk(main, blackouts),
        "fig7_clusters": first_profile[[*_TYPE, "cluster", "load_mw", "probability"]].assign(basis=basis(data)),
        "clustering_error": _against(trees[trees["variant"] != "half_step"], "fine"),
        "step_error": _against(trees[trees["variant"].isin([clustering, "half_step"])], clustering),
    }


def _risk(trees: pd.DataFrame, blackouts: list[str]) -> pd.DataFrame:
    """Risk in MW a year, and the yearly frequency of each kind of blackout."""
    yearly = trees.assign(**{name: trees[name] * trees["per_year"] for name in blackouts})
    both = pd.concat([yearly, yearly.assign(type="total", corridors="")]).astype({"type": str})
    sums = (
        both.groupby(["profile", *_TYPE, "basis"], sort=False)[["per_year", "risk_mw", *blackouts]].sum().reset_index()
    )
    sums = pd.concat([rows for _, rows in sums.groupby("profile", sort=False)])
    return sums[[*sums.columns.drop("basis"), "basis"]]


def _against(trees: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each variant's total risk, relative to one of them."""
    groups = trees.groupby(["profile", "variant", "basis"], sort=False)
    table = groups.agg(trees=("risk_mw", "size"), risk_mw=("risk_mw", "sum")).reset_index()
    reference_mw = table["profile"].map(table[table["variant"] == reference].set_index("profile")["risk_mw"])
    return table.assign(error=table["risk_mw"] / reference_mw - 1)[
        ["profile", "variant", "trees", "risk_mw", "error", "basis"]
    ]

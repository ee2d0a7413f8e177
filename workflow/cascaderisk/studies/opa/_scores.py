"""Our value for each number and claim in the OPA paper's results."""

from collections.abc import Iterator

import pandas as pd

from cascaderisk.studies import Results, Score
from cascaderisk.studies.opa._statistics import QUANTITIES

_SYSTEM = "ieee118"
_POLICIES = ["direct", "n1_1", "n1_10", "n1_50"]
_PAPER_DAYS = 50_000
_LEAST_DAYS_IN_A_BIN = 100


def opa_scores(results: Results) -> dict[str, Score]:
    if (table := results.get(_SYSTEM, "table1")) is None:
        return {}
    table, days = table.set_index("policy"), table["days"][0]
    scores = dict(_table(table))
    if set(_POLICIES) <= set(table.index):
        scores |= dict(_claims(table)) | dict(_distributions(results)) | dict(_stationarity(results))
    caveat = f"From a short run of {days:,} days, which has not settled. " if days < _PAPER_DAYS else ""
    return {name: score._replace(note=caveat + score.note) for name, score in scores.items()}


def _table(table: pd.DataFrame) -> Iterator[tuple[str, Score]]:
    for policy in table.index.intersection(_POLICIES):
        row = table.loc[policy]
        for name in QUANTITIES:
            note = f"Standard error {row[f'{name}_error']:.2g}. " if row["seeds"] > 1 else ""
            if name == "frequency":
                note += f"Demand exceeds capacity on {row['lack_frequency']:.1%} of days."
            yield f"{name}_{policy}", Score(row[name], note.strip())


def _claims(table: pd.DataFrame) -> Iterator[tuple[str, Score]]:
    loading, limit, frequency = (table[name] for name in QUANTITIES)
    lists = _POLICIES[1:]
    yield "longer_list_lowers_loading", Score(loading[lists].is_monotonic_decreasing)
    yield "longer_list_raises_limits", Score(limit[lists].is_monotonic_increasing)
    yield "longer_list_lowers_frequency", Score(frequency[lists].is_monotonic_decreasing)
    yield "direct_uses_grid_more", Score(loading["direct"] > loading["n1_10"] and limit["direct"] < limit["n1_10"])
    yield "frequency_ratio_10_to_50", Score(frequency["n1_10"] / frequency["n1_50"])
    yield "list_of_1_cascades_more", Score(frequency["n1_1"] > 2 * frequency["n1_10"], "Taken as more than double")
    yield "loading_drop", Score(1 - loading["n1_10"] / loading["direct"])
    yield "limit_ratio", Score(limit["n1_10"] / limit["direct"])
    yield "upgrades_per_day", Score(table["upgrades"]["direct"])


def _distributions(results: Results) -> Iterator[tuple[str, Score]]:
    if (sizes := results.get(_SYSTEM, "fig5_size_density")) is None:
        return
    listed, direct = (sizes[sizes["policy"] == name].set_index("fraction_shed") for name in ("n1_10", "direct"))
    small = [each["days"][each.index < 0.05].sum() for each in (direct, listed)]
    yield "direct_more_small_cascades", Score(small[0] > small[1], f"Below 5 %: {small[0]} days against {small[1]}")
    risk = listed["risk_density"]
    ratio = risk[risk.index > 0.1].max() / risk[risk.index < 0.05].max()
    yield "large_cascades_riskier", Score(ratio, "The peak of the risk density above 10 %, over its peak below 5 %")
    filled = listed[listed["days"] >= _LEAST_DAYS_IN_A_BIN]
    if len(filled):
        note = f"The peak of the density, over bins of 100 days or more. The risk density peaks at {risk.idxmax():.2f}"
        yield "likeliest_cascade", Score(filled["density"].idxmax(), note)


def _stationarity(results: Results) -> Iterator[tuple[str, Score]]:
    runs = results.get(_SYSTEM, "stationarity")
    assert runs is not None
    runs = runs[runs["drawing"] == runs["drawing"].mode()[0]]
    for policy in _POLICIES:
        passed = runs["stationary"][runs["policy"] == policy]
        yield f"stationary_{policy}", Score(passed.mean() > 0.5, f"{passed.sum()} of {len(passed)} runs pass the test")

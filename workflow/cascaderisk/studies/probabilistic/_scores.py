"""Our value for each number and claim in the probabilistic paper's results."""

from collections.abc import Iterator

import pandas as pd

from cascaderisk.studies import Results, Score
from cascaderisk.studies.probabilistic._tables import REMARKED, delayed_ranks

Scores = Iterator[tuple[str, Score]]
_SYSTEM = "iit118"
_PAPER_SCENARIOS = {"base": (1.0, False), "stressed": (0.9, False), "correlated": (1.0, True)}


def probabilistic_scores(results: Results) -> dict[str, Score]:
    rows: dict[str, pd.Series] = {}
    for name, (rating_factor, correlated) in _PAPER_SCENARIOS.items():
        table = results.get(_SYSTEM, "table2_correlation" if correlated else "table1_ratings")
        if table is not None:
            same = table[(table["scenario"] == name) & (table["rating_factor"] == rating_factor)]
            if len(same):
                rows[name] = same.iloc[0]
    return dict([*_tables(rows), *_overtaking(results, rows), *_figures(results)])


def _tables(rows: dict[str, pd.Series]) -> Scores:
    for name, row in rows.items():
        limit = "The tree stopped at its step limit. " if row["reached_step_limit"] else ""
        unexplored = f"{row['risk_mw']:.4g} MW, with a probability of {row['unexplored_probability']:.3g} unexplored"
        yield f"initial_{name}", Score(row["initial_percent"])
        yield f"overall_{name}", Score(row["overall_percent"], limit)
        yield f"steps_{name}", Score(row["steps"], limit)
        yield f"risk_{name}", Score(row["risk_share_of_load"], limit + unexplored)
        if name == "base":
            yield "steps_to_95_base", Score(row["steps_to_95_percent_of_risk"], limit)
        if name != "base" and "base" in rows:
            ratio, base = row["risk_mw"] / rows["base"]["risk_mw"], rows["base"]
            yield f"risk_ratio_{name}", Score(ratio, limit)
            yield f"worse_{name}", Score(ratio > 1 and row["initial_percent"] < base["initial_percent"])


def _overtaking(results: Results, rows: dict[str, pd.Series]) -> Scores:
    """The paper measures the stressed tree against 95 % of the base risk, and not of its own."""
    progress = results.get(_SYSTEM, "fig8_cumulative_risk")
    if progress is not None and {"base", "stressed"} <= rows.keys():
        past = (progress["scenario"] == "stressed") & (progress["risk_mw"] >= 0.95 * rows["base"]["risk_mw"])
        yield "steps_to_95_stressed", Score(progress["step"][past].min())


def _figures(results: Results) -> Scores:
    if (example := results.get(_SYSTEM, "fig3_example")) is not None:
        for kind in ("immediate", "delayed"):
            yield f"example_{kind}", Score(100 * example[f"{kind}_probability"][0])
    if (initial := results.get(_SYSTEM, "fig5_tripping")) is not None:
        ranks = delayed_ranks(initial)
        note = (
            "Ours are the two likeliest. "
            + ", and ".join(f"branch {each} ranks {ranks[each]}" for each in REMARKED).capitalize()
        )
        yield "delayed_branches", Score(" ".join(map(str, ranks.nsmallest(2).index)), note)
    if (relief := results.get(_SYSTEM, "fig6_redispatch")) is not None:
        over = relief[relief["before"] > 1 + 1e-6]
        cleared, eased = (over["after"] <= 1).sum(), (over["after"] < over["before"]).sum()
        note = f"After outages {relief['outages'][0]}, redispatch eases {eased} of {len(over)} and clears {cleared}"
        yield "redispatch_overloads", Score(len(over), note)
        yield "redispatch_eases_all", Score(eased == len(over) and cleared > 0, note)

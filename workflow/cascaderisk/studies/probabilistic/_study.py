"""Tables I and II and the tables behind Figures 2 to 8, from the trees of all scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cascaderisk.studies.probabilistic._tripping import normal_density, tripping_probabilities, weights

# The paper does not state its example's distribution. This one was solved for to give its two probabilities.
EXAMPLE_MEAN, EXAMPLE_DEVIATION = 1.3376, 0.1913
_LOADINGS = np.linspace(0, 2.2, 441).round(6)


def study_tables(trees: Mapping[str, pd.DataFrame], limit: float) -> dict[str, pd.DataFrame]:
    summary, initial, relief, progress = (trees[name] for name in ("summary", "initial", "relief", "progress"))
    initial = initial[initial["scenario"] == summary["scenario"][0]]
    rises = progress.groupby("scenario")["risk_mw"].diff() != 0
    return {
        "table1_ratings": summary[~summary["correlated"]].drop(columns="correlated"),
        "table2_correlation": summary[summary["correlated"]].drop(columns="correlated"),
        "cascades": trees["cascades"],
        **_example(limit),
        "fig4_loadings": initial.drop(columns=["immediate", "delayed"]),
        "fig5_tripping": initial.drop(columns=["mean", "deviation"]),
        "fig6_redispatch": relief[relief["scenario"].isin(relief["scenario"].head(1))],
        "fig7_first_outages": trees["first_outages"],
        "fig8_cumulative_risk": progress[rises | ~progress["scenario"].duplicated(keep="last")].merge(
            summary[["scenario", "steps_to_95_percent_of_risk"]]
        ),
    }


def _example(limit: float) -> dict[str, pd.DataFrame]:
    immediate, delayed = weights(_LOADINGS, 0.0, limit)
    density = normal_density((_LOADINGS - EXAMPLE_MEAN) / EXAMPLE_DEVIATION) / EXAMPLE_DEVIATION
    totals = tripping_probabilities(np.array([EXAMPLE_MEAN]), np.array([EXAMPLE_DEVIATION]), 0.0, limit)
    example = {
        "loading": _LOADINGS,
        "density": density,
        "immediate": density * immediate,
        "delayed": density * delayed,
        "immediate_probability": totals[0][0],
        "delayed_probability": totals[1][0],
    }
    return {
        "fig2_weights": pd.DataFrame({"loading": _LOADINGS, "immediate": immediate, "delayed": delayed}),
        "fig3_example": pd.DataFrame(example),
    }

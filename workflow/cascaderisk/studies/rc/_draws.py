"""The range of a system's results over draws of its outage rates, which takes no simulation."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.failures import FailureModel
from cascaderisk.risk import risks_kw, sensitivities_kw
from cascaderisk.studies.rc._orders import exactly_kw
from cascaderisk.studies.rc._summary import equal_rates, halving


def draw_tables(catalogue: pd.DataFrame, failures: FailureModel, draws: int, seed: int) -> dict[str, pd.DataFrame]:
    configured = failures.probability
    others = (configured * failures.factors_for_another_draw(seed, draw) for draw in range(draws))
    drawn = pd.DataFrame([_results(catalogue, probability) for probability in others])
    ranges = pd.DataFrame(
        {
            "configured": _results(catalogue, configured),
            "equal_rates": _results(catalogue, equal_rates(configured)),
            "low": drawn.quantile(0.025),
            "median": drawn.median(),
            "high": drawn.quantile(0.975),
        }
    )
    return {
        "rate_draws": drawn.rename_axis("draw").reset_index(),
        "rate_ranges": ranges.rename_axis("quantity").reset_index(),
    }


def _results(catalogue: pd.DataFrame, probability: Floats) -> dict[str, object]:
    risk_kw, order = risks_kw(catalogue, probability), catalogue["order"].to_numpy()
    sensitivity_kw, three_kw = sensitivities_kw(catalogue, probability), exactly_kw(catalogue, probability, 3)
    top, total_kw = sensitivity_kw.argmax(), risk_kw.sum() or np.nan
    return {
        "risk_kw": risk_kw.sum(),
        "pair_risk_kw": risk_kw[order == 2].sum(),
        "triple_risk_kw": risk_kw[order == 3].sum(),
        "two_outages_kw": exactly_kw(catalogue, probability, 2).sum(),
        "three_outages_kw": three_kw.sum(),
        "three_outages_from_pairs_kw": three_kw[order == 2].sum(),
        "three_outages_minimal_kw": three_kw[order == 3].sum(),
        "halving_cut": halving(catalogue, probability)["cut"],
        "top_sensitivity_kw": sensitivity_kw[top],
        "top_probability": probability[top],
        "top_share_of_risk": sensitivity_kw[top] * probability[top] / total_kw,
    }

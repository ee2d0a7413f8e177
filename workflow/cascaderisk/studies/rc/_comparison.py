"""Random Chemistry, Monte Carlo and enumeration side by side."""

import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk import Draws
from cascaderisk.studies.rc._convergence import risk_curves
from cascaderisk.studies.rc._evidence import Evidence
from cascaderisk.studies.rc._orders import order_table
from cascaderisk.studies.rc._summary import estimate_row


def comparison_tables(
    evidence: Evidence, probability: Floats, risk: pd.DataFrame, runs: list[Draws]
) -> dict[str, pd.DataFrame]:
    exposure = evidence.exposure(probability)
    sampled = [estimate_row(f"mc run {run + 1}", exposure.monte_carlo(draws)) for run, draws in enumerate(runs)]
    return {
        "methods": pd.concat([risk[risk["method"] != "best"], pd.DataFrame(sampled)]),
        "fig2_convergence": risk_curves(evidence, probability, runs),
        "table2_orders": order_table(evidence, probability, runs[0]),
    }


def monte_carlo_runs(
    hits: pd.DataFrame, runs: int, calls: int, exact: pd.DataFrame, probability: Floats
) -> list[Draws]:
    return [Draws.of(hits[hits["run"] == run], calls, exact, probability) for run in range(runs)]

"""The main paper's measure in words."""

from math import isfinite

import numpy as np
import pandas as pd

from cascaderisk.report._wording import notes_to_print, rounded, text_table
from cascaderisk.risk import RiskEstimate

_METHOD_NAMES = {"hybrid": "hybrid", "exact": "enumeration", "rc": "Random Chemistry", "mc": "Monte Carlo"}
_METHOD_NAMES["stratified"] = "a stratified sample"


def leading_branches(estimate: RiskEstimate, top: int) -> pd.DataFrame:
    return estimate.branches.query("sensitivity_kw > 0").head(top)


def leading_events(estimate: RiskEstimate, top: int) -> pd.DataFrame:
    if estimate.events is None:
        return pd.DataFrame()
    return estimate.events.query("risk_kw > 0").nlargest(top, "risk_kw")


def risk_text(estimate: RiskEstimate, top: int = 10, shed_mw: float = 0.0) -> str:
    lines = [f"Note: {note}" for note in notes_to_print(estimate.notes)]
    lines.append(risk_headline(estimate))
    lines += beside_dc_sentences(estimate)
    if shed_mw > 1e-3:
        lines.append(f"Shed by the dispatch: {shed_mw:.6g} MW at all times, which is not part of the risk")
    lines.append(f"Method: {_METHOD_NAMES[estimate.method]}, {estimate.calls:,} outage sets tried")
    if estimate.risk_kw:
        lines += [*_parts(estimate), *_rankings(estimate, top)]
    return "\n".join(lines)


def beside_dc_sentences(estimate: RiskEstimate) -> list[str]:
    if estimate.dc_risk_kw is None:
        return []
    sentences = [
        f"The DC cascade gives {rounded(estimate.dc_risk_kw, 3)} kW for the same rates and numbers of outages."
    ]
    if estimate.risk_kw:
        only, insecure = (
            (each or 0.0) / estimate.risk_kw for each in (estimate.only_in_ac_kw, estimate.insecure_in_ac_kw)
        )
        sentences.append(f"Blackouts that only the AC cascade finds carry {only:.0%} of the AC risk.")
        sentences.append(
            f"{insecure:.0%} of it starts with an outage that this dispatch withstands in DC but not in AC; "
            "--dispatch ac-secure removes what a dispatch can."
        )
    return sentences


def risk_headline(estimate: RiskEstimate) -> str:
    low_kw, high_kw = estimate.interval_kw
    if estimate.range_over_draws_kw and estimate.risk_kw:
        lowest, highest = map(rounded, estimate.range_over_draws_kw)
        doubt = f"{lowest} to {highest} kW in 95 of 100 draws of the outage rates, which are stand-ins"
        if not isfinite(high_kw):
            doubt += "; a lower bound"
        elif high_kw - low_kw > (0 if estimate.method == "stratified" else 0.1 * estimate.risk_kw):
            doubt += f"; for this draw, the 95 % interval is {rounded(low_kw, 3)} to {rounded(high_kw, 3)} kW"
        return f"Risk: {rounded(estimate.risk_kw)} kW ({doubt})"
    digits = 4 if high_kw - low_kw > 2e-3 * low_kw else 6
    doubt = f"95 % interval {low_kw:.{digits}g} to {high_kw:.{digits}g} kW" if isfinite(high_kw) else "a lower bound"
    if estimate.method == "exact" or (estimate.method == "stratified" and low_kw == high_kw):
        doubt = "the sum over the outage sets that were checked"
    return f"Risk: {estimate.risk_kw:.4g} kW ({doubt})"


def _parts(estimate: RiskEstimate) -> list[str]:
    lines, per_year, by_kind_kw = [], estimate.blackouts_by_size or {}, estimate.by_kind_kw or {}
    digits = 2 if estimate.range_over_draws_kw else 4
    if estimate.blackouts_per_year is not None:
        lines.append(f"Blackouts a year: {rounded(estimate.blackouts_per_year, min(digits, 3))}")
    if (at_once_kw := estimate.shed_at_once_kw) is not None:
        later_kw = max(estimate.risk_kw - at_once_kw, 0)
        lines.append(
            f"Shed at once: {rounded(at_once_kw, digits)} kW; lost in the cascade: {rounded(later_kw, digits)} kW"
        )
    lines.append("By number of outages:")
    lines += [f"  {order:>9}  {rounded(kw, digits)} kW" for order, kw in estimate.by_order_kw.items()]
    lines.append("By share of the load lost:")
    for size, kw in estimate.by_size_kw.items():
        lines.append(f"  {size:>9}  {rounded(kw, digits)} kW, {rounded(per_year.get(size, np.nan))} a year")
    if set(by_kind_kw) != {"branch"}:
        lines += ["By kind of event:", *(f"  {kw:>9.4g} kW  {kind}" for kind, kw in by_kind_kw.items())]
    return lines


def _rankings(estimate: RiskEstimate, top: int) -> list[str]:
    lines = []
    if len(events := leading_events(estimate, top)):
        lines.append("Events that start most risk:")
        lines += [f"  {event.risk_kw:>9.4g} kW  {event.name}" for event in events.itertuples()]
    if estimate.dc_risk_kw is not None and estimate.sets is not None:
        lines.append("The riskiest blackouts, with what the DC cascade loses:")
        lines.append(text_table(estimate.sets.head(top)))
    if len(branches := leading_branches(estimate, top)):
        lines.append("Branches to whose outage probability the risk is most sensitive:")
        lines.append(f"  {'branch':>7} {'from bus':>9} {'to bus':>9} {'sensitivity (kW)':>17} {'risk (kW)':>10}")
        layout = "  {branch:>7} {from_bus:>9} {to_bus:>9} {sensitivity_kw:>17.4g} {risk_kw:>10.4g}"
        if "name" in branches:
            layout += "  {name}: {from_name} to {to_name}"
        lines += [layout.format(**{"from_bus": "", "to_bus": "", **row}) for row in branches.to_dict("records")]
    return lines

"""The five sentences that open a grid's page: how often, how much, why, what to do, and the largest doubt."""

from collections.abc import Mapping

import pandas as pd

from cascaderisk._support import counted
from cascaderisk.measures import Assessment, assessment_from
from cascaderisk.report._assessment_text import (
    cause_sentence,
    caveat_sentences,
    doubt_sentence,
    energy_sentence,
    how_often_sentence,
    overriding_doubt,
)
from cascaderisk.report._wording import percent, rounded

_SHARE_OF_PAIRS_THAT_MATTERS = 0.05
_CAVEATS = {
    "yes": "",
    "no": ", though that gain does not hold in every check",
    "not checked": "; that gain was not checked under other settings",
}


def assessment_in(tables: Mapping[str, pd.DataFrame]) -> Assessment:
    return assessment_from(
        {name.removeprefix("assess_"): each for name, each in tables.items() if name.startswith("assess_")}
    )


def opening_sentences(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    result = assessment_in(tables)
    doubt = doubt_sentence(result)
    if (voltage := _voltage_doubt(tables)) and not overriding_doubt(result):
        doubt = f"The largest doubt is voltage, which these figures leave out: {voltage}."
    action = _action_sentence(action_table(tables), result.mwh_per_year)
    figures = [how_often_sentence(result), energy_sentence(result), cause_sentence(result), action, doubt]
    return caveat_sentences(result.notes) + figures


def action_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The best action of each kind that lowers the risk, the largest gain first.

    Where there are hours, an action that was tried at one operating point says nothing of them, and is left out.
    """
    result = assessment_in(tables)
    rows = [
        row
        for name in ("dispatch_action", "upgrade_action")
        if name in tables
        for row in tables[name].to_dict("records")
    ]
    rows = [
        row | {"holds": "yes" if row["holds"] else "no"} for row in rows if row["is_of_the_year"] or result.hours.empty
    ]
    for station in (
        result.substations.nlargest(1, "saved_by_breaker_and_a_half_mwh").to_dict("records")
        if len(result.substations)
        else ()
    ):
        name = f" ({station['name']})" if station["name"] else ""
        rows.append(
            {
                "action": (
                    f"rebuild the substation at bus {station['bus']}{name} as a breaker-and-a-half, if it has "
                    "one busbar"
                ),
                "cost": "a cost that these inputs do not give",
                "before_mwh": result.mwh_per_year,
                "after_mwh": result.mwh_per_year - station["saved_by_breaker_and_a_half_mwh"],
                "holds": "not checked",
            }
        )
    gaining = [
        row | {"change": row["after_mwh"] / row["before_mwh"] - 1}
        for row in rows
        if row["after_mwh"] < 0.999 * row["before_mwh"]
    ]
    return pd.DataFrame(sorted(gaining, key=lambda row: row["change"]))


def _action_sentence(actions: pd.DataFrame, mwh_per_year: float) -> str:
    if actions.empty:
        return "None of the actions that were tried lowers the risk."
    best = actions.iloc[0]
    gain = f"saves {rounded(-best['change'] * mwh_per_year)} MWh a year ({percent(-best['change'])})"
    caveat = _CAVEATS[best["holds"]]
    return f"The best action found is to {best['action']}, which {gain} for {best['cost']}{caveat}."


def _voltage_doubt(tables: Mapping[str, pd.DataFrame]) -> str:
    """What the AC check found, if that changes the picture. It does not if the cascade itself is the AC one."""
    if "ac_check" not in tables or tables["ac_check"].empty or "dc_risk_kw" in tables["true_risk"]:
        return ""
    check, summary = tables["ac_check"], tables["ac_summary"].set_index("kind")
    if check["status"].iloc[0] == "no solution":
        return "the intact grid has no AC solution at this dispatch"
    singles = check.query("kind == 'branch' and dc_lost_mw < 1e-3")["status"].isin(["no solution", "overload"]).sum()
    share = summary["share_not_ok"].get("DC-safe pair", 0.0)
    findings = []
    if singles:
        outages = counted(
            singles, "single outage overloads a branch or has", "single outages overload a branch or have"
        )
        findings.append(f"{outages} no solution")
    if share >= _SHARE_OF_PAIRS_THAT_MATTERS:
        findings.append(f"{percent(share)} of the pairs that are counted as safe break a limit")
    if not findings:
        return ""
    return f"in an AC power flow, {' and '.join(findings)}, so the risk may be far higher (--cascade ac measures it)"

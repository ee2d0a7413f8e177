"""The operator's action after one outage, in a planner's words."""

from cascaderisk.measures import Assessment
from cascaderisk.report._wording import rounded, sentence


def actions_text(result: Assessment, outage: str) -> str:
    """What the operator should do after one first outage, which is written as in the n-1-1 table."""
    if result.blackouts.query("cause == 'single'")["outages"].eq(outage).any():
        return f"The outage of {outage} is a blackout by itself, so the operator has no time to act."
    rows = result.operator_actions[result.operator_actions["first_outage"] == outage]
    if rows.empty:
        return f"After the outage of {outage}, no next outage is a blackout, so no action is needed."
    row = rows.iloc[0]
    advice = f"Redispatch ({row['status']}): {row['moves']}." if row["moves"] else sentence(row["status"])
    if row["shed_mw"]:
        advice += f" Shed {rounded(row['shed_mw'], 3)} MW in advance."
    if row.get("moves_by_plant"):
        advice += f"\nBy plant, the largest first: {row['moves_by_plant']}.\nBy area: {row['moves_by_area']}."
    risks = f"{rounded(row['risk_without_action_mwh'])} to {rounded(row['risk_left_mwh'])} MWh a year"
    after = f"After the outage of {row['element']}, these next outages are blackouts: {row['dangerous_next_outages']}."
    return f"{after}\n{advice}\nThe risk while it is out goes from {risks}."

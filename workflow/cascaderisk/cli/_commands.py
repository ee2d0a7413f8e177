"""Each command's module and summary. Only the module in use is imported, so `--help` waits for no solver."""

from typing import NamedTuple


class Command(NamedTuple):
    module: str
    summary: str
    example: str


COMMANDS = {
    "assess": Command(
        "_assess_commands",
        "Say how many blackouts and MWh a year to expect, what causes them and who loses power.",
        "rts_gmlc --value-of-lost-load 10000 -o risk.xlsx",
    ),
    "compare": Command(
        "_what_if_commands",
        "Compare the yearly risk of two grids, or of a grid and a change to it.",
        "rts_gmlc --new-line 313-323,rating_mw=600,length_km=108 -o change.html",
    ),
    "maintenance": Command(
        "_what_if_commands",
        "Rank branches by the risk of having them out, and find the safest window.",
        "rts_gmlc --branches 303-324 --hours week.csv --window-hours 8",
    ),
    "info": Command("_grid_commands", "Count a case's rows, and list what is assumed about it.", "mygrid.raw"),
    "flows": Command("_grid_commands", "Print the DC flow on each branch, as CSV.", "rts96 --load-level 0.75"),
    "dispatch": Command(
        "_grid_commands", "Find the cheapest dispatch that survives any single outage.", "mygrid.m -o secure.m"
    ),
    "simulate": Command(
        "_grid_commands",
        "Follow one cascade event by event, or give the loss from each set in a file.",
        "rts_gmlc --outages 303-324,G31",
    ),
    "malignancies": Command("_risk_commands", "List every minimal blackout set up to an order, as CSV.", "polish"),
    "contingencies": Command(
        "_risk_commands",
        "List each single branch, generator, bus, parallel group and event that loses load, as CSV.",
        "mygrid.raw --events mygrid.con",
    ),
    "risk": Command(
        "_risk_commands",
        "Estimate the expected load lost in blackouts, with no operator and perfect protection.",
        "mygrid.raw --rates rates.csv",
    ),
    "mitigate": Command(
        "_advice_commands",
        "Print the frontier of cost against risk as CSV, and write the safest dispatch within a budget.",
        "rts96 --max-cost 0.01 -o safer.m",
    ),
    "upgrades": Command(
        "_advice_commands",
        "Print the branches to upgrade as CSV, in order of choice, and write the upgraded case.",
        "rts_gmlc --count 3",
    ),
    "ac-check": Command(
        "_advice_commands", "Print, as CSV, what the AC flow says just after each of many outages.", "rts96"
    ),
    "report": Command(
        "_advice_commands",
        "Write one page about a grid: its risk, a map, replays, advice and checks.",
        "rts_gmlc -o grid.html",
    ),
}

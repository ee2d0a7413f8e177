"""Each command's module and summary. Only the module in use is imported, so `--help` waits for no solver."""

COMMANDS = {
    "info": ("_grid_commands", "Count a case's rows, and list what is assumed about it."),
    "flows": ("_grid_commands", "Print the DC flow on each branch, as CSV."),
    "dispatch": ("_grid_commands", "Find the cheapest dispatch that survives any single outage."),
    "simulate": ("_grid_commands", "Follow one cascade event by event, or give the loss from each set in a file."),
    "malignancies": ("_risk_commands", "List every minimal blackout set up to an order, as CSV."),
    "contingencies": (
        "_risk_commands",
        "List each single branch, generator, bus, parallel group and event that loses load, as CSV.",
    ),
    "risk": ("_risk_commands", "Estimate the expected load lost in blackouts."),
    "mitigate": (
        "_advice_commands",
        "Print the frontier of cost against risk as CSV, and write the safest dispatch within a budget.",
    ),
    "upgrades": (
        "_advice_commands",
        "Print the branches to upgrade as CSV, in order of choice, and write the upgraded case.",
    ),
    "ac-check": ("_advice_commands", "Print, as CSV, what the AC flow says just after each of many outages."),
    "report": ("_advice_commands", "Write one page about a grid: its risk, a map, replays, advice and checks."),
}

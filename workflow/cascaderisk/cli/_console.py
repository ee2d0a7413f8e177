"""What the command line shows people: warnings, progress and the risk summary."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from math import isfinite
from typing import Any

import pandas as pd
from tqdm import tqdm

from cascaderisk._support import Progress

_METHOD_NAMES = {"exact": "enumeration", "rc": "Random Chemistry", "mc": "Monte Carlo"}


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)


def print_csv(table: pd.DataFrame) -> None:
    megawatts = {name: table[name].round(6) + 0.0 for name in table.columns if name.endswith("_mw")}
    table.assign(**megawatts).to_csv(sys.stdout, index=False, float_format="%.6f", lineterminator="\n")


def print_json(values: dict[str, Any]) -> None:
    """JSON has no infinity and no NaN, so those are null."""
    print(json.dumps(json.loads(json.dumps(values), parse_constant=lambda _: None), indent=2))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar on standard error for each stage that takes more than a moment."""
    bars: dict[str, Any] = {}
    interval_s = 0.1 if sys.stderr.isatty() else 10.0

    def report(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            bars[stage] = tqdm(desc=stage, total=total, delay=0.5, mininterval=interval_s, bar_format=layout)
        bars[stage].update(done - bars[stage].n)
        if done == total:
            bars[stage].close()

    try:
        yield report
    finally:
        for bar in bars.values():
            bar.close()


def risk_text(summary: dict[str, Any]) -> str:
    low_kw, high_kw = summary["interval_kw"]
    uncertainty = f"95 % interval {low_kw:.4g} to {high_kw:.4g} kW" if isfinite(high_kw) else "a lower bound"
    if summary["method"] == "exact":
        uncertainty = "no sampling error"
    lines = [
        *(f"Note: {note}" for note in summary["notes"]),
        f"Risk: {summary['risk_kw']:.4g} kW ({uncertainty})",
        *[f"Shed by the dispatch: {summary['shed_mw']:.6g} MW at all times, which is not part of the risk"]
        * (summary["shed_mw"] > 1e-3),
        f"Method: {_METHOD_NAMES[summary['method']]}, {summary['calls']:,} simulator calls",
        "By number of outages:",
        *(f"  {order:>9}  {kw:.4g} kW" for order, kw in summary["by_order_kw"].items()),
        "By share of the load lost:",
        *(f"  {size:>9}  {kw:.4g} kW" for size, kw in summary["by_size_kw"].items()),
        "Branches to whose outage probability the risk is most sensitive:",
        f"  {'branch':>7} {'from bus':>9} {'to bus':>9} {'sensitivity (kW)':>17} {'risk (kW)':>10}",
    ]
    row = "  {branch:>7} {from_bus:>9} {to_bus:>9} {sensitivity_kw:>17.4g} {risk_kw:>10.4g}"
    return "\n".join(lines + [row.format(**branch) + _names(branch) for branch in summary["top_branches"]])


def _names(branch: dict[str, Any]) -> str:
    return "  {name}: {from_name} to {to_name}".format(**branch) if "name" in branch else ""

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

_METHOD_NAMES = {"hybrid": "hybrid", "exact": "enumeration", "rc": "Random Chemistry", "mc": "Monte Carlo"}


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)


def print_csv(table: pd.DataFrame) -> None:
    megawatts = {name: table[name].round(6) + 0.0 for name in table.columns if name.endswith("_mw")}
    shown = table.assign(**{name: values.map("{:.6f}".format) for name, values in megawatts.items()})
    shown.to_csv(sys.stdout, index=False, float_format="%.10g", lineterminator="\n")


def print_json(values: dict[str, Any]) -> None:
    """JSON has no infinity and no NaN, so those are null."""
    print(json.dumps(json.loads(json.dumps(values), parse_constant=lambda _: None), indent=2))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar on standard error for each stage that takes more than a moment."""
    bars: dict[str, Any] = {}
    interval_s = 0.1 if sys.stderr.isatty() else 10.0

    def report(stage: str, done: int, total: int) -> None:
        if stage not in bars or (done == 0 and bars[stage].n):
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
    digits = 4 if high_kw - low_kw > 2e-3 * low_kw else 6
    uncertainty = (
        f"95 % interval {low_kw:.{digits}g} to {high_kw:.{digits}g} kW" if isfinite(high_kw) else "a lower bound"
    )
    if summary["method"] == "exact":
        uncertainty = "equation (8) over the sets that were checked"
    lines = [*(f"Note: {note}" for note in summary["notes"]), f"Risk: {summary['risk_kw']:.4g} kW ({uncertainty})"]
    if summary["shed_mw"] > 1e-3:
        lines.append(f"Shed by the dispatch: {summary['shed_mw']:.6g} MW at all times, which is not part of the risk")
    lines.append(f"Method: {_METHOD_NAMES[summary['method']]}, {summary['calls']:,} outage sets tried")
    return "\n".join(lines + _parts(summary) * bool(summary["risk_kw"]))


def _parts(summary: dict[str, Any]) -> list[str]:
    at_once_kw, per_year = summary["shed_at_once_kw"], summary["blackouts_by_size"]
    lines = [
        f"Blackouts a year: {summary['blackouts_per_year']:.3g}",
        f"Shed at once: {at_once_kw:.4g} kW; lost in the cascade: {max(summary['risk_kw'] - at_once_kw, 0):.4g} kW",
        "By number of outages:",
        *(f"  {order:>9}  {kw:.4g} kW" for order, kw in summary["by_order_kw"].items()),
        "By share of the load lost:",
        *(f"  {size:>9}  {kw:.4g} kW, {per_year[size]:.3g} a year" for size, kw in summary["by_size_kw"].items()),
    ]
    if set(summary["by_kind_kw"]) != {"branch"}:
        lines += ["By kind of event:", *(f"  {kw:>9.4g} kW  {kind}" for kind, kw in summary["by_kind_kw"].items())]
    if summary["top_events"]:
        lines += [
            "Events that start most risk:",
            *("  {risk_kw:>9.4g} kW  {name}".format(**each) for each in summary["top_events"]),
        ]
    if summary["top_branches"]:
        row = "  {branch:>7} {from_bus:>9} {to_bus:>9} {sensitivity_kw:>17.4g} {risk_kw:>10.4g}"
        lines += [
            "Branches to whose outage probability the risk is most sensitive:",
            f"  {'branch':>7} {'from bus':>9} {'to bus':>9} {'sensitivity (kW)':>17} {'risk (kW)':>10}",
            *(row.format(**branch) + _names(branch) for branch in summary["top_branches"]),
        ]
    return lines


def tell(title: str, table: pd.DataFrame) -> None:
    """Show a table on standard error, beside the command's own output."""
    if len(table):
        print(
            f"{title}:",
            table.to_string(index=False, float_format="{:.4g}".format, na_rep=""),
            sep="\n",
            file=sys.stderr,
        )


def _names(branch: dict[str, Any]) -> str:
    return "  {name}: {from_name} to {to_name}".format(**branch) if "name" in branch else ""

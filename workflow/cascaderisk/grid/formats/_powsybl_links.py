"""The HVDC links of a pypowsybl network. Most are fixed transfers, and one that emulates an AC line is a branch."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Importance
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._powsybl_branches import add_series_elements
from cascaderisk.grid.formats._powsybl_buses import Grid, names_of


@dataclass(frozen=True)
class Link:
    """Each pair is for the rectifier and then the inverter. `limits_mw` is for this direction and then the other.

    `kept` is the share of the power that a converter does not lose, and `line_loss` times the square of the power in
    the line is lost there. With a droop, the link carries `offset_mw` plus the droop times the angle across it.
    """

    name: str
    stations: tuple[str, str]
    buses: tuple[int, int]
    kept: tuple[float, float]
    limits_mw: tuple[float, float]
    line_loss: float
    sent_mw: float
    offset_mw: float = 0.0
    droop_mw_per_degree: float = 0.0

    @property
    def line_loss_mw(self) -> float:
        return self.line_loss * (self.sent_mw * self.kept[0]) ** 2

    @property
    def received_mw(self) -> float:
        return (self.sent_mw * self.kept[0] - self.line_loss_mw) * self.kept[1]

    def reversed(self) -> "Link":
        pairs = {key: getattr(self, key)[::-1] for key in ("stations", "buses", "kept", "limits_mw")}
        return replace(self, offset_mw=-self.offset_mw, **pairs)

    def at_its_limit(self, flow_mw: float) -> "Link":
        """The fixed transfer of a link whose droop asks for more than it can carry."""
        link = self if flow_mw > 0 else self.reversed()
        return replace(link, sent_mw=link.limits_mw[0], droop_mw_per_degree=0.0)


def add_links(grid: Grid, saturated: dict[str, Link]) -> dict[int, Link]:
    """Returns the links that became branches, by row. Those in `saturated` take the place of their namesakes."""
    links = [saturated.get(link.name, link) for link in _connected_links(grid)]
    grid.note(len(saturated), "of the HVDC links that emulate an AC line is|are beyond the limit, and held at it")
    branches = {_add_as_branch(grid, link): link for link in links if link.droop_mw_per_degree}
    grid.note(
        len(branches),
        "of the HVDC links emulates|emulate an AC line: such a link is a lossless branch, numbered last, which can "
        "fail, and which trips above its limit where the real link would stay at it",
        Importance.MAJOR,
    )
    power_factors = grid.table("lcc_converter_stations")["power_factor"]
    for link in (link for link in links if not link.droop_mw_per_degree):
        columns = {col.DC_FROM: link.buses[0], col.DC_TO: link.buses[1], col.DC_STATUS: 1, col.DC_PF: link.sent_mw}
        losses = {col.DC_LOSS0: link.line_loss_mw * link.kept[1], col.DC_LOSS1: 1 - link.kept[0] * link.kept[1]}
        grid.builder.add("dcline", [link.name], {**columns, **losses})
        for station, bus, power_mw in zip(link.stations, link.buses, (link.sent_mw, link.received_mw), strict=True):
            if station in power_factors.index:
                grid.builder.bus[bus, col.QD] += power_mw * abs(np.tan(np.arccos(power_factors[station])))
    return branches


def _connected_links(grid: Grid) -> list[Link]:
    tables = grid.table("vsc_converter_stations"), grid.table("lcc_converter_stations")
    bus_ids, loss_percent = (pd.concat([table[key] for table in tables]) for key in ("bus_id", "loss_factor"))
    lines, droops = grid.table("hvdc_lines"), grid.table("hvdcAngleDroopActivePowerControl")
    ranges = grid.table("hvdcOperatorActivePowerRange").reindex(lines.index)
    limits_mw = [ranges[key].fillna(lines["max_p"]) for key in ("opr_from_cs1_to_cs2", "opr_from_cs2_to_cs1")]
    areas, links = grid.buses["synchronous_component"], []
    for key, name in zip(lines.index, names_of(lines), strict=True):
        first, second = lines["converter_station1_id"][key], lines["converter_station2_id"][key]
        if "" in (bus_ids[first], bus_ids[second]):
            grid.builder.notes.append(f"the HVDC link {name} is disconnected, and left out")
            continue
        link = Link(
            name,
            stations=(first, second),
            buses=(grid.buses.index.get_loc(bus_ids[first]), grid.buses.index.get_loc(bus_ids[second])),
            kept=(1 - loss_percent[first] / 100, 1 - loss_percent[second] / 100),
            limits_mw=(limits_mw[0][key], limits_mw[1][key]),
            line_loss=lines["r"][key] / lines["nominal_v"][key] ** 2,
            sent_mw=lines["target_p"][key],
        )
        if key in droops.index and droops["enabled"][key]:
            if areas[bus_ids[first]] != areas[bus_ids[second]]:
                grid.builder.notes.append(f"the HVDC link {name} keeps its set-point, as no AC path joins its ends")
            elif droops["droop"][key]:
                link = replace(link, offset_mw=droops["p0"][key], droop_mw_per_degree=droops["droop"][key])
            else:
                offset_mw = droops["p0"][key]
                links.append(replace(link if offset_mw >= 0 else link.reversed(), sent_mw=abs(offset_mw)))
                continue
        is_reversed = not link.droop_mw_per_degree and lines["converters_mode"][key].startswith("SIDE_1_INVERTER")
        links.append(link.reversed() if is_reversed else link)
    return links


def _add_as_branch(grid: Grid, link: Link) -> int:
    from_kv, to_kv = grid.builder.bus[list(link.buses), col.BASE_KV]
    values = {"name": link.name, "on": True, "rho": to_kv / from_kv, "r": 0.0, "b1": 0.0, "b2": 0.0}
    values["x"] = to_kv**2 / np.degrees(link.droop_mw_per_degree)  # That is MW per radian.
    values["alpha"] = link.offset_mw / link.droop_mw_per_degree
    ends = np.array(link.buses[:1]), np.array(link.buses[1:])
    return int(add_series_elements(grid, pd.DataFrame([values]), ends, np.full((2, 1), max(link.limits_mw)))[0])

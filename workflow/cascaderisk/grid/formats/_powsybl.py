"""CGMES, UCTE, XIIDM and PSS/E's `.rawx`, through pypowsybl. The grid is taken in its bus view."""

import logging
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path
from typing import Any

from cascaderisk._support import Importance, InputError, Note, one_line
from cascaderisk.grid import Case
from cascaderisk.grid._operating import dc_flows
from cascaderisk.grid.formats._powsybl_branches import add_branches
from cascaderisk.grid.formats._powsybl_buses import Grid
from cascaderisk.grid.formats._powsybl_cgmes import Model
from cascaderisk.grid.formats._powsybl_files import File, files_in
from cascaderisk.grid.formats._powsybl_links import Link, add_links
from cascaderisk.grid.formats._powsybl_tables import omission_notes
from cascaderisk.grid.formats._powsybl_units import add_loads, add_units


def _matters_here(record: logging.LogRecord) -> bool:
    """On import pypowsybl warns that its optimal power flow is not installed, which is not used here."""
    return "'opf' extra" not in record.getMessage()


def _pypowsybl() -> Any:
    logging.getLogger("powsybl").addFilter(_matters_here)
    try:
        return import_module("pypowsybl")
    except ImportError:
        raise InputError("this format is read through pypowsybl: pip install 'cascaderisk[european]'") from None


def read_powsybl(source: Path, name: str) -> Case:
    """A file, an archive or a folder, which holds one grid or the profiles of one CGMES model."""
    with tempfile.TemporaryDirectory() as folder:
        files = files_in(source, scratch := Path(folder))
        grids = [file for file in files if file.suffix != ".xml"]
        if profiles := [file for file in files if file.suffix == ".xml"]:
            unread = [f"'{file.name}' is not read, since the CGMES profiles beside it are" for file in grids]
            return _read_cgmes(profiles, scratch / "model.zip", name).noting(*unread)
        if len(grids) > 1:
            raise InputError(
                f"it holds several grids, such as '{grids[0].name}' and '{grids[1].name}'; give one of them"
            )
        if not grids:
            raise InputError(
                "it holds no CGMES profile and no XIIDM, UCTE or .rawx file; unpack a case of any other format"
            )
        (path := scratch / f"grid{grids[0].suffix}").write_bytes(grids[0].content)
        return _load(path, name)


def _read_cgmes(profiles: list[File], path: Path, name: str) -> Case:
    model = Model(profiles)
    with zipfile.ZipFile(path, "w") as archive:
        for number, file in enumerate(model.files):
            archive.writestr(f"{number}_{Path(file.name).stem}.xml", file.content)
    try:
        return _load(path, name).noting(*model.notes)
    except InputError as error:
        if not model.gaps:
            raise
        raise InputError(f"add {', and '.join(model.gaps)}; as it is, {error}") from None


def _load(path: Path, name: str) -> Case:
    powsybl = _pypowsybl()
    try:
        network = powsybl.network.load(str(path))
    except powsybl.PyPowsyblError as error:
        raise InputError(f"pypowsybl cannot read it: {one_line(error)[:300]}") from None
    return case_from_network(network, name)


def case_from_network(network: Any, name: str) -> Case:
    was_per_unit, network.per_unit = network.per_unit, False
    try:
        return _with_links_within_their_limits(network, name)
    except _pypowsybl().PyPowsyblError as error:
        raise InputError(f"pypowsybl cannot list what it holds: {one_line(error)[:300]}") from None
    finally:
        network.per_unit = was_per_unit


def _with_links_within_their_limits(network: Any, name: str) -> Case:
    """Of the links that emulate an AC line, the one furthest beyond its limit is held at it, until none is beyond."""
    saturated: dict[str, Link] = {}
    while True:
        case, emulating = _case(network, name, saturated)
        if not emulating:
            return case
        flow_mw = dc_flows(case)
        excess_mw = {
            row: max(flow_mw[row] - link.limits_mw[0], -flow_mw[row] - link.limits_mw[1])
            for row, link in emulating.items()
        }
        worst = max(excess_mw, key=excess_mw.__getitem__)
        if not excess_mw[worst] > 0:
            return case
        saturated[emulating[worst].name] = emulating[worst].at_its_limit(flow_mw[worst])


def _case(network: Any, name: str, saturated: dict[str, Link]) -> tuple[Case, dict[int, Link]]:
    grid = Grid(network)
    add_branches(grid)
    add_loads(grid)
    add_units(grid)
    emulating = add_links(grid, saturated)
    if network.source_format == "PSS/E":
        text = (
            "pypowsybl keeps only the first rating of each PSS/E branch, so relays act above that and not above the "
            "emergency rating; it also counts loads at 1 per unit voltage. A .raw file of the same case keeps both"
        )
        grid.builder.notes.append(Note(text, "file", Importance.HEADLINE))
    grid.builder.notes += [*omission_notes(network), "the format has no generation costs or ramp rates"]
    return grid.builder.case(name, None, *grid.coordinates()), emulating

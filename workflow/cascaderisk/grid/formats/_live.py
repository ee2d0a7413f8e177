"""Grids that are already in memory. Each tool writes its own format, so there is one reader for files and objects."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from cascaderisk._support import InputError
from cascaderisk.grid._case import Case
from cascaderisk.grid.formats._pandapower import read_pandapower
from cascaderisk.grid.formats._powsybl import case_from_network
from cascaderisk.grid.formats._powsybl_files import is_powsybl_folder
from cascaderisk.grid.formats._ppc import case_from_ppc
from cascaderisk.grid.formats._pypsa import read_pypsa


def _tool_of(source: object) -> str:
    """The library that an object comes from. None is imported unless the user has done so."""
    libraries = [ancestor.__module__.partition(".")[0] for ancestor in type(source).__mro__]
    return next((library for library in libraries if library in ("pandapower", "pypsa", "pypowsybl")), "")


def is_pypsa(source: object) -> bool:
    if isinstance(source, str | Path) and Path(source).suffix.lower() == ".nc":
        return True
    if not isinstance(source, str | Path):
        return _tool_of(source) == "pypsa"
    is_cgmes = Path(source).is_dir() and is_powsybl_folder(Path(source))
    return Path(source).is_dir() and not is_cgmes


@contextmanager
def pypsa_folder(source: Any) -> Iterator[Path]:
    """The folder or netCDF file itself, or a scratch folder to which a live network is exported."""
    if isinstance(source, str | Path):
        yield Path(source)
        return
    if getattr(source, "has_scenarios", False):
        raise InputError("the network holds several scenarios; give one, with n.get_scenario(NAME)")
    with tempfile.TemporaryDirectory() as scratch:
        source.export_to_csv_folder(scratch, export_standard_types=True)
        yield Path(scratch)


def case_from_object(source: Any, snapshot: str | None) -> Case:
    if _tool_of(source) == "pandapower":
        return read_pandapower(import_module("pandapower").to_json(source), source.get("name") or "the pandapower grid")
    if _tool_of(source) == "pypsa":
        with pypsa_folder(source) as folder:
            return read_pypsa(folder, source.name or "the PyPSA network", snapshot)
    if _tool_of(source) == "pypowsybl":
        return case_from_network(source, source.name or "the pypowsybl network")
    if isinstance(source, Mapping):
        return case_from_ppc(source, "the PYPOWER case")
    raise InputError(
        f"a {type(source).__name__} is no grid: give a file, a built-in name, a Case, a PYPOWER dict, "
        "or a network of pandapower, PyPSA or pypowsybl"
    )

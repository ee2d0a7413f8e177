"""PyPSA's two ways to store a network. Each gives tables by the names of the CSV files, such as `loads-p_set`."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import InputError, one_line, read_bytes, read_text

_MOST_VALUES = 200_000_000


class CsvFiles:
    def __init__(self, path: Path) -> None:
        if not (path / "buses.csv").is_file():
            raise InputError("this folder has no buses.csv, so it is not one that PyPSA's export_to_csv_folder wrote")
        self._path, self.names = path, sorted(each.stem for each in path.glob("*.csv") if each.is_file())

    def label(self, name: str) -> str:
        return f"{name}.csv:"

    def frame(self, name: str) -> pd.DataFrame:
        text = read_text(self._path / f"{name}.csv")
        try:
            cells = pd.read_csv(io.StringIO(text), dtype=str, header=None, keep_default_na=False).fillna("")
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            raise InputError(f"{name}.csv: {one_line(error)}") from None
        return pd.DataFrame(cells.to_numpy()[1:, 1:], cells.iloc[1:, 0].tolist(), cells.iloc[0, 1:].tolist(), object)


class NetCdfFile:
    """`lines_i` names the lines, `lines_x` is a column of their table, and `lines_t_p0` is a time series."""

    def __init__(self, path: Path) -> None:
        try:
            netcdf = import_module("netCDF4")
        except ImportError:
            raise InputError("a netCDF file needs one more package: pip install 'cascaderisk[pypsa]'") from None
        try:
            self._file = netcdf.Dataset("network", memory=read_bytes(path))
        except (OSError, ValueError):
            raise InputError("this is no netCDF file, or it is cut off; write it with n.export_to_netcdf") from None
        self._file.set_auto_mask(False)
        self._to_times, self._variables = netcdf.num2date, self._file.variables
        if "buses_i" not in self._variables:
            raise InputError("this netCDF file has no buses, so it is not one that PyPSA's export_to_netcdf wrote")
        if "scenario" in self._file.dimensions:
            raise InputError("it holds several scenarios; export one with n.get_scenario(NAME).export_to_netcdf(FILE)")
        self._rows = {key: key for key in ("snapshots", "investment_periods") if key in self._variables}
        self._series = {}
        for key in self._variables:
            stem = key.removesuffix("_i")
            if stem != key and "_t_" in stem:
                self._series[stem.replace("_t_", "-", 1)] = stem
            elif stem != key and "_pw_" in stem:
                self._series[stem.removesuffix("_attr").replace("_pw_", "-", 1) + "-pw"] = stem
            elif stem != key:
                self._rows[stem] = key
        self.names = sorted([*self._rows, *self._series])

    def label(self, name: str) -> str:
        return f"{name}:"

    def frame(self, name: str) -> pd.DataFrame:
        try:
            if name in self._series:
                key = self._series[name]
                return pd.DataFrame(self._values(key), self._labels("snapshots"), self._labels(f"{key}_i"))
            rows = self._rows[name]
            columns = {
                key.removeprefix(f"{name}_"): self._values(key)
                for key, variable in self._variables.items()
                if key != rows and variable.dimensions[:1] == (rows,) and key.startswith(f"{name}_")
            }
            return pd.DataFrame(columns, self._labels(rows))
        except (KeyError, OSError, RuntimeError, ValueError, OverflowError) as error:
            raise InputError(f"its table of {name} cannot be read: {one_line(error)}") from None

    def _labels(self, key: str) -> list[str]:
        return [str(label) for label in self._values(key)]

    def _values(self, key: str) -> Any:
        variable = self._variables[key]
        if variable.size > _MOST_VALUES:
            raise InputError(f"{key} has more than {_MOST_VALUES:,} values; export fewer snapshots")
        if " since " not in getattr(variable, "units", ""):
            return np.asarray(variable[:])
        return [str(time) for time in self._to_times(variable[:], variable.units, "proleptic_gregorian")]

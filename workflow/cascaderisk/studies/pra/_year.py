"""The hours of a year, with their load factors and their weather."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError
from cascaderisk.grid import Row, read_rows
from cascaderisk.studies.pra._data import Weather


class Air(NamedTuple):
    temperature_c: Floats
    wind_m_s: Floats
    sun_w_m2: Floats


def read_year(files: Sequence[str | Path]) -> pd.DataFrame:
    """A row for each hour: weekly × daily × hourly percentages, with each week starting on the first day listed."""
    weeks, days = read_rows(files[0], "season"), read_rows(files[1], "day_type")
    hours = read_rows(files[2], "hour_start")
    rows = [
        (
            week.cells["season"],
            hour.whole("hour_start"),
            _share(week, "percent") * _share(day, "percent") * _share(hour, column),
        )
        for week in weeks
        for day in days
        for column in [f"{week.cells['season']}_{day.cells['day_type']}".lower()]
        for hour in hours
    ]
    return pd.DataFrame(rows, columns=["season", "hour_start", "load_factor"])


def _share(row: Row, column: str) -> float:
    if column not in row.cells:
        raise InputError(f"{row.path}: the table needs a '{column}' column")
    if not 0 < row.number(column) <= 100:
        raise row.error(f"{column} must be above 0 and at most 100")
    return row.number(column) / 100


def draw_hours(year: pd.DataFrame, weather: Weather, rng: np.random.Generator, count: int) -> tuple[Floats, Air]:
    if unknown := set(year["season"]) - weather.mean_air_c.keys():
        raise InputError(f"weather.mean_air_c: the season '{min(unknown)}' is missing")
    hours = year.iloc[rng.integers(len(year), size=count)]
    air = Air(
        temperature_c=rng.normal(hours["season"].map(weather.mean_air_c).to_numpy(float), weather.air_deviation_c),
        wind_m_s=np.maximum(weather.least_wind_m_s, weather.wind_scale_m_s * rng.weibull(weather.wind_shape, count)),
        sun_w_m2=weather.noon_sun_w_m2 * np.sin(np.pi * (hours["hour_start"].to_numpy() + 0.5 - 6) / 12).clip(min=0),
    )
    return hours["load_factor"].to_numpy(), air

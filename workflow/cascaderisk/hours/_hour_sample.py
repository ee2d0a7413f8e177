"""Which hours to assess: all of them, or two from each of many strata of equal size."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints, stream
from cascaderisk.grid import Case
from cascaderisk.hours._hours import Hours

_MOST_BUSES_FOR_ALL_HOURS, _USUAL_SAMPLE = 500, 200
_DRAWS_FOR_A_PLANNED_OUTAGE = 10


class HourSample(NamedTuple):
    """`rows` of the table, each with its `share` of the year. `strata` has the two places in `rows` of each stratum's
    draws and `draw_shares` their shares. Both are empty if every hour is taken.
    """

    rows: Ints
    share: Floats
    strata: Ints = np.zeros((0, 2), int)
    draw_shares: Floats = np.zeros((0, 2))

    def covered(self, solved: Flags) -> float:
        """The share of the year that the solved rows stand for. A sum over them, divided by this, is a yearly mean.

        It is exactly 1 if all are solved. The shares of a sample add up to 1 only on average, so to divide by their
        sum would add an error.
        """
        return float(self.share[solved].sum() / self.share.sum())

    def mean(self, values: Floats) -> float:
        """Over the year, of a value for each of the rows. Rows that were not solved have the value NaN."""
        return float(self.share @ np.nan_to_num(values) / self.covered(~np.isnan(values)))

    def error_of_the_mean(self, values: Floats) -> float:
        """Its standard error, which allows for that of the share that is covered."""
        solved = ~np.isnan(values)
        covered = self.covered(solved)
        return self.variance(np.nan_to_num(values) + self.mean(values) * (covered - solved)) ** 0.5 / covered

    def variance(self, values: Floats) -> float:
        """Of the weighted mean of a value for each of the rows, from the differences between successive draws.

        The two draws of a stratum alone would often miss a step in the risk that lies within that stratum.
        """
        terms = (self.draw_shares * values[self.strata]).ravel()
        return float((np.diff(terms) ** 2).mean() * len(terms) / 2) if len(terms) else 0.0

    def largest_draw(self, values: Floats) -> float:
        """The most that one draw adds to the yearly mean."""
        return float((self.draw_shares * np.nan_to_num(values)[self.strata]).max() / self.covered(~np.isnan(values)))


def choose_hours(hours: Hours, base: Case, count: int | None, seed: int) -> HourSample:
    """Hours are ordered by planned outages, then roughly by renewable capacity, then by load, and cut into strata.

    Hours of bad weather, and those of short planned outages, are drawn more often, and count for less.
    """
    share = hours.weights / hours.weights.sum()
    if count is None:
        count = _USUAL_SAMPLE if len(base.bus) > _MOST_BUSES_FOR_ALL_HOURS else 0
    if not 0 < count < len(share):
        return HourSample(np.arange(len(share)), share)
    strata = max(count // 2, 2)
    weather = hours.by_hour("rate_factor", 1.0)[:, 0] * hours.by_hour("branch_rate_factor", 1.0).max(axis=1) ** 0.5
    topology = _topologies(hours)
    size = _with_every_topology(share * np.maximum(weather, 0.1), topology, 2 * strata)
    load_mw = hours.by_hour("area_load_mw", 0.0).sum(axis=1) + hours.by_hour("load_mw", 0.0).sum(axis=1)
    load_mw = np.where(load_mw != 0, load_mw, base.load_mw) * hours.by_hour("load_factor", 1.0)[:, 0]
    renewable_mw = hours.by_hour("max_mw", 0.0).sum(axis=1)
    band = np.searchsorted(np.quantile(renewable_mw, np.linspace(0, 1, int(np.sqrt(strata)) + 1)[1:-1]), renewable_mw)
    order = np.lexsort((load_mw * (-1) ** band, band, topology))
    ends = size[order].cumsum()
    marks = (np.arange(strata)[:, None] + stream(seed, "hours").random((strata, 2))) * ends[-1] / strata
    drawn = order[np.searchsorted(ends, marks, side="right").clip(max=len(order) - 1)]
    draw_shares = share[drawn] / size[drawn] * ends[-1] / (2 * strata)
    rows, place = np.unique(drawn, return_inverse=True)
    return HourSample(
        rows, np.bincount(place.ravel(), draw_shares.ravel()).astype(float), place.reshape(-1, 2), draw_shares
    )


def _topologies(hours: Hours) -> Ints:
    """A number for each hour's set of branches that are out of service. Sets with more branches come later."""
    is_out = hours.by_hour("branch_on", 1.0) == 0
    _, first_hour, topology = np.unique(np.packbits(is_out, axis=1), axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(is_out[first_hour].sum(axis=1), kind="stable"))[topology.ravel()]


def _with_every_topology(size: Floats, topology: Ints, draws: int) -> Floats:
    """Raises the sizes so that each topology gets several draws, as far as a third of the sample allows."""
    share = np.bincount(topology, size) / size.sum()
    least = min(_DRAWS_FOR_A_PLANNED_OUTAGE / draws, 0.5 / len(share))
    return size * np.maximum(least / np.maximum(share, 1e-12), 1.0)[topology]

"""What a cause must do, and the search that puts the blackouts of all causes into one table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import InputError, Ints
from cascaderisk.failures import FailureModel
from cascaderisk.grid import Case, Element, as_matrix, described, element_code, elements_in_service
from cascaderisk.operation import Operation, PointModel, Scenarios, check_probabilities
from cascaderisk.operators import Responses, respond
from cascaderisk.risk import FoundPairs, PairSample, find_pairs

_ROUNDING_MW = 1e-3
Found = TypeVar("Found")


class _FoundOnce(Generic[Found]):
    """As `cached_property`, whose one lock in Python 3.11 would let only one thread search at a time."""

    def __init__(self, find: Callable[[Any], Found]) -> None:
        self._find = find

    def __get__(self, search: Any, owner: object = None) -> Found:
        return vars(search).setdefault(self._find.__name__, self._find(search)) if search else cast(Found, self)


class Cause(Protocol):
    """A way in which a blackout can start. Pass your own to `assess` in `causes`; it need not inherit from this.

    Attributes
    ----------
    name
        One word, for the tables.
    words
        What it is, for the sentences: "a tower that falls".
    worsens_outage
        Set this if each scenario is one outage that goes wrong, so that `per_year` is that outage's rate times a
        probability. Where the outage is a blackout anyway, the cause then holds just what it adds.
    """

    name: str
    words: str
    worsens_outage: bool = False

    def scenarios(self, search: "ScenarioSearch") -> Scenarios:
        """Its outages at one operating point, from `search.simulated`. Those that are no blackout are dropped."""

    def per_year(self, scenarios: Scenarios, failures: FailureModel, operation: Operation) -> ArrayLike:
        """How often each happens, before its `share`. `failures.per_year[scenarios.first - 1]` are the outage rates."""


class CountedCause(Cause):
    """What else the tables ask of a cause.

    `setting` names its probability in `Operation`. An overlap of independent outages is made more frequent by storms.
    """

    setting = setting_words = ""
    is_overlap = follows_operator = takes_offsets = is_split_by_kind = False


class SingleOutages(NamedTuple):
    """Every item that can fail is among the `blackouts`, or else is `secure`. `small_losses` are some of those."""

    blackouts: Scenarios
    secure: Ints
    small_losses: Scenarios

    @property
    def items(self) -> Ints:
        return np.append(self.secure, self.blackouts.first)


class ScenarioSearch:
    """The search of one operating point. A cause needs only `simulated`, and this hour's `case`."""

    def __init__(self, point: PointModel, causes: Sequence[CountedCause]) -> None:
        self.point, self.causes = point, causes
        self.case: Case = point.case

    def simulated(
        self,
        failed: Iterable[Iterable[Element]],
        opened: Iterable[Iterable[Element]] | None = None,
        share: ArrayLike = 1.0,
    ) -> Scenarios:
        """Scenarios with their losses.

        Parameters
        ----------
        failed
            For each scenario, the elements that break at once, such as `[3, 4, "G2"]`. Load that they strand waits for
            the first repair, so a generator or bus must have a rate and a repair time, as an event has.
        opened
            For each scenario, healthy elements that are switched off with them.
        share
            For each scenario, its factor on the cause's `per_year`.
        """
        items = as_matrix([[self._item_of(code) for code in self._codes(row)] for row in failed])
        switched = as_matrix([self._codes(row) for row in ([()] * len(items) if opened is None else opened)])
        shares = np.asarray(share, float)
        if not items[:, 0].all() or len(switched) != len(items) or shares.shape not in ((), (len(items),)):
            raise InputError("each scenario needs an element that fails, and one entry in 'opened' and in 'share'")
        if not (np.isfinite(shares) & (shares >= 0)).all():
            raise InputError("each share must be a finite number, and not negative")
        return Scenarios.of(self.point, *items.T, opened=switched, share=shares).simulated("your own causes")

    def _codes(self, elements: Iterable[Element]) -> list[int]:
        """An element may be out of service already, as in some hours or during maintenance."""
        if isinstance(elements, str) or not isinstance(elements, Iterable):
            raise InputError(f"give a list of elements for each scenario, such as [[1, 2], ['G3']], not {elements!r}")
        return list(dict.fromkeys(element_code(each, self.case) for each in elements))

    def _item_of(self, code: int) -> int:
        if code <= len(self.case.branch):
            return code
        elements = self.point.items.elements
        if not (is_it := (elements.max(axis=1) == code) & (np.count_nonzero(elements, axis=1) == 1)).any():
            remedy = "give it one with --generator-rate, --bus-rate or --events, or list it under 'opened'"
            raise InputError(f"{described([code], self.case)} has no repair time; {remedy}")
        return int(is_it.argmax())

    @_FoundOnce
    def singles(self) -> SingleOutages:
        point, items = self.point, self.point.checked.branches
        is_live = np.append(False, elements_in_service(point.case))[point.items.elements[items]].any(axis=1)
        items = items[is_live].astype(np.int32)
        every = Scenarios.of(point, items, lost_mw=point.lost_mw("single outages", point.items.codes(items[:, None])))
        dark = every.lost_mw >= point.threshold_mw
        return SingleOutages(every.among(dark), items[~dark], every.among(~dark & (every.lost_mw > _ROUNDING_MW)))

    @_FoundOnce
    def pairs(self) -> FoundPairs:
        point, secure = self.point, self.singles.secure
        search = point.model.search_at(point.checked.load_mw, "auto", True)._replace(
            calls=point.operation.sampled_pairs
        )
        return find_pairs(point.checked, point.failures.probability, secure, search, point.affordable_simulations)

    def pair_rows(self, sample: PairSample) -> Scenarios:
        """Each pair twice, since either outage may come first."""
        first, second = sample.pairs.T.ravel(), sample.pairs[:, ::-1].T.ravel()
        lost_mw, probability = np.tile(sample.lost_mw, 2), np.tile(sample.inclusion_probability, 2)
        return Scenarios.of(self.point, first, second, lost_mw=lost_mw, inclusion_probability=probability)

    @_FoundOnce
    def responses(self) -> Responses:
        return respond(self.pair_rows(self.pairs.blackouts), self.singles.secure, self.pairs.is_complete)

    @_FoundOnce
    def blackouts(self) -> Scenarios:
        check_probabilities(self.point.failures, self.case)
        in_turn = sorted(self.causes, key=lambda cause: cause.follows_operator)
        return self.with_storms(Scenarios.joined(self.counted(cause, cause.scenarios(self)) for cause in in_turn))

    def counted(self, cause: CountedCause, rows: Scenarios) -> Scenarios:
        """The rows that cause a blackout or enlarge one. An offset follows each that enlarges one."""
        rows, singles = rows.with_cause(cause).among(rows.lost_mw >= self.point.threshold_mw), self.singles.blackouts
        if not cause.worsens_outage:
            return rows
        alone_mw = np.bincount(singles.first, singles.lost_mw, len(self.point.items.elements)).astype(float)
        is_worse = rows.lost_mw > alone_mw[rows.first] + _ROUNDING_MW * (alone_mw[rows.first] > 0)
        rows = rows.among(is_worse & (rows.share > 0))
        offsets = rows.among(enlarging := np.flatnonzero(alone_mw[rows.first]))
        failed = offsets.failed * (np.arange(offsets.failed.shape[1]) == 0)
        offsets = replace(offsets, failed=failed, opened=0 * offsets.opened, share=-offsets.share)
        # Side by side, the two frequencies cancel in a sum with no rounding left over.
        order = np.argsort(np.append(np.arange(len(rows)), enlarging), kind="stable")
        return Scenarios.joined([rows, replace(offsets, lost_mw=alone_mw[offsets.first])]).among(order)

    def with_storms(self, rows: Scenarios) -> Scenarios:
        """With another row for each overlap of two branches, which holds what storms add."""
        if not self.point.failures.storms.time_share:
            return rows
        overlaps = np.array([cause.is_overlap for cause in rows.cause], bool)
        bunched = rows.among(overlaps & (rows.failed <= len(self.case.branch)).all(axis=1))
        return Scenarios.joined([rows, replace(bunched, by_storms=np.ones(len(bunched), bool))])

"""Each hour's dispatch. Where only loads and limits change and costs are linear, one linear program serves all."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from cascaderisk._support import SolveError
from cascaderisk.grid import (
    LEAST_UNSERVED_MW,
    USUAL_GOVERNORS,
    Case,
    Dispatching,
    DispatchProgram,
    Governors,
    UtilityProgram,
    balanced,
    dispatch,
    dispatch_with_any_costs,
    has_curved_costs,
    in_cost_unit,
    linear_pieces,
    neutral_cost_unit,
    overloaded_branches,
    replace_extras,
    standby,
    usable_costs,
    with_columns,
    with_losses_spread,
    with_mismatch_taken_by,
    with_values,
)
from cascaderisk.grid import columns as col
from cascaderisk.hours._hours import Hours


class HourlyDispatch:
    """For one thread. Each solve starts from the last, and ties are broken so that this changes no answer."""

    def __init__(self, base: Case, hours: Hours, settings: Dispatching, governors: Governors = USUAL_GOVERNORS) -> None:
        """Each hour's case is already at the load level of the `settings`."""
        self._base, self._hours, self._governors = base, hours, governors
        self._settings = replace(settings, load_level=1.0)

    def kept(self, case: Case) -> Case:
        """The hour's own outputs, with its losses spread and its mismatch made up as the settings say."""
        settings = self._settings
        if settings.spread_losses:
            if "output_mw" in self._hours.series:  # These outputs have losses of their own.
                case = replace_extras(case, losses_spread=False)
            case = with_losses_spread(case)
        return with_mismatch_taken_by(case, settings.balancing_units) if settings.balancing_units else case

    def must_replace(self, given: Case) -> bool:
        """Whether the dispatch `auto` is to be optimised because the hour's outputs shed load or overload a branch."""
        if not self._settings.serves_load_first:
            return False
        own = balanced(self.kept(given))
        return given.load_mw - own.load_mw > LEAST_UNSERVED_MW or bool(len(overloaded_branches(own)))

    def optimised(self, case: Case, method: str) -> Case:
        settings = self._settings
        same_network = np.array_equal(case.branch, self._base.branch)
        if same_network and self._program:
            with suppress(SolveError):  # The full method then gives up what it must, and says so.
                found = self._from_the_last(self._program, case, secure=method == "secure")
                sheds = case.load_mw - found.load_mw > LEAST_UNSERVED_MW
                if not (sheds and settings.serves_load_first and standby(case).any()):
                    return found
        if method == "secure":
            return dispatch_with_any_costs(case, replace(settings, method="secure"), self._governors).case
        return dispatch(case, replace(settings, method="economic"), governors=self._governors).case

    @cached_property
    def _program(self) -> DispatchProgram | None:
        """For a case with the widest limits of any hour, and with a load wherever some hour has one."""
        base, hours, settings = self._base, self._hours, self._settings
        if not usable_costs(base) or has_curved_costs(base):
            return None
        low_mw, high_mw, load_mw = np.minimum(base.pmin_mw, 0), base.pmax_mw.copy(), base.bus_load_mw.copy()
        for kind, widest, pick in (
            ("min_mw", low_mw, np.fmin),
            ("max_mw", high_mw, np.fmax),
            ("load_mw", load_mw, np.fmax),
        ):
            if kind in hours.series:
                rows, values = hours.series[kind]
                widest[rows] = pick(widest[rows], pick.reduce(values, axis=0))
        # Pieces end at what the grid could take, so the load is set far above any hour's.
        case = base.edited(gen={col.PMIN: low_mw, col.PMAX: np.maximum(high_mw, low_mw)}, bus={col.PD: 100 * load_mw})
        if not usable_costs(case):
            return None
        pieces = linear_pieces(case)
        unit, before_mw = neutral_cost_unit(pieces), np.cumsum(pieces.width_mw) - pieces.width_mw
        self._piece_start_mw = (
            case.pmin_mw[pieces.unit] + before_mw - before_mw[np.searchsorted(pieces.unit, pieces.unit)]
        )
        self._widest_gen = case.gen
        if settings.serves_load_first:
            return UtilityProgram(case, in_cost_unit(pieces, unit), settings.reserve_cap_mw, self._governors)
        price = settings.shed_cost if settings.shed_cost == Dispatching.shed_cost else settings.shed_cost / unit
        return DispatchProgram(case, in_cost_unit(pieces, unit), price)

    def _from_the_last(self, program: DispatchProgram, case: Case, secure: bool) -> Case:
        pieces = program.pieces
        lower_mw, upper_mw = (
            np.clip(limit_mw[pieces.unit] - self._piece_start_mw, 0, pieces.width_mw)
            for limit_mw in (case.pmin_mw, case.pmax_mw)
        )
        program.change_hour(with_values(case, gen=self._widest_gen), lower_mw, upper_mw)
        if isinstance(program, UtilityProgram):
            program.change_units(case)
        found = program.optimal_case(secure, break_ties=True)
        return with_columns(with_values(found, gen=case.gen), gen={col.PG: found.gen[:, col.PG]})

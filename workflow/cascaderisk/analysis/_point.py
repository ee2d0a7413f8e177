"""The operating point. It stands apart so that the workflow dispatches again only after an edit that can affect it."""

from dataclasses import replace
from typing import Annotated, Any, Literal, cast

from cascaderisk._support import SERIAL, Execution, Named, has_note, parameters
from cascaderisk.ac import AcModel, Shedding, ac_secure_dispatch
from cascaderisk.cascade import CascadeSettings, OperatingPoint, operating_point
from cascaderisk.grid import Case, Dispatch, Dispatching, DispatchMethod, as_remembered, extras_of, with_losses_spread


@parameters
class PointSettings(Dispatching):
    """How a grid's operating point is set, in DC or in AC."""

    method: Annotated[Literal[DispatchMethod, "ac-secure"], Named("dispatch")] = Dispatching.method  # type: ignore[assignment]
    """`file` keeps the file's dispatch, `economic` is the cheapest within the ratings, `secure` the cheapest that
    survives any single outage, and `ac-secure` does so in the AC flow too. `auto` is `secure` if the file's is a
    placeholder or loses load with no outage. The commands flows, simulate and malignancies default to `file`."""

    @property
    def without_ac(self) -> Dispatching:
        method: Any = self.method.removeprefix("ac-")
        return Dispatching(**vars(self) | {"method": method})

    def before_changes(self, case: Case) -> Case:
        """A kept dispatch has its losses spread before any change, which has a mismatch of its own."""
        return with_losses_spread(case) if self.spread_losses and self.method in ("auto", "file") else case

    def renewed(self, case: Case) -> "PointSettings":
        """For a grid that was saved with an optimised dispatch, `auto` stands for the method that chose it.

        A safer dispatch is none that a method would choose again, so it counts as the file's own.
        """
        method: Any = extras_of(case).to_be_dispatched_by or extras_of(case).dispatched_by
        if self.method != "auto" or not method or has_note(case.notes, "dispatch_advised"):
            return self
        return replace(cast(PointSettings, as_remembered(case, self)), method=method)

    def point(
        self, case: Case, times: CascadeSettings, ac: Shedding, execution: Execution = SERIAL, anew: bool = False
    ) -> OperatingPoint:
        """With `anew`, the dispatch `auto` is the secure one even if the file's would do."""
        point = operating_point(case, self.without_ac, times, anew)
        if self.method != "ac-secure":
            return point
        in_ac = ac_secure_dispatch(Dispatch(point.case, point.cost, point.shed_mw), AcModel(ac), times, execution)
        return replace(point, case=in_ac.case, method="ac-secure", cost=in_ac.cost)

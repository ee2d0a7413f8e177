"""What a cascade model must do, and what it can declare that it does besides.

A model declares a protocol by defining its methods. Elements go by *code*: a branch's code is its number, and the
generators and then the buses are counted on from the last branch. A batch of outage sets is a matrix with one set in
each row, in which zeros are padding.

It may also declare its `mechanisms`, from among `MECHANISMS`, and the `cost` of a cascade, in DC cascades.
"""

import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from cascaderisk._support import Flags, Floats, Importance, Ints, Note
from cascaderisk.grid import Aftermath, Case

if TYPE_CHECKING:
    from cascaderisk.cascade._relief import Overloads
    from cascaderisk.cascade._result import Cascade


class Simulator(Protocol):
    """Outage sets in, MW lost out. Any object with these three members can drive the estimators.

    It must give the same loss each time that it is asked about the same set.
    """

    @property
    def branches(self) -> Ints:
        """The numbers, from 1, of the branches that can fail."""

    @property
    def load_mw(self) -> float:
        """The load before any outage."""

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        """The load lost after each row of branch numbers, in which zeros are padding.

        A loss that is sure to reach `stop_at_mw` may be given as any value from there up.
        """


class SupportsElementOutages(Simulator, Protocol):
    """A model in which generators and buses can fail too. Events need this."""

    case: Case

    def element_lost_mw(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        """As `lost_mw`, for rows of element codes."""


class SupportsTracing(SupportsElementOutages, Protocol):
    """A model that can tell how a loss came about. Replays and the split of the risk by mechanism need this."""

    def outcomes(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        """Three rows, with a column for each set: the load lost, the relay trips, and the flows solved."""

    def shed_at_once_mw(self, codes: Ints) -> Floats:
        """The load that each set loses before any relay trips."""

    def follow(self, codes: Iterable[int]) -> "Cascade":
        """One cascade, with its timed events."""

    def state_after(self, codes: Iterable[int], time_s: float = -1.0) -> Aftermath:
        """The grid once all that trips by this time has tripped. By default, before anything trips."""


class Screen(Protocol):
    """Rules out sets that are sure to be no blackout. `items` are those that it can judge."""

    items: Ints

    def among(self, items: Ints) -> "Screen":
        """The screen for only some of its items."""

    def batches(self, order: int) -> list[Callable[[], Ints]] | None:
        """Functions that each give a batch of outage sets. Every set that causes a blackout is in one of the batches.

        None if sets of this many outages cannot be screened.
        """


class SupportsScreening(SupportsTracing, Protocol):
    """A model that can rule out most pairs and triples without simulating them."""

    def screen(self, items: Ints, codes: Ints, threshold_mw: float) -> Screen | None:
        """A screen for items that are each one branch or generator, with the given codes. None if none is safe."""


MECHANISMS = ("cut off", "lack of reserve", "overload", "under-voltage shedding", "voltage collapse")


class Breakdown(NamedTuple):
    """A row for each outage set: the MW that each bus loses, and the MW lost by each of the `MECHANISMS`."""

    dark_mw: Floats
    mechanisms_mw: Floats


class SettledGrid(Protocol):
    """A grid in which a first outage has run its course, and which the operator may then redispatch."""

    def settle(self, codes: Ints) -> None:
        """Start again from the intact grid, and let these outages run their course."""

    def redispatch(self, change_mw: Floats, shed_mw: Floats) -> None:
        """Move each generator, and shed load at each bus, by so much from the settled state."""

    def lost_mw(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        """All that is lost once each row of further outages has run its course. What the operator shed is not."""

    def breakdown(self, codes: Ints) -> Breakdown:
        """Where that load is lost, and by what mechanism."""

    def follow(self, codes: Iterable[int]) -> "Cascade":
        """The cascade after these further outages, with its timed events."""


class SupportsPlanning(SettledGrid, Protocol):
    """A settled grid in which the operator can plan. With any other, they plan in the DC model that guides it."""

    def overloads(self, codes: Ints, with_loads: bool) -> "Overloads":
        """The worst overloads after each next outage, with the factors by which a redispatch relieves them."""

    def branches_to_simulate(self) -> Flags | None:
        """The next branch outages that no screen can rule out. None if there is no screen."""


class SupportsOperation(SupportsTracing, Protocol):
    """A model that can tell who loses power, and can take an operator's actions. `assess` needs this."""

    def breakdown(self, codes: Ints) -> Breakdown:
        """Where each row of element codes loses its load, and by what mechanism."""

    def operated_grid(self) -> SettledGrid:
        """A copy of the grid for one thread."""


class SupportsOverloads(Protocol):
    """A model, or its operated grid, that can tell what overloads a cascade leaves for the operator to relieve."""

    def overload_left_mw(self, codes: Ints) -> Floats:
        """For each row of element codes, the MW by which branches end above their emergency ratings, summed."""


class SupportsDcGuide(Protocol):
    """A costly model, such as the AC one, whose sampling a DC model of the same grid can guide."""

    def dc_model(self) -> SupportsScreening:
        """The DC cascade at the same operating point."""

    def dc_guide(self) -> SupportsScreening:
        """The same, with each rating lowered by what this model's intact flow has above the DC flow."""


class SupportsCaching(Protocol):
    """A model whose blackouts may be kept for later runs."""

    def fingerprint(self) -> str:
        """A text that changes whenever any loss could: with the grid, a setting or the model's code."""


_LOSS_METHODS = ("lost_mw", "element_lost_mw", "outcomes")
_USUAL_COST_WITH_A_GUIDE = 150.0


def _distance(model: object, *methods: str) -> float:
    """How many classes up the nearest of these methods is defined. It is −1 for one that is set on the object."""
    owners = [getattr(model, "__dict__", {}), *map(vars, type(model).__mro__)]
    return next((step - 1 for step, owner in enumerate(owners) if any(each in owner for each in methods)), np.inf)


def agrees_with_losses(model: object, *methods: str) -> bool:
    """Whether a model has these methods, and has not overridden its losses since it inherited them."""
    return all(_distance(model, method) <= _distance(model, *_LOSS_METHODS) < np.inf for method in methods)


def declares(model: object, protocol: type) -> bool:
    """Whether a model's class has the protocol's methods, and they can be trusted to agree with its losses.

    A subclass that overrides its losses inherits no shortcut that would bypass them, and a wrapper that forwards every
    attribute declares nothing. No subclass inherits a fingerprint, which could not tell when its code changes.
    """
    methods = [name for name, member in vars(protocol).items() if inspect.isfunction(member) and name[0] != "_"]
    if protocol in (SupportsElementOutages, SupportsDcGuide):  # Neither can bypass a loss.
        return all(_distance(model, method) < np.inf for method in methods)
    if protocol is SupportsCaching and _distance(model, "fingerprint") > 0:
        return False
    return agrees_with_losses(model, *methods)


def mechanisms_of(model: object) -> tuple[str, ...]:
    return getattr(model, "mechanisms", MECHANISMS)


def cost_of(model: object) -> float:
    return getattr(model, "cost", _USUAL_COST_WITH_A_GUIDE if declares(model, SupportsDcGuide) else 1.0)


def own_lost_mw(model: Any, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
    """The first row of `outcomes`, unless that would bypass the model's own losses."""
    if declares(model, SupportsTracing):
        return model.outcomes(codes, stop_at_mw)[0]
    return model.element_lost_mw(codes, stop_at_mw)


def override_notes(model: object) -> list[Note]:
    """On a subclass whose losses and whose events come from different classes."""
    losses, events = _distance(model, *_LOSS_METHODS), _distance(model, "follow", "simulate")
    if losses < events < np.inf:
        text = "gives every loss, but the events of a cascade and who loses power are those of the class it inherits"
    elif events < losses:
        text = "overrides the events of a cascade but not lost_mw, from which every risk is worked out"
    else:
        return []
    return [Note(f"your cascade model {text}", "own_cascade", Importance.HEADLINE)]

"""The stored inputs that many jobs open in the same way."""

from collections.abc import Mapping
from typing import Any

from cascaderisk.cascade import CascadeSettings, CascadeSimulator
from cascaderisk.grid import read_case


def stored_simulator(case: str, cascade: Mapping[str, Any]) -> CascadeSimulator:
    return CascadeSimulator(read_case(case), CascadeSettings(**cascade))

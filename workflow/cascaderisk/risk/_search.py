"""How blackouts are searched for."""

from typing import Literal, NamedTuple

from cascaderisk._support import Execution
from cascaderisk.risk._settings import RiskSettings

Method = Literal["hybrid", "auto", "exact", "rc", "mc", "stratified"]


class Search(NamedTuple):
    """With no number of `calls`, each method has its own."""

    method: Method
    calls: int | None
    settings: RiskSettings
    seed: int
    execution: Execution

"""A user's own policy, named as `module:Class`."""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cascaderisk._support import InputError, own_part

_POLICY_METHODS = {"__init__": ("grid",), "before_cascade": ("flow_mw",), "after_cascade": ("lost", "shed_mw")}


def is_own(policy: str) -> bool:
    return ":" in policy


def own_policy(name: str) -> Any:
    """The class that `module:Class` names, if it can be called as an `OpaPolicy` is."""
    policy, remedy = own_part(name), "make it a subclass of cascaderisk.OpaPolicy"
    if not inspect.isclass(policy):
        raise InputError(f"the policy '{name}' is not a class; {remedy}")
    for method, arguments in _POLICY_METHODS.items():
        if not _takes(policy, method, arguments):
            raise InputError(f"the policy '{name}' has no method {method}(self, {', '.join(arguments)}); {remedy}")
    return policy


def _takes(policy: type, method: str, arguments: tuple[str, ...]) -> bool:
    function: Any = policy if method == "__init__" else getattr(policy, method, None)
    needs_self = method != "__init__" and inspect.isfunction(inspect.getattr_static(policy, method, None))
    try:
        inspect.signature(function).bind(*["self"] * needs_self, *arguments)
    except (TypeError, ValueError):
        return False
    return True


def own_policy_digests(policies: Iterable[str]) -> dict[str, str]:
    """For each of the user's policies, a text that changes with its module and with those of its base classes."""
    digests = {}
    for name in filter(is_own, policies):
        modules = {name.partition(":")[0], *(each.__module__ for each in own_policy(name).__mro__)}
        files = (getattr(sys.modules[module], "__file__", None) for module in sorted(modules))
        digests[name] = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files if file)).hexdigest()[:16]
    return digests

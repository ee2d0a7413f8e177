"""A user's own cascade model, cause, operator or policy, named in a config or a flag as `module:Class`."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

from cascaderisk._support._errors import InputError, did_you_mean, one_line


def own_part(name: str) -> Any:
    """The class or function with this name. Its module is installed, or else lies in the working folder."""
    module_name, _, attribute = name.partition(":")
    if not all(word.isidentifier() for word in (*module_name.split("."), attribute)):
        raise InputError(f"'{name}' should look like module:Class, where module.py is in the working folder")
    if (folder := os.fspath(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        importlib.invalidate_caches()
        module = importlib.import_module(module_name)
    except Exception as error:  # The user's own code can fail in any way.
        raise InputError(
            f"'{name}': its module cannot be imported ({type(error).__name__}: {one_line(error)})"
        ) from None
    if not callable(part := getattr(module, attribute, None)):
        raise InputError(f"'{name}': {module_name} has no such class{did_you_mean(attribute, vars(module))}")
    return part

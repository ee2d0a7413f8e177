"""What is saved beside the results so that they can be made again."""

import platform
from collections.abc import Mapping
from importlib.metadata import distributions
from typing import Any

import yaml

from cascaderisk._support import RESULTS_FORMAT


def config_text(config: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)


def versions_text() -> str:
    packages = {package.name: package.version for package in distributions()}
    versions = {"results_format": RESULTS_FORMAT, "python": platform.python_version()}
    return yaml.safe_dump({**versions, "packages": dict(sorted(packages.items()))}, sort_keys=False)

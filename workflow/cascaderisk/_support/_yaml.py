"""YAML files in any encoding, and never with aliases that multiply without bound."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from cascaderisk._support._errors import InputError, one_line
from cascaderisk._support._text import read_text

_MOST_VALUES = 200_000
_DEEPEST = 50
_ENDLESS_BRACKETS = re.compile(rf"([\[{{]\s*+){{{_DEEPEST}}}")


def load_yaml(path: str | Path) -> Any:
    try:
        text = read_text(path)
        if _ENDLESS_BRACKETS.search(text):  # These would take PyYAML's scanner quadratic time.
            raise InputError(f"it is nested more than {_DEEPEST} deep")
        values = yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        message = one_line(error) if isinstance(error, InputError) else f"not valid YAML: {one_line(error)}"
        raise InputError(f"{path}: {message.removeprefix(f'{path}: ')}") from None
    return values


class _Loader(yaml.SafeLoader):
    def construct_document(self, node: yaml.Node) -> Any:
        """The nodes are counted before anything is built, since merge keys copy what they refer to."""
        check_size(node)
        return super().construct_document(node)


def check_size(values: Any) -> None:
    """Count values, or YAML's nodes, as they would be with every alias written out."""
    waiting, count = [(values, 0)], 0
    while waiting:
        value, depth = waiting.pop()
        value = value.value if isinstance(value, yaml.Node) else value
        parts = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
        count += len(parts)
        if count > _MOST_VALUES or depth > _DEEPEST:
            raise InputError(f"its aliases expand to over {_MOST_VALUES:,} values, or without end; write them out")
        waiting += [(part, depth + 1) for part in parts]

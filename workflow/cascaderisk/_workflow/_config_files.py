"""Config files in any encoding, for a program that itself reads only UTF-8."""

import io
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cascaderisk._support import InputError, load_yaml, one_line, read_text


def guarded(load: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a loader that takes a path or an open file. A bad file ends the process with one line."""

    def load_guarded(source: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(source, str | Path):
            try:
                source = io.StringIO(_checked_text(source))
            except InputError as error:
                print(f"error: {one_line(error)}", file=sys.stderr)
                sys.exit(2)
        return load(source, *arguments, **options)

    return load_guarded


def _checked_text(path: str | Path) -> str:
    text = read_text(path)
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        load_yaml(path)
    return text

"""The application: how commands get their options, and how errors reach the user."""

import dataclasses
import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Annotated, Any

import typer

from cascaderisk._support import InputError, InputWarning, SolveError, one_line

_app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("cascaderisk"))
        raise typer.Exit


@_app.callback()
def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Estimate the risk of cascading blackouts in a power grid."""


def _flattened(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for each in inspect.signature(function).parameters.values():
        yield from _flattened(each.annotation) if _is_group(each) else [each]


def _called(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    given = inspect.signature(function).parameters.items()
    return function(
        **{key: _called(each.annotation, values) if _is_group(each) else values[key] for key, each in given}
    )


def _is_group(parameter: inspect.Parameter) -> bool:
    return dataclasses.is_dataclass(parameter.annotation)


def command(name: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add a command. A parameter whose type is a dataclass stands for all its fields, so that commands share them."""

    def add(function: Callable[..., None]) -> Callable[..., None]:
        flat = sorted(_flattened(function), key=lambda each: each.name != "source")

        @wraps(function)
        def run(**values: Any) -> None:
            _called(function, values)

        signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
        vars(run).update(__signature__=signature)
        run.__annotations__ = {each.name: each.annotation for each in flat}
        return _app.command(name)(run)

    return add


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status, which is 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            status = _app(arguments or ["--help"], prog_name="cascaderisk", standalone_mode=False) or 0
        for each in caught:
            print(f"warning: {each.message}", file=sys.stderr)
        return status
    except (InputError, SolveError) as error:
        message = one_line(error)
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
    print(f"error: {message}", file=sys.stderr)
    return 2

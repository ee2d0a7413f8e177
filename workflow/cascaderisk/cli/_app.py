"""The application: how commands get their options, and how errors reach the user."""

import atexit
import dataclasses
import gc
import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from cascaderisk._support import InputError, InputWarning, SolveError, one_line
from cascaderisk.cli._commands import COMMANDS

_loaded: dict[str, Callable[..., None]] = {}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("cascaderisk"))
        raise typer.Exit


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
        _loaded[name] = run
        return run

    return add


def _application(arguments: list[str]) -> typer.Typer:
    """Of the commands, only the one that the arguments name is more than its summary."""
    app = typer.Typer(callback=_root, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    wanted = next((each for each in arguments if not each.startswith("-")), None)
    for name, (module, summary) in COMMANDS.items():
        if name == wanted:
            import_module(f"cascaderisk.cli.{module}")
        app.command(name, help=summary)(_loaded[name] if name == wanted else lambda: None)
    return app


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status, which is 2 for bad input."""
    if arguments is None:
        # The process is ours. Collecting garbage would take a fifth of the imports' time, and as much again at the end.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    arguments = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            status = _application(arguments)(arguments, prog_name="cascaderisk", standalone_mode=False) or 0
        for each in caught:
            print(f"warning: {each.message}", file=sys.stderr)
        return status
    except (InputError, SolveError) as error:
        message = one_line(error)
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
    print(f"error: {message}", file=sys.stderr)
    return 2

"""The application: how commands get their options, and how errors reach the user."""

import atexit
import gc
import inspect
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
import typer.core

from cascaderisk._support import InputError, InputWarning, OutputKind, SolveError, check_output, one_line
from cascaderisk.cli._commands import COMMANDS
from cascaderisk.cli._interrupt import exit_on_interrupt

_loaded: dict[str, tuple[Callable[..., None], OutputKind | None]] = {}
_titles: dict[str, dict[str, str]] = {}
_arguments: list[str] = []


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("cascaderisk"))
        raise typer.Exit


def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Estimate the risk of cascading blackouts in a power grid."""


class _GroupedCommand(typer.core.TyperCommand):
    """Its help lists the options under the titles of their groups, and ends with an example."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of a flag that is given twice the last value counts, which must not drop the first in silence."""
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in dict.fromkeys(given):
            if given.count(option) > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                text = f"{option.opts[0]} is given more than once, and only the last counts; lists go in one value"
                warnings.warn(text, InputWarning, stacklevel=1)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        name, groups = str(self.name), {"Arguments": list[tuple[str, str]](), "Options": []}
        for option in self.get_params(ctx):
            title = "Arguments" if option.param_type_name == "argument" else _titles[name].get(str(option.name))
            if record := option.get_help_record(ctx):
                groups.setdefault(title or "Options", []).append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records)
        formatter.write(f"\nExample:\n  cascaderisk {name} {COMMANDS[name].example}\n")


def command(name: str, writes: OutputKind | None = None) -> Callable[[Callable[..., None]], None]:
    """Add a command. Its first parameter gets the case and the settings, and the others are its own flags.

    `writes` is what its parameter `output` may name. That is checked against all its inputs before the command starts.
    """
    return lambda function: _loaded.update({name: (function, writes)})


def _with_its_flags(name: str) -> Callable[..., None]:
    # The list of commands waits for no table library.
    from cascaderisk.analysis import files_named, options_in, run_as
    from cascaderisk.cli._console import announcing_compilation, progress_bars
    from cascaderisk.cli._options import Asked, flag_for, shared_parameters, value_of

    function, writes = _loaded[name]
    own = {each.name: each for each in list(inspect.signature(function).parameters.values())[1:]}
    wants_help = bool({"-h", "--help"} & set(_arguments))
    shared = [(title, each) for title, each in shared_parameters(name, wants_help) if each.name not in own]
    _titles[name] = {each.name: title for title, each in shared}
    flags = {key: flag_for(key) for key in (*options_in(), *own)}
    # Every path but the output is an input. So are these, which are text because they may also be a built-in name.
    texts = ["source", "other", *(key for key, option in options_in().items() if option.file)]

    def run(context: Any, **values: Any) -> None:
        given = [key for key in values if key not in own and context.get_parameter_source(key).name != "DEFAULT"]
        if output := values.get("output"):
            assert writes, f"the command {name} must say what it writes"
            files = {key: each for key, each in values.items() if key in texts or isinstance(each, Path)}
            check_output(output, writes, files_named(each for key, each in files.items() if key != "output"))
        with announcing_compilation(), run_as(["cascaderisk", *_arguments], flags), progress_bars() as bars:
            keywords = {key: value_of(key, values[key]) for key in given}
            function(Asked(keywords.pop("source"), keywords | {"progress": bars}), **{key: values[key] for key in own})

    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    flat = [context, *(each for _, each in shared), *(each.replace(kind=each.KEYWORD_ONLY) for each in own.values())]
    vars(run).update(__signature__=inspect.Signature(flat))
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def _application(arguments: list[str]) -> typer.Typer:
    """Of the commands, only the one that the arguments name is more than its summary."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    _arguments[:] = arguments
    wanted = next((each for each in arguments if not each.startswith("-")), None)
    for name, (module, summary, _) in COMMANDS.items():
        if name == wanted:
            import_module(f"cascaderisk.cli.{module}")
        app.command(name, help=summary, cls=_GroupedCommand)(_with_its_flags(name) if name == wanted else lambda: None)
    return app


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status, which is 2 for bad input."""
    if arguments is None:
        # The process is ours. Collecting garbage would take a fifth of the imports' time, and as much again at the end.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        exit_on_interrupt()
    arguments = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            status = _application(arguments)(arguments, prog_name="cascaderisk", standalone_mode=False) or 0
        for text in dict.fromkeys(str(each.message) for each in caught):
            print(f"warning: {text}", file=sys.stderr)
        sys.stdout.flush()
        return status
    except (InputError, SolveError) as error:
        message = one_line(error)
    except OSError as error:
        message = f"{error.filename or 'the output'} cannot be written: {error.strerror}"
        with suppress(OSError):  # Python would try to write the rest as it ends, and complain again.
            sys.stdout.close()
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
    print(f"error: {message}", file=sys.stderr)
    return 2

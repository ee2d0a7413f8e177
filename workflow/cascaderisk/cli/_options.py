"""The flags that the settings become, and the few that are no setting."""

from collections.abc import Iterator
from dataclasses import is_dataclass
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

import typer
import yaml
from pydantic import BeforeValidator

import cascaderisk as cr
from cascaderisk._support import InputError
from cascaderisk.analysis import TAKEN_BY, Option, Topic, options_in, usual_value
from cascaderisk.grid import BUILT_IN

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
CaseOutput = Annotated[Path | None, typer.Option("--output", "-o", help="The .m file to write.")]
_CASE_HELP = (
    "A .m, .mat, .raw or pandapower .json file, a PyPSA folder or .nc file, a CGMES, UCTE or XIIDM file, "
    "matpower:NAME, rts96, rts_gmlc or polish."
)
_SOURCE = Annotated[str, typer.Argument(metavar="CASE", help=_CASE_HELP)]
_CORES = Annotated[int | None, typer.Option("--cores", min=1, help="Cores to use; all by default.")]
_CACHE = Annotated[bool, typer.Option(help="Keep each operating point's blackouts on disk for later runs.")]


class Asked(NamedTuple):
    """The case, and the settings that were given as flags."""

    source: str
    keywords: dict[str, Any]

    def analysis(self, usual_dispatch: str | None = None, **others: Any) -> "cr.Analysis":
        """`usual_dispatch` is the command's own default, for a grid that has none of its own."""
        usual: dict[str, Any] = {} if self.source in BUILT_IN else {"dispatch": usual_dispatch}
        return cr.Analysis(self.source, **usual | self.keywords | others)


def flag_for(name: str) -> str:
    is_on = name in options_in() and options_in()[name].default is True
    return f"--{'no-' if is_on else ''}{name.replace('_', '-')}"


def shared_parameters(command: str, with_help: bool) -> Iterator[tuple[str, Parameter]]:
    """The case and the flag of each setting that a command takes, with the heading that it has in the help."""
    yield "Arguments", Parameter("source", Parameter.KEYWORD_ONLY, annotation=_SOURCE)
    for option in options_in(*TAKEN_BY[command]).values():
        yield str(option.topic), _flag(option, option.help.replace("`", "") if with_help else "")
    if Topic.AREA in TAKEN_BY[command]:
        for name, annotation, default in (("workers", _CORES, None), ("cache", _CACHE, True)):
            yield "This machine", Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _flag(option: Option, text: str) -> Parameter:
    """A number, a switch or a choice keeps its type. All else is text, which `value_of` and the setting then read."""
    kind, default, flag, metavar = option.kinds[0], usual_value(option), f"--{option.name.replace('_', '-')}", None
    if option.kinds == [bool]:
        flag, default = flag if default is False else f"{flag}/--no-{flag[2:]}", option.default
    elif option.file:
        kind = str if option.file.words else Path
    elif len(option.kinds) > 1 or not (kind in (int, float) or get_origin(kind) is Literal):
        metavar = f"<{'|'.join(get_args(kind))}|module:Class>" if get_origin(kind) is Literal else None
        kind, default = str, f"{default:g}" if isinstance(default, float) else default
        default = ",".join(map(str, default)) if isinstance(default, tuple) else default
    annotation = Annotated[kind | None, typer.Option(flag, help=text, metavar=metavar)]  # type: ignore[valid-type]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def value_of(name: str, given: Any) -> Any:
    """A mapping is written as in the config, and a list has commas between its items."""
    option = options_in().get(name)
    if not option or not isinstance(given, str) or any(isinstance(mark, BeforeValidator) for mark in option.marks):
        return given
    kind = option.kinds[0]
    if get_origin(kind) is dict or any(map(is_dataclass, (kind, *get_args(kind)))):
        try:
            return yaml.safe_load(given)
        except yaml.YAMLError:
            raise InputError(f"`{name}`: '{given}' should be written as in the config, such as {{key: 1}}") from None
    return [word.strip() for word in given.split(",") if word.strip()] if get_origin(kind) is tuple else given

"""Frozen dataclasses that check their own values, and errors that name the key at fault."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, dataclass_transform, get_args

import pydantic
from pydantic import BeforeValidator, Field, WrapValidator

from cascaderisk._support._errors import InputError, did_you_mean
from cascaderisk._support._yaml import load_yaml

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Named:
    """In `Annotated`, it gives a setting its one name as a keyword, a flag and a key, where that is not the field's."""

    name: str


class InputFile:
    """In `Annotated`, it says that a setting names a file to read, unless its value is one of the `words`.

    The guard on outputs, the config's look-up of paths and the rules' inputs all go by this. From Python, the value
    may also be a `Path` or a table in memory.
    """

    def __init__(self, *words: str) -> None:
        self.words = words

    def __get_pydantic_core_schema__(self, *arguments: Any) -> Any:
        lenient = WrapValidator(
            lambda value, check: check(value) if isinstance(value, int | float | list | dict) else value
        )
        return lenient.__get_pydantic_core_schema__(*arguments)


def _as_elements(value: Any) -> Any:
    return value if isinstance(value, str) else tuple(value) if isinstance(value, Iterable) else (value,)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _whole(value: Any) -> Any:
    """YAML reads 2e7 as text; take it as the whole number that was meant."""
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else _not_a_flag(value)
    except ValueError:
        raise ValueError("should be a whole number") from None


Real = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
PositiveOrInfinite = Annotated[float, Field(gt=0), BeforeValidator(_not_a_flag)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_a_flag)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Elements = Annotated[str | tuple[Any, ...], BeforeValidator(_as_elements)]


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(dataclasses.field,))
def parameters(cls: type[T]) -> type[T]:
    config = pydantic.ConfigDict(extra="forbid")
    return cast(type[T], pydantic.dataclasses.dataclass(frozen=True, kw_only=True, config=config)(cls))


def parse(cls: type[T], values: Any, source: str, key_for: Callable[[tuple[Any, ...]], str] | None = None) -> T:
    """Build parameters from plain data. The first fault is reported, an unknown key before any other."""
    try:
        return pydantic.TypeAdapter(cls).validate_python(values)
    except pydantic.ValidationError as error:
        fault = min(error.errors(), key=lambda each: each["type"] != "unexpected_keyword_argument")
    key = key_for(fault["loc"]) if key_for else ".".join(map(str, fault["loc"]))
    if fault["type"] == "unexpected_keyword_argument":
        known = _keys_at(cls, fault["loc"][:-1])
        cause = f"unknown key '{key}'" + did_you_mean(str(fault["loc"][-1]), known, f"the keys are {', '.join(known)}")
    elif fault["type"] == "missing":
        cause = f"'{key}' is missing"
    else:
        given = "" if isinstance(fault["input"], dict) else f" (given: {fault['input']!r:.200})"
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
        cause = f"{key}: {message}{given}" if key else message
    raise InputError(f"{source}: {cause}")


def parse_file(cls: type[T], path: str | Path) -> T:
    return parse(cls, load_yaml(path), str(path))


def plain(value: Any) -> Any:
    """Parameters as dictionaries, lists and scalars."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value) if field.repr}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _keys_at(cls: Any, path: Sequence[str | int]) -> list[str]:
    for step in path:
        fields = {field.name: field.type for field in dataclasses.fields(cls)}
        if step in fields:
            cls = next(_dataclasses_in(fields[str(step)]), cls)
    return [field.name for field in dataclasses.fields(cls)]


def _dataclasses_in(annotation: Any) -> Iterator[Any]:
    if dataclasses.is_dataclass(annotation):
        yield annotation
    for argument in get_args(annotation):
        yield from _dataclasses_in(argument)

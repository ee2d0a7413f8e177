"""What one field of the settings declares. The flags, the keywords and the config's keys are all made from this."""

import ast
import inspect
from collections.abc import Iterator
from dataclasses import MISSING, Field, fields, is_dataclass
from enum import StrEnum
from functools import cache, reduce
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from cascaderisk._support import InputFile, Named


class Topic(StrEnum):
    """A group of settings that a command or a rule takes as a whole. Its text is its heading in the help."""

    GRID = "The grid"
    POINT = "The operating point"
    RATES = "Branch outages"
    EVENTS = "Other failures, and storms"
    MODEL = "The cascade model"
    CASCADE = "The cascade"
    AREA = "The study area"
    SEARCH = "What counts as a blackout, and the search for them"
    OPERATION = "The operator, protection and restoration"
    HOURS = "Many operating points"
    ADVICE = "Advice"
    AC_CHECK = "The AC check"
    PAGE = "The page"


class Option:
    """`path` leads to the field in the tree. Joined by dots, it is the key that earlier configs had for it."""

    def __init__(self, owner: type, field: Field[Any], path: tuple[str, ...], topic: Topic | None) -> None:
        self.owner, self.path, self.topic = owner, path, topic
        self.default = field.default if field.default_factory is MISSING else field.default_factory()
        parts = list(_parts(field.type))
        self.kinds = [part for part, is_mark in parts if not is_mark and part is not NoneType]
        self.marks = [part for part, is_mark in parts if is_mark]
        self.name: str = next((mark.name for mark in self.marks if isinstance(mark, Named)), field.name)
        self.file = next((mark for mark in self.marks if isinstance(mark, InputFile)), None)

    @property
    def help(self) -> str:
        return " ".join(field_docstrings(self.owner).get(self.path[-1], "").split())

    def value_in(self, tree: object) -> Any:
        return reduce(getattr, self.path, tree)

    def names_a_file(self, value: object) -> bool:
        """A word such as `typical` is no file, and neither is a table in memory."""
        is_name = isinstance(value, str | Path) and value != "" and not str(value).startswith("matpower:")
        return self.file is not None and is_name and value not in self.file.words


def _parts(annotation: Any) -> Iterator[tuple[Any, bool]]:
    """Each type of a union, and each mark on it, with whether it is a mark."""
    if get_origin(annotation) is Annotated:
        yield from _parts(get_args(annotation)[0])
        yield from ((mark, True) for mark in get_args(annotation)[1:])
    elif get_origin(annotation) in (Union, UnionType):
        yield from (part for each in get_args(annotation) for part in _parts(each))
    else:
        yield annotation, False


@cache
def options_of(tree: Any) -> dict[str, Option]:
    """Every option by its one name. A dataclass that has a topic stands for all its fields."""
    options = []
    for field in (each for each in fields(tree) if each.repr):
        kind, *marks = get_args(field.type) if get_origin(field.type) is Annotated else (field.type,)
        topic = next((mark for mark in marks if isinstance(mark, Topic)), None)
        if topic and isinstance(kind, type) and is_dataclass(kind):
            options += [Option(kind, each, (field.name, each.name), topic) for each in fields(kind)]
        else:
            options.append(Option(tree, field, (field.name,), topic))
    by_name = {option.name: option for option in options}
    assert len(by_name) == len(options), "two settings share a name; give one of them another with Named"
    return by_name


@cache
def field_docstrings(section: type) -> dict[str, str]:
    """Pydantic can read these, but would do so at every start of the command and of each job."""
    texts = {}
    for base in reversed(section.__mro__[:-1]):
        definition: Any = ast.parse(inspect.cleandoc("\n" + inspect.getsource(base))).body[0]
        for statements in pairwise(definition.body):
            match statements:
                case ast.AnnAssign(target=ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    texts[key] = inspect.cleandoc(text)
    return texts

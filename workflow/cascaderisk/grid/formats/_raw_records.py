"""The records of a PSS/E `.raw` file. Sections are known by their order alone: comments mean nothing."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from cascaderisk._support import InputError

_SECTIONS = (
    *("bus", "load", "fixed shunt", "generator", "branch", "system switching device", "transformer", "area"),
    *("two-terminal DC", "VSC DC line", "impedance correction", "multi-terminal DC", "multi-section line", "zone"),
    *("inter-area transfer", "owner", "FACTS device", "switched shunt", "GNE", "induction machine"),
)
_REVISIONS = range(31, 36)
_USUAL_REVISION = 33
_REVISION_IN_COMMENT = re.compile(r"PSS\S{0,4}E[- ]?(\d\d)\b", re.IGNORECASE)
_REMEDY = f"save it as revision {_USUAL_REVISION} or {_REVISIONS[-1]}"
_LONGEST_LINE = 5000
_LARGEST_NUMBER = 1e15
_SIMPLE_TEXT = re.compile(r"'[^']*'|\"[^\"]*\"")
# A name may hold its own quote, as O'HARE does, so it ends only at a quote that a separator follows.
_TEXT_BEFORE_COMMA = re.compile(r"(['\"])(.{0,100}?)\1(?=\s*(,|/|$))")
_TEXT_BEFORE_SPACE = re.compile(r"(['\"])(.{0,100}?)\1(?=[\s,/]|$)")
_WORD = re.compile(r"[^\s,/]*")
_BUS_RECORD = re.compile(r"\s*\d+[\s,]+(['\"]).{0,40}?\1[\s,]+[\d.]+[\s,]+[1-4][\s,]+\d+[\s,]+\d+")
_GAP = re.compile(r"\s*,?\s*")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")


class OtherRevision(InputError):
    """A revision that another reader may know."""


@dataclass(frozen=True)
class Line:
    """A line's number in the file, and its fields. An empty or missing field takes its default."""

    number: int
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def text(self, place: int, default: str = "") -> str:
        return "".join(self.fields[place : place + 1]) or default

    def real(self, place: int, default: float = 0.0) -> float:
        value = self._of_any_size(place, default)
        if abs(value) >= _LARGEST_NUMBER:
            raise self.error(f"field {place + 1}, '{self.text(place)[:40]}', is too large")
        return value

    def limit(self, place: int, no_limit: float) -> float:
        """Some programs write the largest number that they have, where there is no limit."""
        value = self._of_any_size(place, no_limit)
        return value if abs(value) < _LARGEST_NUMBER else no_limit

    def _of_any_size(self, place: int, default: float) -> float:
        text = self.text(place)
        if not text:
            return default
        if not _NUMBER.fullmatch(text):
            raise self.error(f"field {place + 1}, '{text[:40]}', is not a number")
        return float(text.lower().replace("d", "e"))

    def whole(self, place: int, default: int = 0) -> int:
        value = self.real(place, default)
        if value % 1:
            raise self.error(f"field {place + 1}, '{self.text(place)}', is not a whole number")
        return int(value)

    def put(self, place: int, value: int) -> None:
        self.fields.extend([""] * (place + 1 - len(self.fields)))
        self.fields[place] = str(value)


Record = list[Line]


class Substation(NamedTuple):
    name: str
    nodes: list[Line]
    switches: list[Line]
    terminals: list[Line]


@dataclass(frozen=True)
class RawFile:
    revision: int
    base_mva: float
    sections: dict[str, list[Record]]
    substations: list[Substation]
    notes: list[str]
    revision_is_assumed: bool

    def lines(self, section: str) -> list[Line]:
        """The first line of each of a section's records."""
        return [record[0] for record in self.sections[section]]


def read_records(text: str) -> RawFile:
    numbered = ((number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!"))
    header_number, header_text = next(numbered, (1, ""))
    header = _split(header_number, header_text)
    stated = _stated_revision(header, header_text)
    if header.whole(0):
        raise header.error("this file holds changes to another case (IC = 1); save the whole case")
    title = [line for _, line in islice(numbered, 2)]  # It is free text.
    if title and _BUS_RECORD.match(title[-1]):
        raise InputError("the two title lines after the header are missing: lines 2 and 3 hold bus data; add them")
    lines: Iterator[Line] = (line for line in (_split(*each) for each in numbered) if line.fields)
    sections: dict[str, list[Record]] = {name: [] for name in _SECTIONS}
    substations: list[Substation] = []
    revision = stated or _USUAL_REVISION
    with naming_assumed_revision(stated is None):
        first_bus = list(islice(lines, 1))
        if stated is None and first_bus and len(first_bus[0].fields) == 11:  # Such a record still holds its shunt.
            raise OtherRevision(f"line {header.number}: the file seems to be of revision 30 or earlier; {_REMEDY}")
        last = Line(text.rstrip().count("\n") + 1, [])
        notes = _fill(sections, substations, chain(first_bus, lines), revision, last)
    if stated is None:
        notes.append(f"the header gives no revision, so the file is read as revision {revision}")
    return RawFile(revision, header.real(1, 100.0), sections, substations, notes, stated is None)


def _stated_revision(header: Line, text: str) -> int | None:
    """Before revision 31 the header had no field for it, and only PSS/E's comment tells."""
    if not header.fields or not _NUMBER.fullmatch(header.text(0, "0")):
        raise header.error("this is not the header of a PSS/E file, which starts as in '0, 100.0, 33'")
    in_comment = _REVISION_IN_COMMENT.search(text)
    revision = header.whole(2) or (int(in_comment[1]) if in_comment else None)
    if revision is not None and revision not in _REVISIONS:
        raise OtherRevision(
            f"line {header.number}: the file is of revision {revision}, and not of revision {_REVISIONS[0]} to "
            f"{_REVISIONS[-1]}; {_REMEDY}"
        )
    return revision


@contextmanager
def naming_assumed_revision(is_assumed: bool) -> Iterator[None]:
    """A record that makes no sense may only be of another revision than the one that was assumed."""
    try:
        yield
    except InputError as error:
        if not is_assumed or isinstance(error, OtherRevision):
            raise
        raise InputError(
            f"{error}; the header gives no revision, and {_USUAL_REVISION} was assumed: if it is another, {_REMEDY}"
        ) from None


def _ends_the_file(line: Line) -> bool:
    return line.text(0).upper() == "Q" and len(line.fields) == 1


def _substations(lines: Iterator[Line]) -> Iterator[Substation]:
    """Each is a line of its own and three lists, which end in a 0 as sections do."""

    def one_list(first: Line) -> Iterator[Line]:
        for line in lines:
            if line.text(0) == "0":
                return
            if _ends_the_file(line):
                break
            yield line
        raise first.error("the file is cut off inside the data of this substation")

    for first in lines:
        if first.text(0) == "0" or _ends_the_file(first):
            return
        yield Substation(first.text(1, first.text(0)), *(list(one_list(first)) for _ in range(3)))


def _fill(
    sections: dict[str, list[Record]], substations: list[Substation], lines: Iterator[Line], revision: int, last: Line
) -> list[str]:
    order = [name for name in _SECTIONS if revision >= 34 or name != "system switching device"]
    place, system_wide = 0, revision >= 34
    for line in lines:
        first = line.text(0)
        if _ends_the_file(line):
            return []
        if place == len(order) and revision >= 34:
            substations.extend(_substations(chain([line], lines)))
            return []
        if place == len(order):
            unread = f"the data from line {line.number} on follow the last section, and are not read"
            return [] if first == "0" else [unread]
        if system_wide and (first[:1].isalpha() or first == "0"):
            system_wide = first != "0"
        elif first == "0":
            place += 1
        else:
            system_wide = False
            sections[order[place]].append(_record(order[place], line, lines, revision))
    if place < len(order) and (place <= order.index("transformer") or sections[order[place]]):
        raise last.error(f"the file is cut off before the end of its {order[place]} data")
    if place <= order.index("switched shunt"):
        return [f"the file ends before its {order[place]} data with no closing Q, so it may be cut off"]
    return []


def _record(section: str, first: Line, lines: Iterator[Line], revision: int) -> Record:
    record = [first]

    def take(count: int) -> None:
        more = list(islice(lines, max(count, 0)))
        if len(more) != count:
            raise first.error(f"the file is cut off inside this record of its {section} data")
        record.extend(more)

    if section == "transformer":
        take(4 if first.whole(2) else 3)
    elif section in ("two-terminal DC", "VSC DC line"):
        take(2)
    elif section == "multi-terminal DC":
        take(first.whole(1) + first.whole(2) + first.whole(3))
    elif section == "GNE":
        counts = [first.whole(3 + max(first.whole(2, 1), 0) + kind) for kind in range(3)]
        take(1 + sum(math.ceil(count / 10) for count in counts))
    elif section == "impedance correction" and revision >= 34:
        # Six points of three values fill a line, and a point of zeros ends the table.
        while len(record[-1].fields) == 18 + (len(record) == 1) and record[-1].real(len(record[-1].fields) - 2):
            take(1)
    return record


def _split(number: int, text: str) -> Line:
    if len(text) > _LONGEST_LINE:
        raise InputError(f"line {number}: it has over {_LONGEST_LINE} characters, which no PSS/E record has")
    text, place, fields = text.strip(), 0, list[str]()
    has_commas = "," in _SIMPLE_TEXT.sub("", text).partition("/")[0]
    while place < len(text) and text[place] != "/":
        if text[place] in "'\"":
            match = (has_commas and _TEXT_BEFORE_COMMA.match(text, place)) or _TEXT_BEFORE_SPACE.match(text, place)
            if not match:
                raise InputError(f"line {number}: a quote is never closed")
            # The space keeps a name such as '0' or 'Q' from ending its section.
            fields.append(match[2].strip() + ("" if fields else " "))
        else:
            match = _WORD.match(text, place)
            assert match
            fields.append(match[0])
        gap = _GAP.match(text, match.end())
        assert gap
        place = gap.end()
    return Line(number, fields)

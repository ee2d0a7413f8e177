"""A filter for a long run's log: progress, warnings and errors pass, and the whole log goes to a file."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_WARNING = re.compile(r"warning:|Nothing to be done", re.IGNORECASE)
_FAILURE = re.compile(r"error|exception|traceback|usage:|cannot be locked", re.IGNORECASE)
_JOB_DETAILS = re.compile(r"\s|(local)?rule |Finished|Adding |Loading |\w+ +\d+$")


def worth_showing(lines: Iterable[str]) -> Iterator[str]:
    """Progress is shown at each tenth. From the first error on, everything is."""
    tenths, failed = -1, False
    for line in lines:
        failed |= bool(_FAILURE.search(line)) and not _JOB_DETAILS.match(line) and not _WARNING.match(line)
        if steps := _STEPS.match(line):
            if (now := 10 * int(steps[1]) // int(steps[2])) > tenths:
                tenths = now
                yield line
        elif failed or _WARNING.match(line):
            yield line


def show(log: str) -> None:
    Path(log).parent.mkdir(parents=True, exist_ok=True)
    with Path(log).open("w", encoding="utf-8") as file:
        for line in worth_showing(line for line in sys.stdin if file.write(line)):
            print(line, end="", flush=True)


if __name__ == "__main__":
    show(sys.argv[1])

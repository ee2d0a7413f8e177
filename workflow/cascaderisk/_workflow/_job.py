"""Running one step of a larger piece of work, with a log."""

import contextlib
import gc
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from cascaderisk._support import InputError, InputWarning, SolveError, one_line

# A benchmark file samples CPU time only every 30 s, so each log ends with the exact figure.
CPU_MARK = "CPU seconds: "


@contextlib.contextmanager
def logged(path: str | Path) -> Iterator[None]:
    """Send all output to a log file. Bad input ends the process with one line, which is also shown."""
    console = sys.stderr
    with (
        Path(path).open("w", encoding="utf-8") as log,
        contextlib.redirect_stdout(log),
        contextlib.redirect_stderr(log),
    ):
        try:
            with warnings.catch_warnings(record=True) as caught:
                yield
            warn(each.message for each in caught if each.category is InputWarning)
            print(*(each.message for each in caught if each.category is not InputWarning), sep="\n")
        except (InputError, SolveError) as error:
            for stream in (log, console):
                print(f"error: {one_line(error)}", file=stream)
            raise SystemExit(2) from None
        except Exception:
            traceback.print_exc(file=log)
            raise
        print(f"{CPU_MARK}{time.process_time():.2f}")
    gc.freeze()  # The process is about to end, and a last collection would take a tenth of a short job.


def warn(notes: Iterable[object]) -> None:
    """Put what a user must not miss in the log, and on the console too."""
    for note in notes:
        for stream in (sys.stdout, sys.__stderr__):
            print(f"warning: {note}", file=stream)

"""What the command line shows people: warnings, progress and the risk summary."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from tqdm import tqdm

from cascaderisk._support import Importance, Progress, as_notes, csv_text, json_text
from cascaderisk.analysis import UNUSED_OPTION
from cascaderisk.report import text_table


def warn(notes: Iterable[str], below: Importance | None = None) -> None:
    """Details are no warnings. `below` leaves out the notes that the command's own output gives."""
    for note in as_notes(notes):
        if note.importance >= Importance.WARNING and (below is None or note.importance < below):
            print(f"warning: {note}", file=sys.stderr)


def warn_of_unused(notes: Iterable[str]) -> None:
    """For output that leaves out the other warnings."""
    warn(note for note in as_notes(notes) if note.code == UNUSED_OPTION)


def warning_list(notes: Iterable[str]) -> list[str]:
    return [note for note in as_notes(notes) if note.importance >= Importance.WARNING]


def tell(title: str, table: pd.DataFrame) -> None:
    """Show a table on standard error, beside the command's own output."""
    if len(table):
        print(f"{title}:", text_table(table), sep="\n", file=sys.stderr)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so as soon as numba starts to compile, since the command would otherwise be silent for that long."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                print(
                    "Compiling the simulator, which takes up to a minute. Each part is compiled once.", file=sys.stderr
                )
            self.said = True

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


def print_csv(table: pd.DataFrame) -> None:
    megawatts = {name: table[name].round(6) + 0.0 for name in table.columns if name.endswith("_mw")}
    shown = table.assign(**{name: values.map("{:.6f}".format) for name, values in megawatts.items()})
    sys.stdout.write(csv_text(shown))


def print_json(values: dict[str, Any]) -> None:
    print(json_text(values))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar on standard error for each stage that takes more than a moment."""
    bars: dict[str, Any] = {}
    interval_s = 0.1 if sys.stderr.isatty() else 10.0

    def report(stage: str, done: int, total: int) -> None:
        if stage not in bars or (done == 0 and bars[stage].n):
            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            bars[stage] = tqdm(desc=stage, total=total, delay=0.5, mininterval=interval_s, bar_format=layout)
        bars[stage].update(done - bars[stage].n)
        if done == total:
            bars[stage].close()

    try:
        yield report
    finally:
        for bar in bars.values():
            bar.close()

"""Runs the commands in the manual's `console` blocks, and puts their real output under them.

A comment `<!-- show: first, By cause -->` above a block keeps only the first paragraph of the output, and those that
begin with the other words. The commands of one page run in order, in a scratch copy of docs/examples/.
"""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from cascaderisk.cli import main

PAGES_WITH_EXAMPLES = ("tutorial.md", "questions.md")
_BLOCK = re.compile(r"(?:<!-- show: (.*?) -->\n)?```console\n\$ cascaderisk (.*?)\n(.*?)```", re.DOTALL)


def _output(command: str, shown: str | None) -> str:
    printed, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
        status = main(shlex.split(command))
    if status:
        raise RuntimeError(f"cascaderisk {command}: {errors.getvalue()}")
    paragraphs = "\n".join(line.rstrip() for line in printed.getvalue().splitlines()).split("\n\n")
    if shown:
        paragraphs = [
            paragraphs[0] if start == "first" else next(each for each in paragraphs if each.startswith(start))
            for start in shown.split(", ")
        ]
    return "\n\n".join(paragraphs) + "\n"


def with_real_output(page: str) -> str:
    def renewed(block: re.Match[str]) -> str:
        return page[block.start() : block.start(3)] + _output(block[2], block[1]) + "```"

    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(Path(__file__).parent / "examples", scratch, dirs_exist_ok=True)
        with contextlib.chdir(scratch):
            return _BLOCK.sub(renewed, page)

"""An `Analysis` of what the workflow has stored, under a slice of its config."""

from collections.abc import Mapping
from typing import Any

from cascaderisk.analysis import Analysis, Prepared
from cascaderisk.grid import read_case


def stored_analysis(files: Any, question: Mapping[str, Any]) -> Analysis:
    """With hours, each is dispatched anew from `files.prepared`. Snakemake knows what to redo, so no cache is kept."""
    keywords = dict(question)
    grid = Prepared(read_case(files.prepared if keywords.get("hours") else files.case), keywords.pop("case", None))
    return Analysis(grid, workers=1, cache=False, **keywords)

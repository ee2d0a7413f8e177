"""Hooks for MkDocs, which bring into the site the pages and files that live outside docs/."""

from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

_PROJECT = Path(__file__).parents[1]
_OUTSIDE = (
    "config/README.md",
    "results/README.md",
    "resources/README.md",
    "resources/pra/two_area.yaml",
    "workflow/schemas/config.schema.json",
)


def on_files(files: Files, config: Any) -> Files:
    for name in _OUTSIDE:
        files.append(File.generated(config, name, abs_src_path=str(_PROJECT / name)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """On the site, the pages of docs/ stand at the top, beside the folders that they link to."""
    if page.file.src_uri in _OUTSIDE:
        return markdown.replace("](../docs/", "](../")
    return markdown.replace("](../", "](")

"""Links each term of the glossary at its first use on a page."""

import re

# Code, comments, generated tables, headings and links, in none of which a link can be put.
_NOT_PROSE = re.compile(
    r"(```.*?```|<!-- generated.*?<!-- end -->|<!--.*?-->|`[^`]*`|!?\[[^\]]*\]\([^)]*\)|^(?:#|:::)[^\n]*)",
    re.DOTALL | re.MULTILINE,
)
_OWN_LINK = re.compile(r"\[([^\]]*)\]\(glossary\.md#[^)]*\)")


def with_glossary_links(page: str, glossary: str) -> str:
    page = _OWN_LINK.sub(r"\1", page)
    for term in sorted(re.findall(r"(?m)^### (.*)", glossary), key=len, reverse=True):
        pattern = re.compile(rf"(?<![\w-]){re.escape(term)}s?(?![\w-])", re.IGNORECASE)
        parts, anchor = _NOT_PROSE.split(page), term.lower().replace(" ", "-")
        for place in range(0, len(parts), 2):
            if pattern.search(parts[place]):
                parts[place] = pattern.sub(rf"[\g<0>](glossary.md#{anchor})", parts[place], count=1)
                break
        page = "".join(parts)
    return page

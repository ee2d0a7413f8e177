import re
import runpy

import pytest

import cascaderisk as cr
from support.cases import ROOT

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(), re.DOTALL)


def test_the_ten_line_example(capsys):
    names = {}
    exec(EXAMPLES[0], names)
    assert len(EXAMPLES[0].splitlines()) <= 10
    assert names["risk"].risk_kw == pytest.approx(sum(names["risk"].by_order_kw.values()))
    assert names["cascade"].lost_mw > 0.05 * names["case"].load_mw
    assert "kW" in capsys.readouterr().out


def test_the_example_of_another_simulator():
    names = {}
    exec(EXAMPLES[1], names)
    assert names["risk"].risk_kw == pytest.approx(1000 * (300 * 0.01**2 + 200 * 0.01**3), rel=1e-6)


def test_the_generated_pages_are_up_to_date():
    """`make manual` rewrites them."""
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["generated_files"]().items():
        assert path.read_text(encoding="utf-8") == text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
        assert (page.parent / target).exists(), target


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "library.md").read_text()
    assert [name for name in cr.__all__ if getattr(cr, name).__name__ != name or f"`{name}" not in manual] == []

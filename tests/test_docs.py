import re
import runpy

import nbformat
import pytest
from examples_in_pages import PAGES_WITH_EXAMPLES, with_real_output

import cascaderisk as cr
from support.cases import ROOT

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(), re.DOTALL)


def test_the_ten_line_example(capsys):
    names = {}
    exec(EXAMPLES[0], names)
    assert len(EXAMPLES[0].splitlines()) <= 10
    assert names["risk"].mwh_per_year == pytest.approx(names["risk"].causes["mwh_per_year"].sum())
    assert "The energy not served in blackouts goes from" in capsys.readouterr().out


@pytest.mark.parametrize("name", PAGES_WITH_EXAMPLES)
def test_the_output_that_a_page_shows_is_real(name):
    """`make manual` renews it. Another processor may change the last digits."""
    number, page = r"(\d+\.?\d*)", (ROOT / "docs" / name).read_text(encoding="utf-8")
    shown, real = (re.split(number, re.sub(" +", " ", text)) for text in (page, with_real_output(page)))
    assert shown[::2] == real[::2]
    assert list(map(float, shown[1::2])) == pytest.approx(list(map(float, real[1::2])), rel=0.02)


def test_the_notebook_comes_to_the_tutorials_decision(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, names = nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4), {}
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    gains_mwh = [names[key].causes["change_mwh"].iloc[-1] for key in ("with_line", "with_upgrade")]
    assert gains_mwh[1] < gains_mwh[0] < 0
    assert (tmp_path / "grid.html").exists()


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
    manual = (ROOT / "docs" / "api.md").read_text().split()
    assert [
        name for name in cr.__all__ if getattr(cr, name).__name__ != name or f"cascaderisk.{name}" not in manual
    ] == []

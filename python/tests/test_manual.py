"""The manual's Python runs, as the cells of a notebook."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [own for own in PAGES if blocks(own)], ids=lambda own: own.stem)
def test_a_page_runs_and_prints_what_it_says(page, tmp_path):
    strict = "import warnings, cosserat; warnings.simplefilter('error', cosserat.DoubtWarning)"
    cells = [nbformat.v4.new_code_cell(text) for text in [strict, *blocks(page)]]
    NotebookClient(nbformat.v4.new_notebook(cells=cells), timeout=600).execute(cwd=str(tmp_path))
    for cell in cells:
        printed = "".join(output.get("text", "") for output in cell.outputs)
        for promised in re.findall(r"print\(.*\) +# (.*)", cell.source):
            assert promised in printed
    if page.name == "README.md":
        assert "<iframe" in cells[1].outputs[-1]["data"]["text/html"]

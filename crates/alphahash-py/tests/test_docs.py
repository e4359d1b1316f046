"""The examples on each page of the manual run, one after another."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
READMES = [ROOT / "README.md", ROOT / "crates/alphahash-py/README.md"]
PAGES = {
    str(page.relative_to(ROOT)): examples
    for page in [*READMES, *sorted((ROOT / "docs").rglob("*.md"))]
    if (examples := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


def test_the_guide_is_among_the_pages():
    assert len(PAGES[str(Path("docs/python.md"))]) >= 3


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(PAGES[page]), {})

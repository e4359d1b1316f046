"""Writes each table between its marks, `<!-- table NAME -->` and `<!-- end -->`, in the manual."""

import re
from pathlib import Path

import results
import sizes
from tables import TABLES

MARKED = re.compile(r"(?<=<!-- table )([\w-]+) -->\n.*?(?=<!-- end -->)", re.DOTALL)


def markdown(name: str) -> str:
    """The table, and under it the machine and the command that it came from."""
    part, select = (name, list) if name in sizes.PARTS else TABLES[name]
    taken = results.read(part)
    rows = select(taken)
    if not rows:
        raise ValueError(f"the table {name} has no rows")
    columns = list(rows[0])

    def is_numeric(column: str) -> bool:
        return all(re.fullmatch(r"[-\d.,/() x]*", row[column]) for row in rows)

    rules = ["---:" if is_numeric(column) else "---" for column in columns]
    lines = [columns, rules, *([row[column] for column in columns] for row in rows)]
    machine = taken[0].get("machine", "Any machine")
    table = "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
    return f"{table}\n*{machine}: `python bench/figures {part}`*\n"


def rewritten() -> dict[Path, str]:
    """The new text of each page whose tables are not current."""
    readme, changed, placed = results.ROOT / "README.md", {}, []
    for page in [readme, *sorted((results.ROOT / "docs").rglob("*.md"))]:
        old = page.read_text(encoding="utf-8")
        new = MARKED.sub(lambda mark: f"{mark[1]} -->\n{markdown(mark[1])}", old)
        if new != old:
            changed[page] = new
        placed += MARKED.findall(old)
    for name in [*sizes.PARTS, *TABLES]:
        if placed.count(name) != 1:
            raise ValueError(f"the table {name} stands {placed.count(name)} times, not once")
    return changed

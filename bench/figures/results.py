"""The CSV files in bench/results/, one for each part."""

import csv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# A row has no empty cells: it lacks those columns.
Row = dict[str, str]


def path(part: str) -> Path:
    return ROOT / "bench/results" / f"{part}.csv"


def read(part: str) -> list[Row]:
    with path(part).open(encoding="utf-8", newline="") as file:
        return [{name: cell for name, cell in row.items() if cell} for row in csv.DictReader(file)]


def write(part: str, rows: list[Row]) -> None:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    with path(part).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)

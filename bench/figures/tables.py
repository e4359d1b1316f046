"""The manual's tables of times: for each, its part and what it shows of that part's rows."""

import re
from collections.abc import Callable, Iterable

from results import Row

Select = Callable[[list[Row]], list[Row]]

TIMES = ["build", "loop", "latency", "batch"]
FAST = "alphahash fast 1"

# The heading of our batch divided by a peer's single lookups.
BATCH_RATIO = "Our batch to its single hits"


def merged(cells: Iterable[tuple[Row, Row]]) -> list[Row]:
    """One row for each distinct label. Cells that fall in one place are joined by slashes."""
    rows: dict[tuple[str, ...], Row] = {}
    for label, figures in cells:
        row = rows.setdefault(tuple(label.values()), dict(label))
        for column, cell in figures.items():
            row[column] = f"{row[column]} / {cell}" if column in row else cell
    columns = dict.fromkeys(column for row in rows.values() for column in row)
    return [{column: row.get(column, "-") for column in columns} for row in rows.values()]


def cells(row: Row, columns: Iterable[str]) -> Row:
    return {re.sub("^(?!ns/)[a-z]", lambda first: first[0].upper(), it): row[it] for it in columns}


def shown(*columns: str) -> Select:
    """These columns, of the rows that have them."""
    return lambda rows: [cells(row, columns) for row in rows if columns[-1] in row]


def count(row: Row) -> str:
    """The number of keys, with which a heading starts."""
    return re.sub("^1e", "10^", row["heading"].split()[0].replace("1000", "1e3"))


def kind(row: Row) -> str:
    return "Strings" if "string" in row["heading"] else "Integers"


def function(row: Row) -> str:
    ours = re.fullmatch(r"alphahash (\w+) ([\d.]+)", row["function"])
    return f"`{ours[1]}`" + f", alpha {ours[2]}" * (ours[2] != "1") if ours else row["function"]


def presets(names: str, columns: list[str]) -> Select:
    return lambda rows: [
        {"Function": function(row)} | cells(row, ["bits/key", *columns])
        for row in rows
        if re.fullmatch(names, row["function"])
    ]


def fast_ratios(rows: list[Row]) -> list[Row]:
    ours = (row for row in rows if row["function"] == FAST)
    return merged(({"Keys": count(row)}, {kind(row): row["to best small peer"]}) for row in ours)


def fast_times(rows: list[Row]) -> list[Row]:
    def figures(row: Row) -> Row:
        sized = ["bits/key"] * (kind(row) == "Integers")
        return cells(row, [*sized, *TIMES, "speed-up"])

    return merged(({"Keys": count(row), "Function": function(row)}, figures(row)) for row in rows)


def long_builds(rows: list[Row]) -> list[Row]:
    return [{"Function": function(row)} | cells(row, ["build", "speed-up"]) for row in rows]


def back_end_ratios(rows: list[Row]) -> list[Row]:
    return merged(
        ({"Back end": f"`{row['back end']}`"}, {kind(row): row["to best small peer"]})
        for row in rows
        if row["function"] == FAST and count(row) == "10^7"
    )


def back_end_builds(rows: list[Row]) -> list[Row]:
    return merged(
        ({"Function": function(row)}, {f"`{row['back end']}`": row["build"]})
        for row in rows
        if count(row) == "10^5"
    )


def map_ratios(rows: list[Row]) -> list[Row]:
    peer = {row["heading"]: row for row in rows if row["map"] == "hashbrown"}

    def figures(row: Row) -> Row:
        memory = float(row["bytes/entry"]) / float(peer[row["heading"]]["bytes/entry"])
        names = ["Build", "Hit", "Hit behind a call", "Half hits", "Miss", BATCH_RATIO]
        ratios = dict(zip(names, row["to hashbrown"].split(" / "), strict=True))
        return {"Memory": f"{memory:.2f}", **ratios}

    return merged(
        ({"Table": table, "Entries": entries(row)}, figures(row))
        for table in ["Map", "Index"]
        for row in rows
        if row["map"] == table
    )


def headline_maps(rows: list[Row]) -> list[Row]:
    columns = ["Entries", "Memory", "Build", "Hit", "Miss", BATCH_RATIO]
    maps = (row for row in map_ratios(rows) if row["Table"] == "Map")
    large = (row for row in maps if row["Entries"] in ("10^5", "10^7"))
    return [{column: row[column] for column in columns} for row in large]


def map_times(rows: list[Row]) -> list[Row]:
    columns = ["bytes/entry", "build", "hit", "call", "half", "miss", "batch"]
    return merged(
        ({"Entries": entries(row), "Table": f"`{row['map']}`"}, cells(row, columns)) for row in rows
    )


def entries(row: Row) -> str:
    """The number of a map's entries, and what they are if they are real."""
    real = re.fullmatch(r"(\d+) entries, (\w+)\.txt to u64", row["heading"])
    return f"{int(real[1]):,} {real[2]}" if real else count(row)


def filter_ratios(rows: list[Row]) -> list[Row]:
    def figures(row: Row) -> Row:
        return dict(
            zip(
                ["Build", "Loop", "Behind a call", BATCH_RATIO],
                row["to the first"].split(" / "),
                strict=True,
            )
        )

    return merged(
        ({"Preset": f"`{ours[1]}`"}, figures(row))
        for row in rows
        if row["heading"].endswith(" 8 bits")
        and (ours := re.fullmatch(r"Filter, (\w+)", row["structure"]))
    )


def skewed_ratios(rows: list[Row]) -> list[Row]:
    """The fast preset's keyless map against the compressed function of sux."""
    by_name = {(row["heading"], row["structure"]): row for row in rows}

    def figures(ours: Row, values: str) -> Row:
        peer = by_name[ours["heading"], f"sux CompVFunc, {values}"]
        columns = {
            "Size": ("bits/key", "bits/key"),
            "Build": ("build", "build"),
            "Loop": ("loop", "loop"),
            BATCH_RATIO: ("batch", "loop"),
        }
        return {"Our size to the entropy": ours["to bound"]} | {
            name: f"{float(ours[own]) / float(peer[other]):.2f}"
            for name, (own, other) in columns.items()
        }

    return merged(
        ({"Values": ours[1]}, figures(row, ours[1]))
        for row in rows
        if row["heading"].endswith(", skewed values")
        and (ours := re.fullmatch(r"KeylessMap, fast, (.+)", row["structure"]))
    )


def filter_times(topic: str) -> Select:
    return lambda rows: merged(
        (
            {"Structure": row["structure"]},
            cells(row, ["bits/key", "build", "loop", "call", "batch"]),
        )
        for row in rows
        if row["heading"].endswith(f", {topic}")
    )


LOOKUP_TIMES = ["Adding, ns", "Branching, ns"]


def key_set(row: Row) -> str:
    keys, title = row["heading"].split(maxsplit=1)
    return f"{int(keys):,} {title}"


def generated(labels: list[str], columns: list[str], queries: str | None = None) -> Select:
    """One column for each set of keys."""
    return lambda rows: merged(
        ({label: row[label].partition(", stopped")[0] for label in labels}, {key_set(row): cell})
        for row in rows
        for column in columns
        if (cell := row.get(column, "-")) != "-" and row.get("Queries") == queries
    )


def generated_ratios(rows: list[Row]) -> list[Row]:
    """Each of our lookups against the fastest of its peers."""
    timed = [row for row in rows if row.get(LOOKUP_TIMES[0], "-") != "-"]
    comparisons = [
        ("C", "alphahash generate, C", "gperf"),
        ("Rust", "alphahash generate, Rust", "hashify"),
        ("`map!`", "alphahash map!", "phf"),
    ]

    def ratio(ours: Row, peer: str, column: str) -> str:
        rivals = [
            float(row[column])
            for row in timed
            if row["Lookup"].startswith(peer)
            and (row["heading"], row["Queries"]) == (ours["heading"], ours["Queries"])
        ]
        return f"{float(ours[column]) / min(rivals):.2f}"

    return merged(
        (
            {"Lookup": f"{name} to {peer}", "Queries": queries},
            {key_set(row): ratio(row, peer, time)},
        )
        for queries in ["real", "random", "repeating"]
        for name, lookup, peer in comparisons
        for row in timed
        for time in LOOKUP_TIMES
        if (row["Lookup"], row["Queries"]) == (lookup, queries)
        and key_set(row).split()[1] != "words"
    )


def c_batches(rows: list[Row]) -> list[Row]:
    return merged(
        ({"Batch": row["Batch"]}, {f"{count(row)} {kind(row).lower()}": cell})
        for row in rows
        if "Ratio" in row
        for cell in [f"{row['C']} ({row['Ratio']})"]
    )


def beside_cmph(rows: list[Row]) -> list[Row]:
    columns = ["Bits per key", "Build", "Single", "Batch"]
    return merged(
        (cells(row, ["Function"]), cells(row, columns)) for row in rows if "Function" in row
    )


def scale(rows: list[Row]) -> list[Row]:
    def keys(row: Row) -> str:
        size = row["command"].split("--size 1e")[1].split()[0]
        return f"10^{size} {'strings' if '--strings' in row['command'] else 'integers'}"

    columns = ["build", "ns/key", "CPU ns/key", "peak MiB"]
    return [{"Keys": keys(row)} | cells(row, columns) for row in rows]


def encoder(row: Row) -> str:
    return f"`{row['scheme']}`, `{row['preset']}`"


def schedule_case(row: Row) -> Row:
    labels = cells(row, ["users", "load", "alpha", "capacity"])
    return labels | {"Users": f"{int(row['users']):,}"}


def schedule_bits(rows: list[Row]) -> list[Row]:
    return merged(
        (schedule_case(row) | {"Limit": row["optimal"]}, {encoder(row): row["bits/user"]})
        for row in rows
    )


def schedule_times(rows: list[Row]) -> list[Row]:
    def times(row: Row) -> str:
        return " / ".join(row[column] for column in ["encode µs/user", "decode µs"])

    return merged(
        (schedule_case(row), {encoder(row): times(row)})
        for row in rows
        if row["load"] == "1" and row["users"] != "10" and row["alpha"] in ("1", "0.9")
    )


def schedule_summary(rows: list[Row]) -> list[Row]:
    """For 1,000 users at load 1: the bits at each alpha, and the time at alpha 0.9."""
    own = [
        row for row in rows if (row["users"], row["load"], row["capacity"]) == ("1000", "1", "1")
    ]
    bits = [(row, {f"Alpha {row['alpha']}": row["bits/user"]}) for row in own]
    times = [(row, cells(row, ["encode µs/user"])) for row in own if row["alpha"] == "0.9"]
    return merged(({"Scheme and preset": encoder(row)}, figures) for row, figures in bits + times)


def whole(column: str) -> Select:
    """The printed table that has this column, as it was."""
    labels = ["machine", "command", "back end", "heading"]

    def select(rows: list[Row]) -> list[Row]:
        own = [row for row in rows if column in row]
        return shown(*(name for name in own[0] if name not in labels))(own)

    return select


TABLES: dict[str, tuple[str, Select]] = {
    "headline": (
        "presets",
        presets(r".*(fast|balanced|compact) 1|.*fast 0.9|PHastR.*|.*FxHash", TIMES[:2] + TIMES[3:]),
    ),
    "headline-maps": ("maps", headline_maps),
    "presets": ("presets", presets(r"(?!alphahash).*|.* (1|0.9)", TIMES)),
    "native-ratios": ("native", fast_ratios),
    "native-times": ("native", fast_times),
    "no-flags-ratios": ("no-flags", fast_ratios),
    "long-builds": ("long-builds", long_builds),
    "back-end-ratios": ("back-ends", back_end_ratios),
    "back-end-builds": ("back-ends", back_end_builds),
    "capacity": ("capacity", whole("capacity")),
    "map-ratios": ("maps", map_ratios),
    "map-times": ("maps", map_times),
    "updates": ("updates", whole("LMDB")),
    "filter-ratios": ("filters", filter_ratios),
    "skewed-ratios": ("filters", skewed_ratios),
    "filters-8": ("filters", filter_times("8 bits")),
    "filters-16": ("filters", filter_times("16 bits")),
    "filters-skewed": ("filters", filter_times("skewed values")),
    "generated-ratios": ("generated", generated_ratios),
    "generated-real": ("generated", generated(["Lookup"], LOOKUP_TIMES, "real")),
    "generated-random": ("generated", generated(["Lookup"], LOOKUP_TIMES, "random")),
    "generated-bytes": ("generated", generated(["Lookup"], ["Bytes a key"])),
    "first-build": ("generated", generated(["Macro", "Profile"], ["First build, s"])),
    "generating": ("generated", generated(["Language"], ["Generating, s"])),
    "c-batches": ("c", c_batches),
    "cmph": ("c", beside_cmph),
    "python-batches": ("python", whole("Keys")),
    "dask": ("dask", whole("Ratio")),
    "python-tables": ("python-tables", whole("table")),
    "records": ("records", whole("Task")),
    "command": ("command", whole("Threads")),
    "keyed": ("keyed", shown("keys", "query", "hash", "plain", "keyed")),
    "scale": ("scale", scale),
    "schedule-bits": ("schedule", schedule_bits),
    "schedule-times": ("schedule", schedule_times),
    "schedule-summary": ("schedule", schedule_summary),
    "linear-times": ("linear", whole("Linear")),
    "linear-loads": ("linear", whole("Subspace")),
    "family-sizes": ("families", whole("Known")),
    "family-times": ("families", whole("Array")),
    "compile": ("compile", whole("build")),
}

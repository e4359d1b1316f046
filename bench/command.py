"""How long `alphahash build` reads and builds, on files of keys of 10 to 30 letters."""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
COMMAND = ["cargo", "run", "--quiet", "--release", "--locked", "-p", "alphahash-cli", "--"]
ROUNDS = 5

# For each kind of file: its first line, what surrounds each key, and the options that read it.
FILES = {
    "Lines": (b"", b"", b"", []),
    "CSV, 3 columns": (b"key,n,m\n", b"", b",1234567,890", ["--column", "key"]),
    "JSON Lines, 2 fields": (b"", b'{"key":"', b'","n":1234567}', ["--column", "key"]),
}


def make_keys(count: int) -> bytes:
    """The keys, with a line end between them."""
    random = np.random.default_rng(1)
    ends = np.cumsum(random.integers(11, 32, count))
    text = random.integers(ord("a"), ord("z") + 1, ends[-1], dtype=np.uint8)
    text[ends - 1] = ord("\n")
    return text[:-1].tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1e7, help="number of keys")
    count = int(parser.parse_args().size)
    lines = make_keys(count)
    print("| File | Threads | Reading and hashing | Building |\n| --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        keys, function = Path(folder, "keys"), Path(folder, "function")
        for name, (header, before, after, options) in FILES.items():
            rows = lines.replace(b"\n", after + b"\n" + before)
            keys.write_bytes(header + before + rows + after + b"\n")
            build = [*COMMAND, "build", keys, *options, "-o", function, "--json", "--threads"]
            summaries: dict[str, list[dict[str, float]]] = {"1": [], "2": []}
            for _ in range(ROUNDS):
                for threads, runs in summaries.items():
                    output = subprocess.check_output([*build, threads], cwd=ROOT)
                    runs.append(json.loads(output))
                    assert runs[-1]["lone_keys"] == count
            for threads, runs in summaries.items():
                stages = ([run[f"{stage}_seconds"] for run in runs] for stage in ("read", "build"))
                cells = (f"{statistics.median(seconds) * 1e9 / count:.0f}" for seconds in stages)
                print(f"| {name} | {threads} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()

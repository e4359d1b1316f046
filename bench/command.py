"""How long `alphahash build` reads and builds, on a text file of keys of 10 to 30 letters."""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np

COMMAND = ["cargo", "run", "--quiet", "--release", "--locked", "-p", "alphahash-cli", "--"]
ROUNDS = 9


def write_keys(path: Path, count: int) -> None:
    random = np.random.default_rng(1)
    ends = np.cumsum(random.integers(11, 32, count))
    text = random.integers(ord("a"), ord("z") + 1, ends[-1], dtype=np.uint8)
    text[ends - 1] = ord("\n")
    text.tofile(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=2e7, help="number of keys")
    count = int(parser.parse_args().size)
    summaries: dict[str, list[dict[str, float]]] = {"1": [], "2": []}
    with tempfile.TemporaryDirectory() as folder:
        keys, function = Path(folder, "keys"), Path(folder, "function")
        write_keys(keys, count)
        build = [*COMMAND, "build", keys, "-o", function, "--json", "--threads"]
        for _ in range(ROUNDS):
            for threads, runs in summaries.items():
                output = subprocess.check_output([*build, threads], cwd=Path(__file__).parents[1])
                runs.append(json.loads(output))
                assert runs[-1]["lone_keys"] == count
    print("| Threads | Reading and hashing | Building |\n| --- | ---: | ---: |")
    for threads, runs in summaries.items():
        stages = ([run[name] for run in runs] for name in ("read_seconds", "build_seconds"))
        cells = (f"{statistics.median(seconds) * 1e9 / count:.0f}" for seconds in stages)
        print(f"| {threads} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()

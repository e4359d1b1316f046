"""Times the first build of a program with one map, made by our macro and by phf's.

The time includes all dependencies, but not their download.
"""

import argparse
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORDS = Path("/usr/share/dict/american-english-insane")

# Each macro's dependency, and the import that gives its type and itself the same names.
MACROS = {
    "alphahash map!": (
        f"alphahash-static = {{ path = '{ROOT}/crates/alphahash-static' }}",
        "alphahash_static::{Map, map}",
    ),
    "phf_map!": (
        "phf = { version = '=0.14.0', features = ['macros'] }",
        "phf::{Map, phf_map as map}",
    ),
}


def write_program(folder: Path, dependency: str, imported: str, keys: list[str]) -> None:
    (folder / "src").mkdir(parents=True)
    manifest = f"[package]\nname = 'program'\nedition = '2024'\n[dependencies]\n{dependency}\n"
    (folder / "Cargo.toml").write_text(manifest)
    entries = "".join(f'"{key}" => {position},\n' for position, key in enumerate(keys))
    (folder / "src/main.rs").write_text(
        f"use {imported};\nstatic MAP: Map<&str, u32> = map! {{\n{entries}}};\n"
        'fn main() { print!("{}", MAP[&std::env::args().nth(1).unwrap()[..]]); }\n'
    )
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)


def build_seconds(folder: Path, profile: str, keys: list[str]) -> float:
    shutil.rmtree(folder / "target", ignore_errors=True)
    options = ["--quiet", "--offline", "--target-dir", "target", "--profile", profile]
    start = time.perf_counter()
    subprocess.run(["cargo", "build", *options], cwd=folder, check=True)
    seconds = time.perf_counter() - start
    answer = subprocess.check_output(["cargo", "run", *options, "--", keys[-1]], cwd=folder)
    if int(answer) != len(keys) - 1:
        raise ValueError(f"the program in {folder} gave {answer!r} for its last key")
    return seconds


def measure(scratch: Path, keys: list[str], rounds: int) -> None:
    folders = {name: scratch / str(number) for number, name in enumerate(MACROS)}
    for name, folder in folders.items():
        write_program(folder, *MACROS[name], keys)
    print(f"## {len(keys)} words\n\n| Macro | Profile | First build, s |\n| --- | --- | ---: |")
    for profile in ["dev", "release"]:
        times = [
            [build_seconds(folder, profile, keys) for folder in folders.values()]
            for _ in range(rounds)
        ]
        for name, seconds in zip(folders, zip(*times, strict=True), strict=True):
            print(f"| {name} | {profile} | {statistics.median(seconds):.1f} |", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=1000, help="how many the map has")
    parser.add_argument("--rounds", type=int, default=3, help="of which the median is reported")
    options = parser.parse_args()
    words = [word for word in WORDS.read_text(encoding="utf-8").split() if word.isascii()]
    keys = [words[at * len(words) // options.keys] for at in range(options.keys)]
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), keys, options.rounds)


main()

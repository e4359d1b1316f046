"""Runs the benchmarks, and turns the Markdown tables that they print into rows."""

import os
import platform
import re
import shlex
import subprocess
import sys
from pathlib import Path

from results import ROOT, Row

RUN = "cargo run --quiet --release"
SMALL = "--presets fast --alphas 1 --contenders alphahash,phastr,lexindex"
QUICKEST = f"{SMALL},ptr-hash,ptr-hash-fx"
SCHEDULE = f"{RUN} --no-default-features --bin schedule --"
ENCODERS = "practical:fast,practical:smallest,halving:fast,halving:smallest"
BACK_ENDS = ["avx512", "avx2", "sse", "portable"]

# The shell commands of each part, in bench/.
PARTS = {
    "native": [f"cargo native -- {QUICKEST},limit --queries 5e6 --build-budget 3"],
    "no-flags": [f"{RUN} -- {QUICKEST} --sizes 1e3,1e4,1e5,1e6,1e7 --queries 3e6 --build-budget 2"],
    "presets": [
        f"{RUN} -- --plot ../docs/peers.svg --sizes 1e6 --keys u64 --alphas 1,0.95,0.9,0.75"
        " --slow-limit inf --queries 3e6 --build-budget 1 --threads 1"
    ],
    "long-builds": [
        f"{RUN} -- --sizes 4e6 --keys u64 --alphas 1,0.9 --presets fast,balanced"
        " --contenders alphahash --queries 4e6 --build-budget 12"
    ],
    "back-ends": [
        f"ALPHAHASH_SIMD={back_end} {RUN} -- --threads 1 --rounds 3 --queries 3e6 {options}"
        for back_end in BACK_ENDS
        for options in [
            f"--sizes 1e7 {SMALL}",
            "--sizes 1e5 --keys u64 --alphas 1,0.9,0.6 --contenders alphahash --build-budget 0.3",
        ]
    ],
    "capacity": [f"{RUN} -p capacity -- --plot ../docs/capacity.svg"],
    "maps": [
        f"{RUN} -p maps -- --sizes 1e3,1e5 --rounds 25 --quick",
        f"{RUN} -p maps -- --sizes 1e7 --rounds 9",
        f"./real-keys && {RUN} -p maps -- --files target/words.txt,target/URLs.txt"
        " --rounds 15 --quick",
    ],
    "updates": [f"{RUN} -p updates"],
    "filters": [
        f"{RUN} -p filters --features sux -- --sizes 1e6 --builds 7",
        f"{RUN} -p filters --features sux -- --sizes 1e7",
    ],
    "generated": [
        f"{RUN} -p generated --features large",
        "python generated/first_build.py --keys 1000 --rounds 5",
        "python generated/first_build.py --keys 100000 --rounds 1",
    ],
    "c": [
        f"{RUN} -p c-library -- --beside rust",
        f"{RUN} -p c-library -- --beside cmph --sizes 1e6",
    ],
    "python": ["python python.py"],
    "python-tables": ["python python_tables.py"],
    "records": ["python records.py --rows 2e6 --rounds 7", "python records.py --rows 2e7"],
    "command": ["python command.py"],
    "keyed": [f"{RUN} --bin keyed -- --alphas 1"],
    "scale": [
        f"{RUN} --bin scale -- --size 1e9 --memory 1024",
        f"{RUN} --bin scale -- --size 1e8 --memory 128 --strings",
    ],
    "dask": [f"python cluster.py {name}" for name in ["function", "filter", "index", "map"]],
    "schedule": [
        f"{SCHEDULE} --active 10,100,1000 --encoders {ENCODERS} --work 1e4",
        f"{SCHEDULE} --active 1e5 --encoders practical:fast,halving:fast,halving:smallest",
        f"{SCHEDULE} --active 1000 --alphas 1,0.9 --loads 0.8,0.5,0.1 --work 1e4"
        f" --encoders {ENCODERS}",
        f"{SCHEDULE} --active 100,1000,1e5 --capacities 2,4 --work 2e4"
        " --encoders halving:fast,halving:smallest",
    ],
    "schedule-plot": [
        f"{SCHEDULE} --active 100,1000 --alphas 1,0.99,0.97,0.95,0.9,0.85,0.75,0.6,0.5 --work 1e4"
        " --encoders practical:fast,halving:smallest --plot ../docs/schedule.svg"
    ],
    "linear": [f"{RUN} --bin linear"],
    "families": [f"{RUN} --bin families"],
    "compile": [
        "./compile-time program release lean-build",
        "./compile-time program dev lean-build",
        "./compile-time program release default",
        "./compile-time command",
    ],
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def take(part: str, machine: str) -> list[Row]:
    rows = []
    for command in PARTS[part]:
        line = re.sub("^python", lambda _: shlex.quote(sys.executable), command)
        output = subprocess.check_output(line, shell=True, cwd=ROOT / "bench", encoding="utf-8")
        chosen = re.search(r"alphahash chose (\w+)", output)
        labels = {"machine": f"{machine}, {os.cpu_count()} cores", "command": command}
        labels["back end"] = chosen[1] if chosen else ""
        rows += [labels | row for row in rows_of(output)]
    return rows


def rows_of(output: str) -> list[Row]:
    """The rows of all tables, each with the last heading above it."""
    rows: list[Row] = []
    heading, columns = "", None
    for line in output.splitlines():
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if not line.startswith("|"):
            heading, columns = line.lstrip("# ") if line.startswith("#") else heading, None
        elif columns is None:
            columns = cells
        elif not cells[0].startswith("---"):
            rows.append({"heading": heading} | dict(zip(columns, cells, strict=True)))
    return rows

"""The figures that are the same on every machine. The command gives them all."""

import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from results import Row

PRESETS = ["fast", "balanced", "compact", "smallest"]
KEYS = 10**6

Case = TypeVar("Case")


@dataclass
class Command:
    path: Path

    def run(self, arguments: str, text: str = "") -> subprocess.CompletedProcess[str]:
        with tempfile.TemporaryDirectory() as folder:
            words = [str(self.path), *arguments.split(), "--json"]
            return subprocess.run(words, input=text, capture_output=True, text=True, cwd=folder)

    def json(self, arguments: str, text: str = "") -> Any:
        done = self.run(arguments, text)
        if done.returncode != 0:
            raise RuntimeError(f"alphahash {arguments}: {done.stderr}")
        return json.loads(done.stdout)

    def bits(self, keys: int, options: str) -> str:
        """The bits per key of a function of the integers from 0."""
        built = self.json(f"build - --key-type u64 -o f {options}", numbers(keys))
        return f"{built['bits_per_key']:.3f}"


@cache
def numbers(count: int) -> str:
    return "\n".join(map(str, range(count)))


def each(row: Callable[[Case], Row], cases: Iterable[Case]) -> list[Row]:
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(row, cases))


def by_preset(command: Command, options: str) -> Row:
    bound = command.json(f"bounds {options}")["optimal"]
    bits = {f"`{preset}`": command.bits(KEYS, f"{options} --preset {preset}") for preset in PRESETS}
    return bits | {"Lower bound": f"{bound:.3f}"}


def by_alpha(command: Command) -> list[Row]:
    alphas = ["1", "0.99", "0.95", "0.9", "0.75", "0.5"]
    return each(lambda alpha: {"alpha": alpha} | by_preset(command, f"--alpha {alpha}"), alphas)


def by_load(command: Command) -> list[Row]:
    loads = ["0.99", "0.9", "0.8", "0.5", "0.1"]
    return each(lambda load: {"Load": load} | by_preset(command, f"--load {load}"), loads)


def by_keys(command: Command) -> list[Row]:
    def row(keys: int) -> Row:
        return {"Keys": f"{keys:,}"} | {
            f"`{preset}`, alpha {alpha}": command.bits(keys, f"--preset {preset} --alpha {alpha}")
            for alpha in ["1", "0.9"]
            for preset in PRESETS[:2]
        }

    return each(row, [10**3, 10**4, 10**5, 4 * 10**6])


def by_structure(command: Command) -> list[Row]:
    table = "\n".join(f"key{number:07},{number % 256}" for number in range(KEYS))
    keys, rate = "--column 1", f"--false-positives {2**-8}"
    pairs = "--key 1 --value 2 --value-type integer"
    builds = {
        "Index": f"index build {keys}",
        "Index with fingerprints": f"index build {keys} {rate}",
        "Map": f"map build {pairs}",
        "Fingerprint map": f"map build {pairs} {rate}",
        "Keyless map": f"map build {pairs} --keyless",
        "Filter": f"filter build {keys} {rate}",
    }

    def row(name: str) -> Row:
        build = f"{builds[name]} - --no-header -o f --preset"
        return {"Structure": name} | {
            f"`{preset}`": f"{command.json(f'{build} {preset}', table)['bits_per_key']:.2f}"
            for preset in PRESETS
        }

    return each(row, builds)


def least_budgets(command: Command) -> list[Row]:
    """Each refusal names the bytes a key that it knows to be needed. The last is enough."""
    keys = numbers(4 * KEYS)

    def row(options: str) -> Row:
        needed = ["0.001"]
        while True:
            build = f"build - --key-type u64 -o f {options} --memory"
            done = command.run(f"{build} {int(float(needed[-1]) * 4 * KEYS) + 1}", keys)
            if done.returncode == 0:
                return {"Options": f"`{options}`", "Bytes a key": needed[-1]}
            found = re.search(r"needs ([\d.]+) bytes for each key", done.stderr)
            if not found or found[1] in needed:
                raise RuntimeError(f"{options}: {done.stderr}")
            needed.append(found[1])

    cases = ["--alpha 1", "--load 0.9", "--load 0.5", "--alpha 0.9", "--alpha 0.6"]
    return each(row, [*cases, "--preset compact"])


def curves(command: Command) -> list[Row]:
    def row(alpha: str) -> Row:
        rates = command.json(f"bounds --alpha {alpha}")
        cells = {name: rates[name] for name in ["mixture", "sampling", "optimal"]}
        for load in ["0.8", "0.5"]:
            rate = command.json(f"bounds --alpha {alpha} --load {load}")["optimal"]
            cells[f"optimal, load {load}"] = rate
        return {"alpha": alpha} | {name: f"{rate:.4f}" for name, rate in cells.items()}

    return each(row, ["0.4", "0.5", "0.6", "0.75", "0.8", "0.9", "0.95", "0.99", "1"])


def divergences(command: Command) -> list[Row]:
    def row(keys: int) -> Row:
        laws = command.json(f"bounds --alpha 0.9 --keys {keys}")["finite"]
        return {
            "Keys": f"{keys:,}",
            "Urn's mean alpha": f"{laws['urn']['mean_alpha']:.4f}",
            "Urn's divergence per key": f"{laws['urn']['divergence'] / keys:.4f}",
            "Tilted divergence per key": f"{laws['tilted']['divergence'] / keys:.4f}",
        }

    return each(row, [8, 16, 64, 256, 4096])


def schemes(command: Command) -> list[Row]:
    def row(scheme: str) -> Row:
        options = "--users 1000000 --active 12 --alpha 0.75 --trials 2000"
        found = command.json(f"schedule simulate {options} --scheme {scheme}")
        bound = found.get("upper_bound_bits")
        return {
            "Scheme": f"`{scheme}`",
            "Mean bits": f"{found['mean_bits']:.2f}",
            "Mean alpha": f"{found['mean_alpha']:.3f}",
            "Lowest alpha": f"{found['min_alpha']:.3f}",
            "Paper's bound": f"{bound:.2f}" if bound else "-",
        }

    return each(row, ["random", "perfect", "mixture", "sampling", "tilted", "practical"])


PARTS = {
    "size-by-alpha": by_alpha,
    "size-by-keys": by_keys,
    "size-by-load": by_load,
    "size-by-structure": by_structure,
    "least-budgets": least_budgets,
    "curves": curves,
    "divergences": divergences,
    "schedule-schemes": schemes,
}

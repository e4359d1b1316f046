import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture
def command(tmp_path):
    """Runs the `alphahash` command that `cargo test` built, in a scratch folder."""
    binary = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug/alphahash"

    def run(arguments, lines=()):
        text = "".join(f"{line}\n" for line in lines)
        words = [binary, *arguments.split()]
        done = subprocess.run(words, input=text.encode(), cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def words():
    return [f"wörd-{index * index}" for index in range(5000)]

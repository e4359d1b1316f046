"""Takes the manual's figures, keeps them in bench/results/, and writes its tables from there.

With no PART it only writes the tables. Take times on a machine that is doing nothing else.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import pages
import results
import sizes
import times

WORDS = "/usr/share/dict/american-english-insane"


def release_command() -> Path:
    build = ["cargo", "build", "--quiet", "--release", "--locked", "-p", "alphahash-cli"]
    subprocess.run(build, cwd=results.ROOT, check=True)
    return results.ROOT / "target/release/alphahash"


def retake(part: str, machine: str) -> None:
    print(f"taking {part}", file=sys.stderr)
    if part == "curve":
        options = ["--all-keys", "--title", "Size against alpha on English words"]
        plot = [str(release_command()), "curve", WORDS, "-o", "docs/curve.svg", *options]
        subprocess.run(plot, cwd=results.ROOT, check=True)
    elif part in sizes.PARTS:
        results.write(part, sizes.PARTS[part](sizes.Command(release_command())))
    else:
        results.write(part, times.take(part, machine))


def outdated(command: Path) -> list[str]:
    """The files of sizes that the command does not give, and the pages that differ from files."""
    stale = [
        f"bench/results/{part}.csv: run `python bench/figures {part}`"
        for part, take in sizes.PARTS.items()
        if take(sizes.Command(command.resolve())) != results.read(part)
    ]
    return stale + [f"{page}: run `python bench/figures`" for page in pages.rewritten()]


def main() -> None:
    groups = {"all-sizes": list(sizes.PARTS), "all-times": list(times.PARTS)}
    known = [*groups, *sizes.PARTS, *times.PARTS, "curve"]
    parser = argparse.ArgumentParser(prog="python bench/figures", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parser.add_argument("--machine", default=times.processor(), help="the processor's name")
    parser.add_argument(
        "--check",
        type=Path,
        metavar="COMMAND",
        help="change nothing; fail unless this alphahash gives the sizes and the pages are current",
    )
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in known]:
        parser.error(f"no part {unknown[0]}; there are {', '.join(known)}")
    if options.check:
        if options.parts:
            parser.error("--check takes no part")
        sys.exit("\n".join(f"outdated: {line}" for line in outdated(options.check)) or None)
    for name in options.parts:
        for part in groups.get(name, [name]):
            retake(part, options.machine)
    for page, text in pages.rewritten().items():
        page.write_text(text, encoding="utf-8")


main()

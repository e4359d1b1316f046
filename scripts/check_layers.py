"""Checks that the modules of the library, the key reader and the command import in one direction.

Two rules hold. A top-level module of the library imports only from the lines of LAYERS above its
own. And in each crate, at every depth, the modules of one folder do not import each other in a
circle. A module and its own children count as one unit, so either may name the other. Tests may
import anything.

A name that is re-exported counts as an import of the module that defines it.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

LAYERS = [
    ["base"],
    ["key", "format", "bounds"],
    ["scheme", "solver"],
    ["function"],
    ["builder"],
    ["table"],
    ["generate", "compose", "schedule", "linear", "family"],
]

# The layers of each crate. Where there are none, only circles are faults.
CRATES = {"alphahash": LAYERS, "alphahash-input": [], "alphahash-cli": []}

# Only at the start of a line: the word comes in messages too, where braces need not match.
USE = re.compile(r"^\s*(?:pub(?:\(\w+\))?)?\s*use\s+([\w\s:{},*]+);", re.M)

Name = tuple[str, ...]


def code_of(file: Path) -> str:
    """The file's text without its comments, its module of tests and the paths in visibilities."""
    text = re.sub(r"//.*|pub\(in [^)]*\)", "", file.read_text())
    return re.split(r"^#\[cfg\((?:all\()?test\b.*\nmod \w+ \{", text, flags=re.M)[0]


def flattened(tree: str) -> list[Name]:
    """The paths in a `use` tree such as `a::{b, c::{d, e}}`."""
    tree = re.sub(r"\s+", "", re.sub(r"\s+as\s+\w+", "", tree))

    def spread(group: re.Match[str]) -> str:
        return ",".join(group[1] + item for item in group[2].split(",") if item)

    while "{" in tree:
        tree = re.sub(r"([\w:]*)\{([^{}]*)\}", spread, tree)
    return [tuple(part for part in path.split("::") if part != "self") for path in tree.split(",")]


class Crate:
    """The modules under a source folder, and the paths that each names."""

    def __init__(self, source: Path) -> None:
        self.code: dict[Name, str] = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            if parts[-1] not in ("tests", "testing"):
                is_parent = parts[-1] in ("mod", "lib", "main")
                self.code[parts[:-1] if is_parent else parts] = code_of(file)
        self.uses = {module: list(self.used_by(module)) for module in self.code}

    def absolute(self, module: Name, path: Name) -> Name | None:
        """`path` from the crate's root, or None if it leads to another crate."""
        if path[0] == "crate":
            return path[1:]
        if path[0] != "super" and (*module, path[0]) not in self.code:
            return None
        while path and path[0] == "super":
            module, path = module[:-1], path[1:]
        return module + path

    def used_by(self, module: Name) -> Iterator[Name]:
        for tree in USE.findall(self.code[module]):
            for path in flattened(tree):
                if name := self.absolute(module, path):
                    yield name

    def home(self, name: Name) -> Name:
        """The module that defines `name`."""
        module = next(name[:end] for end in range(len(name), -1, -1) if name[:end] in self.code)
        item, rest = name[len(module) :][:1], name[len(module) + 1 :]
        exports = (used for used in self.uses[module] if used[-1:] == item and used != name)
        source = next(exports, None)
        return self.home(source + rest) if source else module

    def imports(self, module: Name) -> set[Name]:
        code = USE.sub("", self.code[module])
        inline = re.findall(r"\b(?:crate|super)(?:::\w+)+", code)
        names = [self.absolute(module, tuple(path.split("::"))) for path in inline]
        return {self.home(name) for name in [*self.uses[module], *names] if name}


def faults(crate: Crate, layers: list[list[str]]) -> Iterator[str]:
    layer = {name: line for line, names in enumerate(layers) for name in names}
    among_siblings: defaultdict[str, set[str]] = defaultdict(set)
    for module in sorted(filter(None, crate.code)):
        if layers and module[0] not in layer:
            yield f"{module[0]} has no place in LAYERS"
            continue
        for other in sorted(crate.imports(module)):
            differ = [at for at, (a, b) in enumerate(zip(module, other, strict=False)) if a != b]
            if not differ:
                continue
            if layers and differ[0] == 0 and layer.get(other[0], 0) >= layer[module[0]]:
                yield f"{'::'.join(module)} imports {'::'.join(other)}, which is not below it"
            else:
                own, imported = ("::".join(name[: differ[0] + 1]) for name in (module, other))
                among_siblings[own].add(imported)
    try:
        TopologicalSorter(among_siblings).prepare()
    except CycleError as error:
        yield "these import each other: " + " <- ".join(error.args[1])


def main() -> None:
    crates = Path(__file__).parents[1] / "crates"
    found = [
        f"{name}: {fault}"
        for name, layers in CRATES.items()
        for fault in faults(Crate(crates / name / "src"), layers)
    ]
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()

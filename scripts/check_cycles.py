#!/usr/bin/env python3
"""Fails if sub-folders include each other, or the Python package's modules import each other, in a cycle.

The sub-folders of every folder are compared, at every depth, and each stands for all the files below it.
A file that lies directly in a folder is part of that folder, but of none of its sub-folders: it may both
serve and use them, as `field/` has the interface that `field/spde/` implements and the code that chooses it.
Every import counts, also one inside a function or under TYPE_CHECKING.
"""

import ast
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("common", "sampling", "geometry", "engine", "problems", "plugins")
PACKAGE = Path("python/mlqmc")

Use = tuple[Path, Path, str]  # The user, what it uses, and the line that says so.


def includes() -> Iterator[Use]:
    for path in (p.relative_to(ROOT) for folder in FOLDERS for p in (ROOT / folder).rglob("*.[ch]pp")):
        for number, line in enumerate((ROOT / path).read_text().splitlines(), 1):
            if match := re.match(r'#include "(.+)"', line):
                # The first folders in which the two paths differ.
                for user, used in zip(path.parents[::-1], Path(match[1]).parents[::-1], strict=False):
                    if user != used:
                        yield user, used, f"{path}:{number}: {line}"
                        break


def imports() -> Iterator[Use]:
    for path in (p.relative_to(ROOT) for p in (ROOT / PACKAGE).glob("*.py*")):
        for node in ast.walk(ast.parse((ROOT / path).read_text())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            source = [node.module or ""] if isinstance(node, ast.ImportFrom) else []
            for alias in node.names:
                name = ".".join([*source, alias.name])
                if getattr(node, "level", 0) or name.split(".")[0] == PACKAGE.name:
                    module = name.removeprefix(PACKAGE.name).lstrip(".").split(".")[0]
                    used = module if any((ROOT / PACKAGE).glob(f"{module}.py*")) else "__init__"
                    yield PACKAGE / path.stem, PACKAGE / used, f"{path}:{node.lineno}: {ast.unparse(node)}"


def cycles(uses: list[Use]) -> Iterator[str]:
    """Describes each cycle by its link with the fewest lines, which is usually the one to remove."""
    lines: dict[Path, dict[Path, set[str]]] = defaultdict(lambda: defaultdict(set))
    for user, used, line in sorted(uses):
        lines[user][used].add(line)
    while True:
        try:
            return TopologicalSorter(lines).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
        user, used = min(pairwise(cycle), key=lambda link: len(lines[link[0]][link[1]]))
        yield "\n  ".join([f"{' -> '.join(map(str, cycle))} is closed by", *sorted(lines[user].pop(used))])


if __name__ == "__main__":
    sys.exit("\n".join(cycles([*includes(), *imports()])) or None)

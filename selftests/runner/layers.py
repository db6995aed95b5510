#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""layers.py TOP: checks a source tree against the layers in its architecture.md.

It prints each #include that breaks the rules there, each source file that is
in no layer, and each folder that is too full. The exit status is 1 if there is any.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDER_FILES_MAX = 40
BUSES = {"ethercat", "type22", "type8"}
OPEN_TO_OTHER_BUSES = "ethercat/gateway"
# Public headers that belong to a higher layer than libsoftesc's.
PUBLIC = {"softesc/device.h": "ethercat/firmware", "softesc/type8.h": "type8"}


def read_rows(top: Path) -> dict[str, int]:
    """Gives each layer in the manual's picture the number of its row, from the top."""
    manual = (top / "Documentation/architecture.md").read_text().split("\n## Layers\n")[1]
    rows = re.findall(r"(?m)^    \| (.*)\|", manual.split("\n## ")[0])
    return {layer: number for number, row in enumerate(rows) for layer in row.split()}


def layer_of(path: Path, top: Path, rows: dict[str, int]) -> str:
    """Returns the innermost layer that has the file, or "" if none has."""
    name = str(path.relative_to(top)).removeprefix("userspace/") + "/"
    return max((layer for layer in rows if name.startswith(layer + "/")), key=len, default="")


def included_layers(path: Path, top: Path, rows: dict[str, int]) -> Iterator[tuple[str, str]]:
    for name in re.findall(r'(?m)^#\s*include (?:"|<(?=softesc/))([^">]+)', path.read_text()):
        if name in PUBLIC:
            yield name, PUBLIC[name]
        for folder in (path.parent, top / "userspace", top / "kernel"):
            if (folder / name).is_file():
                yield name, layer_of((folder / name).resolve(), top, rows)
                break


def may_use(user: str, used: str, rows: dict[str, int]) -> bool:
    buses = {user.split("/")[0], used.split("/")[0]}
    if len(buses) == 2 and buses <= BUSES and used != OPEN_TO_OTHER_BUSES:
        return False
    return used == user or rows.get(used, -1) > rows[user]


def complaints(top: Path) -> Iterator[str]:
    rows = read_rows(top)
    for path in sorted([*top.glob("kernel/**/*.[ch]"), *top.glob("userspace/**/*.[ch]")]):
        user = layer_of(path, top, rows)
        if not user:
            yield f"{path.relative_to(top)}: its folder is in no layer"
            continue
        for name, used in included_layers(path, top, rows):
            if not may_use(user, used, rows):
                yield f"{path.relative_to(top)}: {user} may not use {name}, of {used}"
    for tree in ("Documentation", "include", "kernel", "selftests", "userspace"):
        for folder in sorted(top.glob(f"{tree}/**/")):
            count = sum(entry.is_file() for entry in folder.iterdir())
            if count > FOLDER_FILES_MAX:
                yield f"{folder.relative_to(top)}: {count} files; split it by subject"


if __name__ == "__main__":
    sys.exit("\n".join(complaints(Path(sys.argv[1]).resolve())) or 0)

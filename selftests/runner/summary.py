# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""summary.py LOG...: count the test cases in nested TAP logs.

A program's own cases are counted in place of its line in the runner's list.
Whatever keeps cases from being reported counts as a failure.
"""

import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

# The kselftest runner nests with "# ", KTAP with two spaces.
LINE = re.compile(r"(?P<nesting>(?:# |  )*)(?P<text>.*)")
PLAN = re.compile(r"1\.\.(?P<count>\d+)\s*(#.*)?$")
RESULT = re.compile(r"(?P<verdict>ok|not ok) \d+\b[ -]*(?P<name>.*)")
SKIP = re.compile(r"#\s*(SKIP|XFAIL|TODO)", re.IGNORECASE)
TOTALS = re.compile(r"FAILED: |Totals: ")


@dataclass
class Tally:
    passed: int = 0
    skipped: int = 0
    failures: list[str] = field(default_factory=list)

    def add(self, other: "Tally", prefix: str = "") -> None:
        self.passed += other.passed
        self.skipped += other.skipped
        self.failures += [prefix + failure for failure in other.failures]


@dataclass
class Block:
    """The lines of one level of nesting."""

    tally: Tally = field(default_factory=Tally)
    planned: int | None = None
    results: int = 0

    def close(self) -> Tally:
        if self.planned is None:
            self.tally.failures.append("no plan")
        elif self.planned != self.results:
            self.tally.failures.append(
                f"{self.results} results for a plan of {self.planned}")
        return self.tally


def judge(ok: bool, name: str, inner: Block | None, program: bool) -> Tally:
    """Tally one result line, given the block that led up to it."""
    skip = ok and bool(SKIP.search(name))
    tally = Tally()

    if inner and (inner.results or inner.planned):
        tally.add(inner.close(), f"{name}: ")
    elif skip:
        tally.skipped = 1
    elif ok and program:
        tally.failures.append(f"{name}: ran no test")
    elif ok:
        tally.passed = 1

    if not ok and not tally.failures:
        tally.failures.append(name or "unnamed test")
    return tally


def count(log: str) -> Tally:
    blocks: dict[int, Block] = {0: Block()}

    for line in log.splitlines():
        parts = LINE.match(line)
        assert parts
        depth, text = len(parts["nesting"]) // 2, parts["text"]

        if plan := PLAN.match(text):
            block = blocks.setdefault(depth, Block())
            block.planned = (block.planned or 0) + int(plan["count"])
            if not block.planned and not block.results and SKIP.search(text):
                block.planned = block.results = block.tally.skipped = 1
        elif result := RESULT.match(text):
            block = blocks.setdefault(depth, Block())
            tally = judge(result["verdict"] == "ok", result["name"],
                          blocks.get(depth + 1), program=depth == 0)
            block.results += 1
            block.tally.add(tally)
            blocks = {d: b for d, b in blocks.items() if d <= depth}
        elif text.startswith("Bail out!"):
            block = blocks.setdefault(depth, Block())
            block.tally.failures.append(text)
            block.planned = block.results = block.results + 1

    return blocks[0].close()


def causes(log: str, lines: int = 4) -> list[str]:
    """What was said just before each failure, for those who see only the end."""
    found: list[str] = []
    said: list[str] = []

    for line in log.splitlines():
        text = line.lstrip("# ")
        if result := RESULT.match(text):
            if result["verdict"] != "ok":
                found += said[-lines:]
            said = []
        elif text and not PLAN.match(text) and not TOTALS.match(text):
            said.append(text[:200])
    return found


def main(logs: list[str]) -> int:
    total = Tally()

    for path in map(Path, logs):
        try:
            log = path.read_text(errors="replace")
            tally = count(log)
            for line in causes(log):
                print(f"{path.stem}: {line}")
        except OSError as error:
            tally = Tally(failures=[error.strerror or "unreadable"])
        total.add(tally, f"{path.stem}: ")

    for failure in total.failures:
        print("FAILED", failure)
    print(f"{total.passed} passed, {len(total.failures)} failed, "
          f"{total.skipped} skipped")
    return 1 if total.failures or not total.passed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

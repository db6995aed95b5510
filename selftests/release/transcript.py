# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""transcript.py [--record] FILE: runs a transcript's commands, and compares what they print.

A transcript holds shell commands, each followed by what a release printed for it.
README.md has the format. With --record, it prints the transcript anew, with what the
programs on PATH print. The caller provides the namespaces, whose end stops all
that the commands left running.
"""

import json
import os
import select
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from compare import losses

STEP_SECONDS = 60
RETRY_SECONDS = 30
# A recording has nothing to wait for, so it gives each "~" step this long to settle.
SETTLE_SECONDS = 3
VARYING = "# varying:"
END = "end of the step, status "


@dataclass
class Step:
    line: int
    comments: list[str]
    command: str
    varying: set[str]
    printed: list[str] = field(default_factory=list)


def parse(text: str) -> list[Step]:
    steps: list[Step] = []
    comments: list[str] = []
    varying: set[str] = set()

    for number, line in enumerate(text.splitlines(), 1):
        if line.startswith(("$ ", "~ ")):
            steps.append(Step(number, comments, line, varying))
            comments = []
        elif line.startswith("  "):
            steps[-1].printed.append(line[2:])
        elif not line or line.startswith("#"):
            comments.append(line)
            if line.startswith(VARYING):
                varying = set(line.removeprefix(VARYING).split())
        else:
            raise ValueError(f"line {number} is no command, output or comment")
    return steps


class Shell:
    """One bash for all steps, so that they share variables and background jobs."""

    def __init__(self, folder: Path) -> None:
        self.process = subprocess.Popen(["bash", "-o", "pipefail"], cwd=folder, bufsize=0,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.errors = folder / "stderr"

    def run(self, step: Step) -> list[str]:
        assert self.process.stdin and self.process.stdout
        pipe, output = self.process.stdout.fileno(), b""
        deadline = time.monotonic() + STEP_SECONDS

        self.process.stdin.write(f"{{ {step.command[2:]}\n}} </dev/null 2>{self.errors}\n"
                                 f"echo {END}$?\n".encode())
        while END.encode() not in output or not output.endswith(b"\n"):
            if not select.select([pipe], [], [], max(deadline - time.monotonic(), 0))[0]:
                sys.exit(f"line {step.line}: {step.command}: it did not end")
            if not (more := os.read(pipe, 1 << 16)):
                sys.exit(f"line {step.line}: {step.command}: the shell ended")
            output += more
        text, _, status = output.decode().rpartition(END)
        return text.splitlines() + ([f"[exit {int(status)}]"] if int(status) else [])


def value(line: str) -> Any:
    try:
        return json.loads(line) if line.startswith(("{", "[")) else line
    except ValueError:
        return line


def check(shell: Shell, step: Step) -> list[str]:
    deadline = time.monotonic() + RETRY_SECONDS

    while True:
        lost = list(losses([value(line) for line in step.printed],
                           [value(line) for line in shell.run(step)], step.varying, "output"))
        if not lost or step.command[0] == "$" or time.monotonic() > deadline:
            return lost
        time.sleep(0.1)


def record(shell: Shell, step: Step) -> list[str]:
    if step.command[0] == "~":
        time.sleep(SETTLE_SECONDS)
    printed = shell.run(step)
    if printed and printed[-1].startswith("[exit"):
        print(step.command, shell.errors.read_text(), sep="\n", end="", file=sys.stderr)
    return [*step.comments, step.command, *(f"  {line}" for line in printed)]


def main(path: Path, recording: bool) -> None:
    steps = parse(path.read_text())

    assert steps, f"{path} has no command"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as work:
        shell = Shell(shutil.copytree(path.parent / "files", Path(work, "files")))
        if recording:
            print(*(line for step in steps for line in record(shell, step)), sep="\n")
            return
        # Later steps build on earlier ones, so the first difference ends the run.
        for step in steps:
            if lost := check(shell, step):
                sys.exit("\n".join([shell.errors.read_text().strip(),
                                    f"{path.name}:{step.line}: {step.command}", *lost[:20]]))


if __name__ == "__main__":
    main(Path(sys.argv[-1]), "--record" in sys.argv)

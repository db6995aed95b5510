# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Runs the cases of a Python test and prints their results as KTAP, the kernel's form of TAP.

A case is a function without arguments. It fails by raising an exception, or by returning or
yielding complaints, which are strings that say what is wrong. It is skipped by raising Skip.
"""

import sys
import traceback
from collections.abc import Callable, Iterable
from typing import NoReturn

# The exit status by which the kselftest runner knows a skipped program.
KSFT_SKIP = 4

Case = Callable[[], Iterable[str] | None]


class Skip(Exception):
    """Raised by a case that cannot run on this machine, with the reason as its argument."""


def skip_all(reason: str) -> NoReturn:
    """Skips the whole program. Call it before any case runs."""
    print(f"KTAP version 1\n1..0 # SKIP {reason}")
    sys.exit(KSFT_SKIP)


def complaints_of(case: Case) -> list[str]:
    """Runs one case. Any exception but Skip becomes a complaint that holds the traceback."""
    try:
        return list(case() or [])
    except Skip:
        raise
    except Exception:
        return [traceback.format_exc()]


def run_named(cases: Iterable[tuple[str, Case]]) -> NoReturn:
    """Runs (name, case) pairs in order, then exits, with status 1 if any case failed."""
    plan = list(cases)
    failed = False

    # Each result is flushed, so that the log of a program that is killed shows how far it got.
    print(f"KTAP version 1\n1..{len(plan)}", flush=True)
    for number, (name, case) in enumerate(plan, 1):
        try:
            complaints = complaints_of(case)
        except Skip as reason:
            print(f"ok {number} {name} # SKIP {reason}", flush=True)
            continue
        for line in "\n".join(complaints).splitlines():
            print(f"# {line}")
        print(f"{'not ok' if complaints else 'ok'} {number} {name}", flush=True)
        failed = failed or bool(complaints)
    sys.exit(int(failed))


def run_cases(*cases: Case) -> NoReturn:
    """Calls run_named() with each case under the name of its function."""
    run_named((case.__name__, case) for case in cases)

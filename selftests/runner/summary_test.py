#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests that summary.py counts TAP logs correctly, and never counts a failure as a pass."""

import os
import sys
from functools import partial

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

from summary import causes, count
from tap import run_named

# The log, with | for a new line, and its passes, failures and skips.
CASES = {
    "cases replace their program":
        ("1..1|# 1..2|# ok 1 a|# ok 2 b|ok 1 p", (2, 0, 0)),
    "a failed case counts once":
        ("1..1|# 1..2|# ok 1 a|# not ok 2 b|not ok 1 p # exit=1", (1, 1, 0)),
    "a failed case despite exit status 0":
        ("1..1|# 1..1|# not ok 1 a|ok 1 p", (0, 1, 0)),
    "a skipped case":
        ("1..1|# 1..2|# ok 1 a|# ok 2 b # SKIP why|ok 1 p", (1, 0, 1)),
    "a failure cannot be skipped":
        ("1..1|# 1..1|# not ok 1 a # SKIP|ok 1 p", (0, 1, 0)),
    "a skipped program": ("1..1|ok 1 p # SKIP", (0, 0, 1)),
    "a skipped plan": ("1..1|# 1..0 # SKIP why|ok 1 p # SKIP", (0, 0, 1)),
    "a plan at the end": ("1..1|# ok 1 a|# 1..1|ok 1 p", (1, 0, 0)),
    "a crash part way":
        ("1..1|# 1..3|# ok 1 a|not ok 1 p # exit=139", (1, 1, 0)),
    "a crash after the last case":
        ("1..1|# 1..1|# ok 1 a|not ok 1 p # exit=139", (1, 1, 0)),
    "an early exit with status 0": ("1..1|# 1..2|# ok 1 a|ok 1 p", (1, 1, 0)),
    "a program without a plan": ("1..1|# ok 1 a|ok 1 p", (1, 1, 0)),
    "a silent program": ("1..1|ok 1 p", (0, 1, 0)),
    "an empty plan": ("1..1|# 1..0|ok 1 p", (0, 1, 0)),
    "a guest that dies": ("1..2|# 1..1|# ok 1 a|ok 1 p|# 1..5", (1, 1, 0)),
    "a guest that warns":
        ("1..1|# 1..1|# ok 1 a|ok 1 p|Bail out! warned", (1, 1, 0)),
    "an empty log": ("", (0, 1, 0)),
    "indented subtests":
        ("1..1|# 1..1|#   1..2|#   ok 1 x|#   ok 2 y|# ok 1 a|ok 1 p",
         (2, 0, 0)),
    "programs do not share cases":
        ("1..2|# 1..1|# ok 1 a|ok 1 p|ok 2 q", (1, 1, 0)),
}


def check_tally(log, expected):
    tally = count(log.replace("|", "\n"))
    assert (tally.passed, len(tally.failures), tally.skipped) == expected, \
        f"expected {expected}, got {tally}"


def check_causes():
    said = causes("# fine\n# ok 1 a\n# # too slow\n# not ok 2 b\n# # Totals: 2\nnot ok 1 p")
    assert said == ["too slow"], said


run_named([*((name, partial(check_tally, *case)) for name, case in CASES.items()),
           ("causes are shown", check_causes)])

# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The comparisons of this folder pass additions, and fail each kind of break."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import abi
from compare import losses
from tap import Skip, run_cases

HEADER = """#include <stddef.h>
#define LIMIT 7
enum colour { RED, GREEN, __COLOUR_MAX };
struct fixed { int a; int reserved; };
struct sized { size_t size; int b; int c; };
"""


def header_problems(before, after):
    """What is said of a header in which one text has replaced another."""
    assert before in HEADER
    with tempfile.TemporaryDirectory() as work:
        old, new = Path(work, "old"), Path(work, "new")
        for tree, text in (old, HEADER), (new, HEADER.replace(before, after)):
            (tree / "include/softesc").mkdir(parents=True)
            (tree / "include/softesc/test.h").write_text(text)
        try:
            abi.compare_types(old, new)
            return "\n".join(abi.compare_constants(old, new))
        except AssertionError as error:
            return str(error)


def headers():
    if not shutil.which("abidiff"):
        raise Skip("abidiff is not installed")
    assert not header_problems("int c;", "int c; long d;")
    assert not header_problems("GREEN,", "GREEN, BLUE,")
    assert not header_problems("int reserved;", "short x; short y;")
    assert "size changed" in header_problems("int reserved;", "int reserved; int more;")
    assert "offset changed" in header_problems("int b; int c;", "int c; int b; long d;")
    assert "GREEN" in header_problems("RED,", "RED, BLUE,")
    assert "LIMIT" in header_problems("LIMIT 7", "LIMIT 8")


def json_values():
    old = {"a": [{"b": 1}], "pid": 2}

    assert not list(losses(old, {"a": [{"b": 1.0, "c": 0}], "pid": 3}, {"pid"}))
    for broken in {"a": [{}]}, {"a": []}, {"a": [{"b": 2}]}, {"a": [{"b": True}]}, {"pid": "2"}:
        assert list(losses(old, old | broken, {"pid"})), broken


def transcripts():
    def passes(text):
        with tempfile.TemporaryDirectory() as work:
            Path(work, "files").mkdir()
            Path(work, "test.txt").write_text(text)
            command = sys.executable, Path(__file__).with_name("transcript.py"), f"{work}/test.txt"
            return not subprocess.run(command, capture_output=True).returncode

    assert passes("""$ echo '{"a":1,"b":2}'; false\n  {"a":1}\n  [exit 1]\n""")
    assert not passes("""$ echo '{"b":2}'\n  {"a":1}\n""")
    assert not passes("$ false | cat\n")


run_cases(headers, json_values, transcripts)

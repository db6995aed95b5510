# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""For tests in Python: Type 22 devices as processes."""

import contextlib
import json
import subprocess
import tempfile
import time

import testlib

PATIENCE = 30


def until(wanted, ask):
    deadline = time.monotonic() + PATIENCE
    while (got := ask()) != wanted:
        assert time.monotonic() < deadline, f"wanted {wanted!r}, got {got!r}"
        time.sleep(0.03)


def t22ctl(*args):
    return json.loads(testlib.run("t22ctl", "-j", *args))


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def device(text, *prefix):
    """Yields the process of a device with that file. A prefix can put it in another namespace."""
    with tempfile.NamedTemporaryFile("w", suffix=".ini") as file:
        file.write(text)
        file.flush()
        with running(*prefix, "t22ctl", "up", "--foreground", "-f", file.name) as process:
            assert process.stdout.readline(), "it did not start"
            yield process

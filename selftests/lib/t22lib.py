# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Helps the Python tests to run Type 22 devices, each in a t22ctl process of its own."""

import atexit
import contextlib
import json
import os
import signal
import subprocess
import tempfile
import time

import testlib
from tap import skip_all

PATIENCE = 30


def need_module():
    """Loads softesc_type22.ko until the test ends, unless it is loaded already."""
    if os.path.isdir("/sys/module/softesc_type22"):
        return
    module = os.environ.get("SOFTESC_MODULE", "").removesuffix(".ko") + "_type22.ko"
    if not os.path.isfile(module):
        skip_all("no softesc_type22.ko beside SOFTESC_MODULE")
    testlib.run("insmod", module)
    atexit.register(testlib.run, "rmmod", "softesc_type22")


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
    """Runs a device whose file holds @text, and yields its process.

    @prefix is a command that runs t22ctl, for instance in another namespace.
    """
    with tempfile.NamedTemporaryFile("w", suffix=".ini") as file:
        file.write(text)
        file.flush()
        with running(*prefix, "t22ctl", "up", "--foreground", "-f", file.name) as process:
            assert process.stdout.readline(), "it did not start"
            yield process


@contextlib.contextmanager
def hung(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)

# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""For tests in Python: Type 22 devices as processes."""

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
    """It is unloaded at the end if it was not there before."""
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
    """Yields the process of a device with that file. A prefix can put it in another namespace."""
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

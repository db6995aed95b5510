#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests `t22ctl scan` and `t22ctl line` on three devices, each in a process of its own.

The line is head == middle == tail, and the middle device is cabled backwards.
"""

import contextlib
import os
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from t22lib import device, t22ctl, until
from tap import run_cases

HEAD = """role = root
port0 = a0
[line]
cycle = 10ms
watchdog = 2s
[clock]
cycles = 4
outlier = 1s
"""


def start(name, text):
    return device(f"[device]\nname = {name}\nhook = user\n{text}")


def members():
    return [(d["position"], d["address"], d["name"]) for d in t22ctl("scan", "-n", "head")]


def show(name):
    return t22ctl("show", "-n", name)


def refusal(*args):
    try:
        t22ctl(*args)
    except RuntimeError as error:
        return str(error)
    return "it was not refused"


@contextlib.contextmanager
def line():
    with start("head", HEAD), start("middle", "port0 = b0\nport1 = a1\nvendor = 0x1234\n"), \
         start("tail", "port0 = b1\n"):
        until([(1, 2, "middle"), (2, 3, "tail")], members)
        until(True, lambda: show("tail")["running"])
        yield


def scan_lists_the_line():
    with line():
        first = t22ctl("scan", "-n", "head")[0]
        assert first["mac"] == show("middle")["link"]["mac"], first
        # That is what a veth says of itself.
        assert [port["speed"] for port in first["ports"]] == [10000, 10000], first
        rows = [row.split() for row in testlib.run("t22ctl", "scan", "-n", "head").splitlines()]
        assert rows[0] == ["POSITION", "ADDRESS", "MAC", "VENDOR", "PRODUCT", "NAME"], rows
        assert rows[1] == ["1", "2", first["mac"], "0x00001234", "0x00000000", "middle"], rows
        assert "only the root" in refusal("scan", "-n", "tail")
        assert "--rtfn" in refusal("scan", "-n", "head", "--timeout", "1s")
        until(True, lambda: show("tail")["clock"]["synchronized"])


def stop_start_and_reset():
    with line():
        t22ctl("line", "stop", "-n", "head")
        assert show("head")["line"]["state"] == "stop"
        until(False, lambda: show("tail")["running"])
        t22ctl("line", "stop", "-n", "middle")
        # On a loaded host the first verification may find nobody, but the root goes on.
        refusal("line", "start", "-n", "head")
        until([(1, 3, "tail")], members)
        refusal("line", "reset", "-n", "head")
        until([(1, 2, "tail")], members)
        t22ctl("line", "start", "-n", "middle")
        until([(1, 3, "middle"), (2, 2, "tail")], members)
        until(True, lambda: show("middle")["running"])


testlib.enter_namespace()
for pair in "ab":
    testlib.run(*f"ip link add {pair}0 up type veth peer name {pair}1".split())
    testlib.run(*f"ip link set {pair}1 up".split())
run_cases(scan_lists_the_line, stop_start_and_reset)

#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the Type 22 services that user space runs on top of the module's cycle.

These are the clock, emergencies, the tunnel and the gateway. The times suit an emulated
machine.

    root and gateway -- a0 == a1 -- pump
        |
    io slave == ecat0 -- master
"""

import contextlib
import os
import sys
import time

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

import testlib
from t22lib import device, hung, need_module, running, t22ctl, until
from tap import Skip, run_cases

EXPERIMENTAL = 0x88b5

ROOT = """[device]
name = root
role = root
port0 = a0
hook = rx
[line]
cycle = 20ms
watchdog = 3s
tries = 200
"""
PUMP = """[device]
name = pump
port0 = a1
hook = {}
vendor = 0x1234
[line]
tries = 200
[dictionary]
dict.0x6000 = var 0x0006 Speed
dict.0x6000.0 = 0x0006 16 0 0x0087 Speed
dict.0x6000.0.default = 3412
dict.0x7000 = var 0x0006 Goal
dict.0x7000.0 = 0x0006 16 0 0x007f Goal
[transmit speed]
pid = 0x102
map = Speed
[receive goal]
pid = 0x201
map = Goal
timeout = 20
"""
MAPS = """[ethercat]
timeout = 2s
[map speed]
direction = to-ethercat
pid = 0x102
length = 2
valid-bit = 2.0
[map goal]
direction = from-ethercat
pid = 0x201
length = 2
"""


def show(name):
    return t22ctl("show", "-n", name)


def states():
    return [item["state"] for item in t22ctl("states", "-n", "root")]


@contextlib.contextmanager
def line(root="", pump="", hook="rx"):
    with device(PUMP.format(hook) + pump) as second, device(ROOT + root) as first:
        until(["operational"] * 2, states)
        yield first, second


def version_1_with_a_device_in_a_process():
    with line("version = 1\n", hook="user"):
        assert show("pump")["line"]["version"] == 1
        found, = t22ctl("scan", "-n", "root")
        assert (found["address"], found["vendor_id"]) == (2, 0x1234), found
        assert t22ctl("upload", "-n", "root", "-a", "2", "0x1018", "1")["value"] == 0x1234


def the_clock_is_shared():
    with line("[clock]\ncycles = 4\noutlier = 1s\n", "[clock]\noutlier = 1s\n"):
        until(True, lambda: show("pump")["clock"]["synchronized"])
        before = time.clock_gettime_ns(time.CLOCK_TAI)
        clock = show("pump")["clock"]
        after = time.clock_gettime_ns(time.CLOCK_TAI)
        assert clock["source"] == "line" and not clock["master"], clock
        # The master began with this host's time. Its stamps are no worse than the outliers.
        assert before - 10**9 < clock["time_ns"] < after + 10**9, (before, clock, after)


def an_emergency_reaches_the_root():
    with line():
        before = show("root")["application"]["emergencies_received"]
        t22ctl("data", "emergency", "-n", "pump", "0x4200", "01")
        until(True, lambda: show("root")["application"]["emergencies_received"] > before)


def the_tunnel_carries_whole_frames():
    if lack := testlib.lack_of_tun():
        raise Skip(lack)
    with line("[tunnel]\ntap = tap0\n", "[tunnel]\ntap = tap1\n"):
        for tap in "tap0", "tap1":
            testlib.run("ip", "link", "set", tap, "up")
        with testlib.Wire("tap0", EXPERIMENTAL) as near, testlib.Wire("tap1", EXPERIMENTAL) as far:
            ours, theirs = (wire.getsockname()[4] for wire in (near, far))
            # The first is flooded, and teaches the way for the others.
            for source, target, head, size in ((near, far, b"\xff" * 6 + ours, 46),
                                               (far, near, ours + theirs, 1500),
                                               (near, far, theirs + ours, 1500)):
                frame = head + EXPERIMENTAL.to_bytes(2, "big") + os.urandom(size)
                source.send(frame)
                assert target.receive() == frame


def inputs():
    return testlib.escctl("data")[0]["inputs"]


def goal():
    return t22ctl("upload", "-n", "pump", "0x7000")["value"]


def all_is_valid():
    until("341201", inputs)
    until(0xc0a5, goal)


def the_gateway_outlasts_no_program():
    with testlib.segment("--veth", "ecat0", "io,in=3,out=2"), line(MAPS) as (root, pump), \
         running("escctl", "-j", "master", "cycle", "ecat0", "--count", "20000", "--period", "20ms",
                 "--timeout", "10s", "--outputs", "a5c0"):
        all_is_valid()

        with hung(pump):
            until("000000", inputs)
            until(["operational", "lost"], states)
        all_is_valid()
        with hung(root):
            until("000000", inputs)
            until(0, goal)
            assert show("pump")["running"]
        all_is_valid()

        root.kill()
        until("000000", inputs)
        until(0, goal)


need_module()
testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = "rx"
testlib.run(*"ip link add a0 up type veth peer name a1".split())
run_cases(version_1_with_a_device_in_a_process, the_clock_is_shared, an_emergency_reaches_the_root,
          the_tunnel_carries_whole_frames, the_gateway_outlasts_no_program)

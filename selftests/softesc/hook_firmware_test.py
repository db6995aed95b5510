#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests that a hook wakes the firmware for each kind of event.

What the firmware then does is tested in selftests/unit and selftests/cli.
"""

import os
import struct
import sys
import tempfile

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

import testlib
from ecmaster import ERROR, INIT, OP, SAFEOP, Master, wait
from tap import run_cases


def echoes(slave, data):
    slave.outputs[:] = data
    slave.master.until(lambda: slave.inputs == data)


def each_kind_of_event():
    with tempfile.TemporaryDirectory() as state:
        up = (*testlib.PORT, "--state", state, "loopback")
        with testlib.segment(*up), Master(testlib.MASTER) as master:
            slave = master.slaves[0]
            slave.write(0x420, struct.pack("<H", 0xffff))
            master.start(OP)
            echoes(slave, b"free")

            slave.enter(SAFEOP)
            slave.sync0(5_000_000, 500_000_000)
            slave.enter(OP)
            echoes(slave, b"sync")

            slave.write(0x420, struct.pack("<H", 100))
            wait(lambda: slave.status() == (SAFEOP | ERROR, 0x1b), "watchdog error")
            slave.enter(INIT)
            testlib.escctl("alias", "-p0", "7")
        with testlib.segment(*up), Master(testlib.MASTER) as master:
            assert master.slaves[0].register(0x12) == 7


testlib.enter_namespace()
run_cases(each_kind_of_event)

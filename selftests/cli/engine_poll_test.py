#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests a busy-polling engine, which takes its frames from a ring buffer.

It must behave like an engine that sleeps between frames.
"""

import contextlib
import os
import struct
import subprocess
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import OP, SAFEOP, Master, wait
from tap import run_cases
from testlib import Wire, escctl, run

BRD = 7
# More than the ring has slots.
BURSTS, BURST = 25, 100
CPUS = sorted(os.sched_getaffinity(0))


@contextlib.contextmanager
def polling(*args):
    with testlib.segment("--veth", "ecat0", "--busy-poll", *args) as info:
        assert info["busy_poll"]
        # A veth pair keeps frames in order only if their sender stays on one CPU.
        os.sched_setaffinity(info["pid"], CPUS[-1:])
        os.sched_setaffinity(0, CPUS[:1])
        yield info


def brd(data, index=0, tag=b"", slaves=0):
    """A read of zeroed RAM, which ORs nothing into @data, after @slaves have seen it."""
    source = b"\x12" if slaves else b"\x10"
    frame = (b"\xff" * 6 + source + b"\x10" * 5 + tag + b"\x88\xa4" +
             struct.pack("<HBBHHHH", 0x1000 | len(data) + 12, BRD, index, slaves, 0x2000,
                         len(data), 0) + data + struct.pack("<H", slaves))
    return frame.ljust(60, b"\0") if slaves else frame


def tags_and_sizes():
    with polling("io,count=2"), Wire("ecat0") as wire:
        for tag in b"", b"\x81\x00\xa0\x07":
            for size in 1486, 1, 32, 33:
                data = b"\xa5" * size
                assert wire.exchange(brd(data, tag=tag)) == [brd(data, tag=tag, slaves=2)]


def bursts_go_round_the_ring():
    with polling("io"), Wire("ecat0") as wire:
        for burst in range(BURSTS):
            # They shrink, so what a slot held before would show as padding.
            data = bytes([burst + 1]) * (BURSTS - burst)
            for index in range(BURST):
                wire.send(brd(data, index))
            for index in range(BURST):
                assert wire.receive() == brd(data, index, slaves=1)


def an_oversized_frame_is_not_cut_short():
    with polling("--exclusive", "io") as info, Wire("ecat0") as wire:
        for interface in "ecat0", info["port0"]:
            run("ip", "link", "set", "dev", interface, "mtu", "4000")
        assert wire.exchange(brd(b"\1").ljust(3000, b"\0")) == []
        assert wire.exchange(brd(b"\1")) == [brd(b"\1", slaves=1)]


def the_first_reply_after_a_flap_is_sent():
    with polling("io") as info:
        for state in "down", "up":
            run("ip", "link", "set", "dev", info["port0"], state)
            wait(lambda: escctl("list")[0]["carrier"] == (state == "up"), f"link {state}")
        wait(lambda: "state UP" in run("ip", "link", "show", "dev", "ecat0"), "running link")
        with Wire("ecat0") as wire:
            assert wire.exchange(brd(b"\1")) == [brd(b"\1", slaves=1)]
        assert escctl("list")[0]["host_errors"] == 0


def firmware_and_timers_are_served():
    with polling("loopback"), Master("ecat0") as master:
        slave, = master.slaves
        slave.write(0x420, struct.pack("<H", 20000))
        master.start()
        slave.outputs[0] = 0x5a
        master.until(lambda: slave.inputs[0] == 0x5a)
        assert slave.status() == (OP, 0)
        # No frame or request comes now, so only the engine's timer can tell the monitor.
        with subprocess.Popen(["timeout", "20", "escctl", "monitor"], stdout=subprocess.PIPE,
                              text=True) as monitor:
            try:
                assert any("watchdog" in line for line in monitor.stdout)
            finally:
                monitor.terminate()
        wait(lambda: slave.status()[1], "AL error")
        assert slave.status() == (SAFEOP | 0x10, 0x1b)


if __name__ == "__main__":
    os.environ["SOFTESC_HOOK"] = "user"
    testlib.enter_namespace()
    run_cases(tags_and_sizes, bursts_go_round_the_ring, an_oversized_frame_is_not_cut_short,
              the_first_reply_after_a_flap_is_sent, firmware_and_timers_are_served)

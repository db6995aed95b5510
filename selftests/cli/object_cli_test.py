#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests escctl's commands for objects and for firmware faults against what a master sees."""

import json
import os
import struct
import subprocess
import sys
import time

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import COE, ERROR, OP, PREOP, SAFEOP, Abort, Master, wait
from tap import run_cases
from testlib import escctl, segment

VETH = ("--veth", "ecat0")
UPLOAD_RECORD_1 = struct.pack("<HBHB4x", 0x2000, 0x40, 0x2020, 1)


def text(*args):
    return testlib.run("escctl", *args)


def refused(status, cause, *args):
    done = subprocess.run(["escctl", *args], capture_output=True, text=True, timeout=60)
    assert done.returncode == status and cause in done.stderr, done


def aborted(slave, index, sub):
    try:
        slave.upload(index, sub)
    except Abort as abort:
        return abort.code
    return 0


def start_unwatched(master):
    """To OP with no watchdog, since no frames are sent while escctl runs."""
    master.slaves[0].write(0x420, bytes(2))
    master.start(OP)


def transfers_agree_with_the_wire():
    with segment(*VETH, "loopback,vendor=0x1234"), Master("ecat0") as master:
        slave = master.slaves[0]
        assert text("upload", "0x1018", "1") == "0x00001234 4660\n"
        master.start(PREOP)
        for index, form, value in ((0x2000, "?", 1), (0x2002, "h", -2), (0x2004, "q", -2**63),
                                   (0x2008, "Q", 2**64 - 1), (0x2009, "f", 1.5)):
            text("download", hex(index), "0", str(value))
            assert slave.get(index, 0, form) == value
            assert escctl("upload", hex(index), "0")[0]["value"] == value
        assert text("upload", "-t", "uint16", "0x2002", "0") == "0xfffe 65534\n"
        slave.download(0x2011, 0, bytes(range(256)) * 8)
        assert escctl("upload", "0x2011", "0")[0]["data"] == (bytes(range(256)) * 8).hex()
        text("download", "0x2020", "0400 0506 0700 08000000")
        assert slave.get(0x2020, 3, "H") == 7
        assert escctl("upload", "0x2020")[0]["data"] == slave.upload(0x2020, 0, True).hex()


def bad_requests_name_their_cause():
    with segment(*VETH, "loopback", "io"):
        refused(1, "0x06010002", "download", "-p0", "0x1018", "1", "5")
        refused(1, "0x06020000", "upload", "-p0", "0x5555", "0")
        refused(1, "0x06020000", "download", "-p0", "0x5555", "0", "1")
        refused(1, "0x06090011", "upload", "-p0", "0x2020", "9")
        refused(1, "size of 4", "upload", "-p0", "-t", "uint8", "0x2007", "0")
        refused(2, "value", "download", "-p0", "0x2005", "0", "256")
        refused(2, "index", "upload", "-p0", "0x10000", "0")
        refused(2, "choose slaves", "object", "get", "0x2005")
        refused(1, "no firmware", "object", "get", "-p1", "0x2005")
        refused(1, "nonesuch", "object", "get", "-p0", "nonesuch")
        refused(1, "size of 256", "object", "set", "-p0", "String", "x" * 257)
        refused(1, "PREOP", "fault", "emergency", "-p0", "0x1000")
        refused(2, "5 bytes", "fault", "emergency", "-p0", "1", "data", "010203040506")
        refused(2, "time is missing", "fault", "mailbox", "-p0", "slow")
        assert escctl("object", "get", "-p0", "string")[0]["value"] == "softesc"


def pdos_follow_the_mapping():
    def listed(position, sm):
        return [(entry["index"], entry["subindex"], entry["bits"])
                for pdo in escctl("pdos", "-p", position)[0]["sms"][sm]["pdos"]
                for entry in pdo["entries"]]

    with segment(*VETH, "cia402", "io,in=2,out=1"), Master("ecat0") as master:
        drive, io = master.slaves
        master.start(PREOP)
        assert listed("0", 3) == drive.coe_mapping(3) != []
        assert listed("1", 1) == io.sii_mapping(1) != []
        for index, sub, form, value in ((0x1c12, 0, "B", 0), (0x1600, 0, "B", 0),
                                        (0x1600, 1, "I", 0x60400010), (0x1600, 0, "B", 1),
                                        (0x1c12, 1, "H", 0x1600), (0x1c12, 0, "B", 1)):
            drive.set(index, sub, form, value)
        assert listed("0", 2) == [(0x6040, 0, 16)]
        assert '\n    PDO entry 0x6040:00, 16 bit, "' in text("pdos", "-p0")
        assert '\n  0x1018:01, r-r-r-, uint32, 32 bit, "' in text("sdos", "-p0")
        assert "0x1018:01" not in text("sdos", "-q")


def a_script_sets_inputs_and_watches_outputs():
    with segment(*VETH, "loopback,firmware=plain,in=1,out=17"), Master("ecat0") as master:
        slave = master.slaves[0]
        start_unwatched(master)
        refused(1, "0x06010002", "download", "0x6000", "1", "7")
        text("object", "set", "0x6000:01", "0x5a")
        master.until(lambda: slave.inputs == b"\x5a")
        with subprocess.Popen(["timeout", "20", "escctl", "-j", "object", "watch", "-v", "-c2",
                               "0x7000:11", "Record.Third"], stdout=subprocess.PIPE) as watch:
            def line():
                event = json.loads(watch.stdout.readline())
                return event["subindex"], event["value"], event["changed"]

            assert [line(), line()] == [(17, 0, False), (3, 3, False)]
            slave.outputs[16] = 9
            master.cycle()
            assert line() == (17, 9, True)
            slave.set(0x2020, 3, "H", 500)
            assert line() == (3, 500, True)
        assert watch.returncode == 0


def states_needs_no_master():
    with segment(*VETH, "loopback", "cia402", "io", "io,firmware=plain"):
        for state in ("OP", "PREOP", "SAFEOP", "INIT", "OP"):
            text("states", state)
            assert [(s["state"], s["error"]) for s in escctl("states")] == [(state, False)] * 4
        text("data", "set", "-p0", "outputs", "01020304")
        wait(lambda: escctl("data", "-p0")[0]["inputs"] == "01020304", "echo")
        refused(1, "0x08000022", "download", "-p1", "0x1c12", "0", "0")
        text("states", "-p0", "BOOT")
        text("states", "-p0", "PREOP")
        text("object", "set", "-p0", "0x1600:01", "0x55550008")
        refused(1, "refuses SAFEOP", "states", "-p0", "OP")
        assert "0x5555" in text("log", "-p0")


def names_stay_text():
    name = '"\x1b[2J\\'
    with segment(*VETH, "loopback"):
        text("object", "set", "String", name)
        assert escctl("object", "get", "String")[0]["value"] == name
        assert "\x1b" not in text("object", "get", "String") + text("upload", "0x2010", "0")


def al_error_and_emergency():
    with segment(*VETH, "loopback"), Master("ecat0") as master:
        slave = master.slaves[0]
        master.start(SAFEOP)
        text("fault", "emergency", "0x2310", "register", "3", "data", "0102")
        assert slave.emergency() == (0x2310, 3, b"\1\2\0\0\0")
        text("fault", "al-error", "0x8001", "state", "PREOP")
        assert slave.status() == (PREOP | ERROR, 0x8001)
        assert "0x8001" in text("log")
        text("states", "PREOP")
        assert slave.status()[0] == PREOP
        start_unwatched(master)
        text("fault", "al-error", "0x2c")
        assert slave.status() == (SAFEOP | ERROR, 0x2c)


def aborts_are_counted_and_cleared():
    with segment(*VETH, "loopback,count=2"), Master("ecat0") as master:
        other, slave = master.slaves
        master.start(PREOP)
        text("fault", "abort", "-p1", "0x06060000", "object", "0x2020:02", "count", "2")
        assert (aborted(other, 0x2020, 2), aborted(slave, 0x2020, 1)) == (0, 0)
        assert aborted(slave, 0x2020, 2) == 0x06060000
        assert escctl("fault") == [{"position": 1, "fault": "abort", "code": 0x06060000,
                                    "index": 0x2020, "subindex": 2, "count": 1, "after": 0}]
        assert [aborted(slave, 0x2020, 2) for _ in range(2)] == [0x06060000, 0]
        text("fault", "abort", "-p1", "count", "all")
        assert [aborted(slave, 0x1018, 1) for _ in range(3)] == [0x08000000] * 3
        text("fault", "clear")
        assert (aborted(slave, 0x1018, 1), escctl("fault")) == (0, [])


def replies_are_slow_or_lost():
    with segment(*VETH, "loopback"), Master("ecat0") as master:
        slave = master.slaves[0]
        master.start(PREOP)
        text("fault", "mailbox", "slow", "200ms")
        assert text("fault") == "slave 0: mailbox-slow time 200000000ns count 1\n"
        start = time.monotonic()
        assert slave.get(0x2020, 1, "B") == 1
        assert time.monotonic() - start >= 0.2
        text("fault", "mailbox", "lose")
        slave.send(COE, UPLOAD_RECORD_1)
        # The next reply is checked to be for its own request.
        assert slave.get(0x2020, 2, "B") == 2
        assert escctl("fault") == []


testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = "user"
run_cases(transfers_agree_with_the_wire, bad_requests_name_their_cause, pdos_follow_the_mapping,
          a_script_sets_inputs_and_watches_outputs, states_needs_no_master, names_stay_text,
          al_error_and_emergency, aborts_are_counted_and_cleared, replies_are_slow_or_lost)

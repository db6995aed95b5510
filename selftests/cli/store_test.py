#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the state folder, in which EEPROM contents and stored parameters outlast a segment."""

import contextlib
import os
import pathlib
import signal
import struct
import subprocess
import sys
import tempfile
import threading
import zlib

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import COE, PREOP, Abort, Master, wait
from tap import run_cases
from testlib import escctl, segment

NUMBER = 0x2007


@contextlib.contextmanager
def folder():
    with tempfile.TemporaryDirectory() as path:
        yield pathlib.Path(path, "state")


@contextlib.contextmanager
def running(state, *devices):
    with segment("--veth", "ecat0", "--state", str(state), *devices) as info:
        with Master("ecat0") as master:
            master.pid = info["firmware_pid"]
            master.start(PREOP)
            yield master


def store(slave, value):
    slave.set(NUMBER, 0, "I", value)
    slave.download(0x1010, 1, b"save")


def refused(state, device, *causes):
    before = {file: file.read_bytes() for file in state.iterdir()}
    segments = escctl("list")
    done = subprocess.run(["escctl", "up", "--hook", "user", "--veth", "ecat1", "--state", state,
                           device], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and all(cause in done.stderr for cause in causes), done
    assert {file: file.read_bytes() for file in state.iterdir()} == before
    assert len(escctl("list")) == len(segments)


def eeproms_survive():
    devices = ("io,count=2", "loopback")
    with folder() as state:
        with running(state, *devices) as master:
            master.slaves[0].sii_write(0x0e, b"mine")
            escctl("alias", "-p2", "99")
        assert sorted(file.name for file in state.iterdir()) == ["slave0.eeprom", "slave2.eeprom"]
        with running(state, *devices) as master:
            assert [slave.sii(0x0e, 4) for slave in master.slaves[:2]] == [b"mine", bytes(4)]
            assert [slave.register(0x12) for slave in master.slaves] == [0, 0, 99]


def down_waits_for_a_late_firmware():
    with folder() as state:
        with running(state, "io") as master:
            os.kill(master.pid, signal.SIGSTOP)
            threading.Timer(0.5, os.kill, (master.pid, signal.SIGCONT)).start()
            escctl("alias", "-p0", "7")
        with running(state, "io") as master:
            assert master.slaves[0].register(0x12) == 7


def a_wrong_checksum_survives():
    with folder() as state:
        with running(state, "io") as master:
            master.slaves[0].sii_write(4, b"\x01\x02")
        with segment("--veth", "ecat0", "--state", str(state), "io"), Master("ecat0") as master:
            assert master.slaves[0].register(0x502) & 0x800


def parameters_survive_until_restored():
    with folder() as state:
        with running(state, "loopback,count=2") as master:
            store(master.slaves[1], 5)
            master.slaves[1].set(NUMBER, 0, "I", 6)
        with running(state, "loopback,count=2") as master:
            assert [slave.get(NUMBER, 0, "I") for slave in master.slaves] == [0, 5]
            master.slaves[1].download(0x1011, 1, b"load")
        with running(state, "loopback,count=2") as master:
            assert master.slaves[1].get(NUMBER, 0, "I") == 0


def parameters_survive_a_power_cycle_without_a_folder():
    with segment("--veth", "ecat0", "loopback"):
        with Master("ecat0") as master:
            master.start(PREOP)
            store(master.slaves[0], 8)
            master.slaves[0].set(NUMBER, 0, "I", 9)
        escctl("fault", "power", "-p0", "cycle")
        with Master("ecat0") as master:
            master.start(PREOP)
            assert master.slaves[0].get(NUMBER, 0, "I") == 8


def a_kill_loses_nothing():
    save = struct.pack("<HBHB4s", 0x2000, 0x23, 0x1010, 1, b"save")
    with folder() as state:
        possible = {0}
        for turn in range(1, 6):
            with running(state, "loopback") as master:
                slave = master.slaves[0]
                assert slave.get(NUMBER, 0, "I") in possible
                store(slave, 2 * turn)
                slave.set(NUMBER, 0, "I", 2 * turn + 1)
                slave.send(COE, save)
                wait(lambda: not slave.register(0x805, 1) & 8, "read of the request")
                os.kill(master.pid, signal.SIGKILL)
                possible = {2 * turn, 2 * turn + 1}
            # The worst that a kill can leave.
            (state / "slave0.parameters.new").write_bytes(b"softesc")


def a_failed_write_is_an_abort():
    with folder() as state:
        with running(state, "loopback") as master:
            store(master.slaves[0], 1)
            (state / "slave0.parameters.new").mkdir()
            try:
                store(master.slaves[0], 2)
                raise AssertionError("it was stored")
            except Abort as abort:
                assert abort.code == 0x06060000
            assert "slave0.parameters" in testlib.run("escctl", "log")
        with running(state, "loopback") as master:
            assert master.slaves[0].get(NUMBER, 0, "I") == 1


def bad_files_are_reported_and_kept():
    with folder() as state:
        with running(state, "loopback") as master:
            store(master.slaves[0], 1)
            escctl("alias", "-p0", "3")
        refused(state, "cia402", "slave0.", "another device")
        refused(state, "loopback,sii-size=4096", "slave0.eeprom", "4096")
        for file in list(state.iterdir()):
            good = file.read_bytes()
            assert struct.unpack("<I", good[-4:])[0] == zlib.crc32(good[:-4])
            for bad, cause in ((b"", "damaged"), (good[:-1], "damaged"), (good + b"\0", "damaged"),
                               (good[:30] + bytes([good[30] ^ 1]) + good[31:], "damaged"),
                               (good[:8] + b"\2" + good[9:], "format 2")):
                file.write_bytes(bad)
                refused(state, "loopback", str(file), cause)
            file.write_bytes(good)


def a_folder_has_one_segment():
    with folder() as state, running(state, "io"):
        refused(state, "io", "another segment")


testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = "user"
run_cases(eeproms_survive, down_waits_for_a_late_firmware, a_wrong_checksum_survives,
          parameters_survive_until_restored, parameters_survive_a_power_cycle_without_a_folder,
          a_kill_loses_nothing, a_failed_write_is_an_abort, bad_files_are_reported_and_kept,
          a_folder_has_one_segment)

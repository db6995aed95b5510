#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the built-in loopback and cia402 devices under a master, over a veth pair."""

import contextlib
import os
import struct
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import OP, PREOP, SAFEOP, Abort, Master
from tap import run_cases


@contextlib.contextmanager
def running(state, *devices):
    with testlib.segment("--veth", "ecat0", *devices), Master("ecat0") as master:
        master.start(state)
        yield master, master.slaves[0]


def inputs_follow_outputs():
    with running(OP, "loopback") as (master, slave):
        for pattern in b"\x01\x02\x03\x04", b"\xff\x00\xa5\x5a":
            slave.outputs[:] = pattern
            master.until(lambda: slave.inputs == pattern)
            assert master.wkc == 3
        slave.enter(SAFEOP)
        master.until(lambda: slave.inputs == bytes(4))


def at_every_size():
    sizes = (1, 1), (3, 100), (100, 3), (700, 700), (0, 2), (2, 0)
    devices = [f"loopback,in={i},out={o}" for i, o in sizes] + ["loopback,in-bits=3,out-bits=11"]
    with running(OP, *devices) as (master, _):
        for slave, (size_in, size_out) in zip(master.slaves, sizes):
            assert (len(slave.inputs), len(slave.outputs)) == (size_in, size_out)
            slave.outputs[:] = os.urandom(size_out)
            wanted = bytes(slave.outputs).ljust(size_in, b"\0")[:size_in]
            master.until(lambda: slave.inputs == wanted)
        master.slaves[-1].outputs[:] = b"\xfd\x07"
        master.until(lambda: master.slaves[-1].inputs == b"\x05")
        assert len({slave.sii(0xa, 8) for slave in master.slaves}) == len(devices)


def parameters_keep_what_is_written():
    with running(PREOP, "loopback") as (_, slave):
        for index, form in enumerate("?bhiqBHIQfd", 0x2000):
            slave.set(index, 0, form, 1)
            assert slave.get(index, 0, form) == 1
        slave.download(0x2011, 0, octets := os.urandom(2048))
        assert slave.upload(0x2011, 0) == octets
        assert slave.upload(0x2010, 0).rstrip(b"\0") == b"softesc"
        assert slave.upload(0x2020, 0, complete=True) == struct.pack("<BxBBHI", 4, 1, 2, 3, 4)


def eoe_is_not_offered_without_a_tap():
    with running(PREOP, "loopback", "cia402") as (master, _):
        for slave in master.slaves:
            assert slave.sii(0x1c, 2) == b"\x0c\0"


def options_need_their_protocols():
    for option, protocol in ("tap=eoe0", "EoE"), ("foe=.", "FoE"):
        try:
            with running(PREOP, f"io,firmware=plain,{option}"):
                raise AssertionError(f"it took {option}")
        except RuntimeError as error:
            assert f"needs {protocol}" in str(error), error


def command(master, drive, controlword, state, mask=0x6f):
    drive.outputs[:2] = struct.pack("<H", controlword)
    master.until(lambda: drive.inputs[0] & mask == state)


def enable(master, drive):
    for controlword, state in (0x06, 0x21), (0x07, 0x23), (0x0f, 0x27):
        command(master, drive, controlword, state)


def drive_is_enabled_moves_and_faults_outside_op():
    with running(OP, "cia402") as (master, drive):
        enable(master, drive)
        drive.outputs[:] = struct.pack("<Hhiib", 0x0f, 0, 4321, 0, 8)
        master.until(lambda: struct.unpack("<4xiib", drive.inputs) == (4321, 0, 8))
        drive.outputs[:] = struct.pack("<Hhiib", 0x0f, 0, 0, -5000, 9)
        master.until(lambda: struct.unpack("<8xib", drive.inputs) == (-5000, 9))

        drive.enter(SAFEOP)
        assert drive.emergency()[:2] == (0x8100, 0x11)
        assert drive.get(0x6041, 0, "H") & 0x4f == 0x08
        assert drive.get(0x606c, 0, "i") == 0
        drive.enter(OP)
        command(master, drive, 0x80, 0x40, mask=0x4f)
        assert drive.emergency()[:2] == (0, 0)
        enable(master, drive)


def drive_takes_its_largest_mapping_and_a_mode_by_sdo():
    with running(PREOP, "cia402") as (master, drive):
        for pdo, assignment, first, rest in ((0x1600, 0x1c12, 0x60400010, 0x60ff0020),
                                             (0x1a00, 0x1c13, 0x60410010, 0x606c0020)):
            for number in range(4):
                entries = [rest if number else first] + [rest] * 11
                drive.download(pdo + number, 0, struct.pack("<H12I", 12, *entries), True)
            drive.download(assignment, 0, struct.pack("<5H", 4, *range(pdo, pdo + 4)), True)
        try:
            drive.set(0x6060, 0, "b", 7)
            raise AssertionError("it took a mode that it does not have")
        except Abort as abort:
            assert abort.code == 0x06090030
        drive.set(0x6060, 0, "b", 9)
        assert drive.get(0x6061, 0, "b") == 9
        master.start(OP)
        enable(master, drive)
        drive.outputs[2:] = struct.pack("<i", 777) * 47
        master.until(lambda: drive.inputs[2:] == drive.outputs[2:])


os.environ["SOFTESC_HOOK"] = "user"
testlib.enter_namespace()
run_cases(inputs_follow_outputs, at_every_size, parameters_keep_what_is_written,
          eoe_is_not_offered_without_a_tap, options_need_their_protocols,
          drive_is_enabled_moves_and_faults_outside_op,
          drive_takes_its_largest_mapping_and_a_mode_by_sdo)

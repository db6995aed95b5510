#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests <softesc/device.h>, by calling the shared library and by running the example."""

import contextlib
import errno
import os
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
from ctypes import (CDLL, CFUNCTYPE, POINTER, Structure, byref, c_char_p, c_double, c_int64,
                    c_size_t, c_uint32, c_uint64, c_void_p, sizeof)

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import ERROR, INIT, OP, PREOP, SAFEOP, Abort, Master, wait
from tap import run_cases
from testlib import escctl, segment

OUTPUT, INPUT, PARAMETER, READ_ONLY, RECORD = range(1, 6)
BOOL, INT8, INT16, INT32, UINT8, UINT16, UINT32, FLOAT, STRING = range(1, 10)
HOOK_USER = 4
Cycle = CFUNCTYPE(None, c_void_p, c_uint64, c_void_p)
State = CFUNCTYPE(c_uint32, c_void_p, c_uint32, c_uint32, c_void_p)
Write = CFUNCTYPE(c_uint32, c_void_p, c_void_p, c_void_p)
Reset = CFUNCTYPE(None, c_void_p, c_void_p)


def fields(kind, names):
    return [(name, kind) for name in names.split()]


class Object(Structure):
    _fields_ = [("size", c_size_t), ("name", c_char_p), *fields(c_uint32, "role index sub type"),
                ("value", c_int64), ("real", c_double), ("text", c_char_p),
                *fields(c_uint32, "len flags")]


class Conf(Structure):
    _fields_ = [("size", c_size_t), ("device", c_char_p), ("objects", POINTER(Object)),
                ("options", c_char_p), *fields(c_uint32, "nr_objects position"),
                *fields(c_char_p, "segment port0 veth state_folder"),
                *fields(c_uint32, "hook flags"), ("arg", c_void_p), ("cycle", Cycle),
                ("state", State), ("write", Write), ("reset", Reset)]


lib = CDLL(os.path.join(os.path.dirname(shutil.which("escctl")), "../lib/libsoftesc-device.so"))
lib.softesc_device_error.restype = c_char_p
lib.softesc_device_find.restype = lib.softesc_device_find_name.restype = c_void_p
lib.softesc_entry_get.restype = c_int64
lib.softesc_entry_get_real.restype = c_double
OWN = {"veth": b"ecat0", "hook": HOOK_USER}
TABLE = [(b"Switches", RECORD, 0x7000, 0), (b"Left", OUTPUT, 0x7000, 1, BOOL),
         (b"Right", OUTPUT, 0x7000, 2, BOOL), (b"Speed", OUTPUT, 0x7000, 3, INT16, -1),
         (b"Echo", INPUT, 0x6000, 1, INT32), (b"Gain", PARAMETER, 0x8000, 0, INT8, 2),
         (b"Scale", PARAMETER, 0x8001, 0, FLOAT, 0, 1.5),
         (b"Note", READ_ONLY, 0x8002, 0, STRING, 0, 0, b"hello")]


def try_open(rows=(), **settings):
    table = (Object * len(rows))(*(Object(sizeof(Object), *row) for row in rows))
    conf, handle = Conf(size=sizeof(Conf), objects=table, nr_objects=len(rows)), c_void_p()
    for key, value in settings.items():
        setattr(conf, key, value)
    return lib.softesc_device_open(byref(handle), byref(conf)), handle


@contextlib.contextmanager
def device(rows=(), **settings):
    err, handle = try_open(rows, **settings)
    assert not err, lib.softesc_device_error()
    try:
        yield handle
    finally:
        lib.softesc_device_close(handle)


@contextlib.contextmanager
def served(handle, state):
    """Runs the device in a thread, and yields it as a master sees it."""
    results = []
    thread = threading.Thread(target=lambda: results.append(lib.softesc_device_run(handle)))
    thread.start()
    try:
        with Master("ecat0") as master:
            for slave in master.slaves:
                slave.write(0x420, bytes(2))
            master.start(state)
            yield master.slaves[-1]
    finally:
        lib.softesc_device_stop(handle)
        thread.join()
    assert results == [0]


def find(handle, *where):
    call = lib.softesc_device_find if len(where) == 2 else lib.softesc_device_find_name
    return c_void_p(call(handle, *where))


def put(entry, value):
    lib.softesc_entry_set(entry, c_int64(value))


def the_example():
    with subprocess.Popen(["softesc-oven", "ecat0"]) as oven:
        try:
            wait(lambda: escctl("list") and escctl("slaves")[0]["name"] == "Oven", "oven")
            with Master("ecat0") as master:
                slave = master.slaves[0]
                slave.write(0x420, bytes(2))
                master.start(PREOP)
                assert slave.get(0x8000, 0, "h") == 200
                slave.set(0x8000, 0, "h", 40)
                master.start(OP)
                assert master.cycle() == 3 and slave.inputs == struct.pack("<f", 20)
                slave.outputs[0] = 250
                master.until(lambda: struct.unpack("<f", slave.inputs)[0] > 40)
                assert slave.emergency()[:2] == (0x4200, 8)
        finally:
            oven.terminate()
    assert oven.returncode == 0 and escctl("list") == []


def a_table_with_callbacks():
    steps, refusals = [], [0x32]

    def cycle(*_):
        put(echo, lib.softesc_entry_get(speed) * lib.softesc_entry_get(gain))

    def state(_, old, new, __):
        steps.append((old, new))
        return refusals.pop() if new == OP and refusals else 0

    def write(_, entry, __):
        return 0x06090030 if entry == gain.value and not lib.softesc_entry_get(gain) else 0

    calls = {"cycle": Cycle(cycle), "state": State(state), "write": Write(write),
             "reset": Reset(lambda *_: steps.append("reset"))}
    with device(TABLE, options=b"vendor=7", **OWN, **calls) as dev:
        echo, speed, gain = find(dev, b"echo"), find(dev, b"Switches.Speed"), find(dev, 0x8000, 0)
        with served(dev, SAFEOP) as slave:
            assert [entry.bits for entry in slave.mapping(2)] == [1, 1, 6, 16]
            assert slave.mapping(2) == slave.mapping(2, coe=False)
            assert (slave.get(0x1018, 1, "I"), slave.get(0x8001, 0, "f")) == (7, 1.5)
            assert slave.upload(0x8002, 0) == b"hello"
            slave.outputs[:] = struct.pack("<Bh", 2, -300)
            slave.master.until(lambda: slave.inputs == struct.pack("<i", -2))
            assert slave.request(OP) == (SAFEOP | ERROR, 0x32)
            slave.enter(OP)
            slave.set(0x8000, 0, "b", 3)
            with contextlib.suppress(Abort):
                slave.set(0x8000, 0, "b", 0)
            slave.master.until(lambda: slave.inputs == struct.pack("<i", -900))
            assert escctl("object", "get", "Right")[0]["value"] == 1
            escctl("fault", "power", "-p0", "cycle")
            wait(lambda: "reset" in steps, "reset")
        assert steps == [(1, 2), (2, 4), (4, 8), (4, 8), (8, 4), (4, 2), (2, 1), "reset"], steps


def values():
    with device(TABLE, **OWN) as dev:
        gain, scale, left = (find(dev, name) for name in (b"Gain", b"Scale", b"Left"))
        assert find(dev, 0x8000, 0).value == gain.value
        assert not find(dev, 0x8000, 1) and b"0x8000:01" in lib.softesc_device_error()
        assert not find(dev, 0x18000, 0) and not find(dev, b"nonesuch")
        for entry, value, result in ((gain, -128, -128), (gain, 130, -126), (left, 2, 1),
                                     (scale, -7, -7)):
            put(entry, value)
            assert lib.softesc_entry_get(entry) == lib.softesc_entry_get_real(entry) == result
        for value, result in ((1e30, 127), (-1e30, -128), (-2.6, -3), (float("nan"), 0)):
            lib.softesc_entry_set_real(gain, c_double(value))
            assert lib.softesc_entry_get(gain) == result
        assert lib.softesc_entry_write(gain, b"ab", c_size_t(2)) == -errno.EMSGSIZE


def a_loop_of_ones_own():
    def until(condition):
        def step():
            if select.select([lib.softesc_device_fd(dev)], [], [], 0)[0]:
                assert lib.softesc_device_step(dev, 0) >= 0
            return condition()
        wait(step, "such step")

    with device(TABLE, **OWN) as dev:
        assert lib.softesc_device_emergency(dev, 0x1000, 1, None) == -errno.ENOTCONN
        with served(dev, OP) as slave:
            pass
        with Master("ecat0") as slave.master:
            slave.master.slaves = [slave]
            put(find(dev, b"Echo"), 5)
            until(lambda: slave.read(slave.sync_managers()[3].start, 4) == b"\5\0\0\0")
            assert lib.softesc_device_emergency(dev, 0x1000, 1, b"12345") == 0
            assert slave.emergency() == (0x1000, 1, b"12345")
            assert lib.softesc_device_fail(dev, OP, 1) == -errno.EINVAL
            assert lib.softesc_device_fail(dev, PREOP, 0x8001) == 0
            assert slave.status() == (lib.softesc_device_state(dev), 0x8001) == (0x12, 0x8001)
        escctl("down")
        assert lib.softesc_device_run(dev) == 0


def taking_over():
    def cycle(*_):
        put(answer, lib.softesc_entry_get(question) + 1)

    callback = Cycle(cycle)
    for last, settings in (("loopback", {}), ("loopback,firmware=none", {}), ("io", {}),
                           ("loopback", {"device": b"loopback"})):
        with segment("--veth", "ecat0", "cia402", last):
            with device([(b"Extra", PARAMETER, 0x9000, 0, UINT8, 9)], position=1, cycle=callback,
                        **settings) as dev:
                question, answer = find(dev, 0x7000, 1), find(dev, 0x6000, 1)
                assert lib.softesc_entry_get(find(dev, b"Extra")) == 9
                assert bool(find(dev, b"Uint32")) == (last == "loopback")
                assert try_open(position=1)[0] == -errno.EBUSY
                with served(dev, OP) as slave:
                    slave.outputs[0] = 41
                    slave.master.until(lambda: slave.inputs[0] == 42)
            states = [slave["state"] for slave in escctl("slaves")]
            assert states == ["OP", "OP" if last == "io" else "INIT"], states


def a_state_folder():
    with tempfile.TemporaryDirectory() as state:
        for expected in (2, 5):
            with device(TABLE, state_folder=state.encode(), **OWN) as dev:
                assert lib.softesc_entry_get(find(dev, b"Gain")) == expected
                with served(dev, PREOP) as slave:
                    slave.set(0x8000, 0, "b", 5)
                    slave.download(0x1010, 1, b"save")


def refusals_name_their_cause():
    def refused(cause, *rows, **settings):
        err, handle = try_open(rows, **settings)
        assert err < 0 and not handle and cause in lib.softesc_device_error(), \
            lib.softesc_device_error()

    row = (b"A", INPUT, 0x6000, 1, UINT8)
    refused(b"size", size=8)
    refused(b"flags", row, flags=1, **OWN)
    refused(b"needs a device", **OWN)
    refused(b"must rise", row, row, **OWN)
    refused(b"already", row, (b"B", INPUT, 0x6001, 0, UINT8), row, **OWN)
    refused(b"0x2000", (b"A", INPUT, 0x1018, 1, UINT8), **OWN)
    refused(b"type", (b"A", INPUT, 0x6000, 1, 0x99), **OWN)
    refused(b"31 bytes", (b"A", INPUT, 0x6000, 1, STRING, 0, 0, None, 32), **OWN)
    refused(b"colour", row, options=b"colour=red", **OWN)
    refused(b"one slave", device=b"loopback,count=2", **OWN)
    assert escctl("list") == []
    with segment("--veth", "ecat0", "loopback"), Master("ecat0") as master:
        refused(b"slave", position=1)
        refused(b"slave 0 is", device=b"cia402")
        refused(b"already", row)
        master.start(PREOP)
        assert master.slaves[0].request(INIT) == (INIT, 0)


testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = "user"
run_cases(the_example, a_table_with_callbacks, values, a_loop_of_ones_own, taking_over,
          a_state_folder, refusals_name_their_cause)

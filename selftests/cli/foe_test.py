#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests FoE file transfers to and from a folder that the test makes."""

import contextlib
import ctypes
import os
import pathlib
import struct
import sys
import tempfile

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import BOOT, FOE, INIT, OP, PREOP, MailboxError, Master
from tap import Skip, run_cases

READ, WRITE, DATA, ACK, ERROR, BUSY = range(1, 7)
NOT_FOUND, DENIED, DISK_FULL, ILLEGAL, PACKET_NUMBER = range(0x8001, 0x8006)
FULL = 128 - 12
CLONE_NEWNS = 0x20000


@contextlib.contextmanager
def device(options=",foe={}", state=PREOP):
    with tempfile.TemporaryDirectory() as top:
        (folder := pathlib.Path(top, "files")).mkdir()
        with testlib.segment("--veth", "ecat0", "loopback,out=0" + options.format(folder)), \
             Master("ecat0") as master:
            master.start(state)
            yield master.slaves[0], folder


def packet(opcode, number=0, data=b""):
    return struct.pack("<HI", opcode, number) + data


def ask(slave, *request):
    reply = slave.exchange(FOE, packet(*request))
    return *struct.unpack_from("<HI", reply), reply[6:]


def refused(slave, code, *request):
    reply = ask(slave, *request)
    assert reply[:2] == (ERROR, code), f"{request}: {reply}"
    return reply[2]


def write(slave, name, data):
    assert ask(slave, WRITE, 0, name) == (ACK, 0, b"")
    for number, at in enumerate(range(0, len(data) + 1, FULL), 1):
        assert ask(slave, DATA, number, data[at:at + FULL]) == (ACK, number, b"")


def read(slave, name):
    reply, data, number = ask(slave, READ, 0, name), b"", 1
    while True:
        assert reply[:2] == (DATA, number), reply
        data += reply[2]
        if len(reply[2]) < FULL:
            slave.send(FOE, packet(ACK, number))
            return data
        reply, number = ask(slave, ACK, number), number + 1


def every_size_comes_back():
    with device() as (slave, folder):
        for size in 0, 1, FULL - 1, FULL, FULL + 1, 3 * FULL, 260 * FULL + 5:
            write(slave, b"a file.bin", data := os.urandom(size))
            assert (folder / "a file.bin").read_bytes() == data
            assert read(slave, b"a file.bin\0") == data
        assert os.listdir(folder) == ["a file.bin"]


def in_boot_and_op():
    with device(state=INIT) as (slave, _):
        slave.setup_mailbox(boot=True)
        slave.enter(BOOT)
        write(slave, b"firmware", data := os.urandom(300))
        slave.enter(INIT)
        slave.master.start(OP)
        assert read(slave, b"firmware") == data


def stays_in_its_folder():
    with device() as (slave, folder):
        (outside := folder.parent / "outside").write_bytes(b"kept")
        (folder / "link").symlink_to(outside)
        (folder / "dangling").symlink_to(folder.parent / "new")
        (folder / "sub").mkdir()
        os.mkfifo(folder / "pipe")
        for name in (b"", b".", b"..", b"../outside", bytes(outside), b"sub/x", b"sub", b"a\\b",
                     b"link", b"dangling", b"pipe", b".hidden", b"a\0b", b"a\nb"):
            refused(slave, DENIED, READ, 0, name)
            refused(slave, DENIED, WRITE, 0, name)
        refused(slave, NOT_FOUND, READ, 0, b"missing")
        assert outside.read_bytes() == b"kept"
        assert sorted(os.listdir(folder.parent)) == ["files", "outside"]
        assert sorted(os.listdir(folder)) == ["dangling", "link", "pipe", "sub"]


def minds_modes_and_sizes():
    with device() as (slave, folder):
        (folder / "locked").touch(0o444)
        refused(slave, DENIED, WRITE, 0, b"locked")
        (folder / "private").touch(0o600)
        write(slave, b"private", b"new")
        assert (folder / "private").stat().st_mode & 0o777 == 0o600
        os.truncate(folder / "private", (64 << 20) + 1)
        assert b"64 MiB" in refused(slave, DISK_FULL, READ, 0, b"private")


def broken_write_leaves_the_old_file():
    def to_init_and_back():
        slave.enter(INIT)
        slave.master.start(PREOP)

    with device() as (slave, folder):
        (folder / "file").write_bytes(b"old")
        for end in (lambda: slave.send(FOE, packet(ERROR, 0x8000)),
                    lambda: refused(slave, PACKET_NUMBER, DATA, 3, b"x"),
                    lambda: refused(slave, ILLEGAL, 9),
                    lambda: read(slave, b"file"), to_init_and_back):
            ask(slave, WRITE, 0, b"file")
            assert ask(slave, DATA, 1, bytes(FULL))[:2] == (ACK, 1)
            end()
            refused(slave, ILLEGAL, DATA, 2, b"x")
            assert os.listdir(folder) == ["file"]
            assert (folder / "file").read_bytes() == b"old"


def full_disk_leaves_the_old_file():
    if ctypes.CDLL(None).unshare(CLONE_NEWNS):
        raise Skip("no mount namespace")
    testlib.run("mount", "--make-rprivate", "/")
    with device() as (slave, folder):
        testlib.run("mount", "-t", "tmpfs", "-o", "nr_blocks=2", "small", str(folder))
        try:
            (folder / "file").write_bytes(b"old")
            ask(slave, WRITE, 0, b"file")
            fit = os.statvfs(folder).f_bsize // FULL
            for number in range(1, fit + 1):
                assert ask(slave, DATA, number, bytes(FULL))[0] == ACK
            refused(slave, DISK_FULL, DATA, fit + 1, bytes(FULL))
            assert os.listdir(folder) == ["file"]
            assert (folder / "file").read_bytes() == b"old"
        finally:
            testlib.run("umount", "-l", str(folder))


def repeats_change_nothing():
    with device() as (slave, folder):
        ask(slave, WRITE, 0, b"file")
        for number, data in (1, b"a" * FULL), (1, b"a" * FULL), (2, b"b"), (2, b"b"):
            assert ask(slave, DATA, number, data)[:2] == (ACK, number)
        assert (folder / "file").read_bytes() == b"a" * FULL + b"b"
        assert ask(slave, READ, 0, b"file") == ask(slave, BUSY) == (DATA, 1, b"a" * FULL)
        assert ask(slave, ACK, 1) == ask(slave, ACK, 1) == (DATA, 2, b"b")
        refused(slave, PACKET_NUMBER, ACK, 7)


def says_when_there_is_no_folder():
    with device("") as (slave, _):
        assert b"foe=" in refused(slave, NOT_FOUND, READ, 0, b"file")
        assert b"foe=" in refused(slave, DENIED, WRITE, 0, b"file")
        try:
            slave.exchange(FOE, b"\1\0")
            raise AssertionError("it took a packet of two bytes")
        except MailboxError as error:
            assert error.code == 6


os.environ["SOFTESC_HOOK"] = "user"
testlib.enter_namespace()
run_cases(every_size_comes_back, in_boot_and_op, stays_in_its_folder, minds_modes_and_sizes,
          broken_write_leaves_the_old_file, repeats_change_nothing, full_disk_leaves_the_old_file,
          says_when_there_is_no_folder)

#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the engine's Unix socket with messages that are built without the library."""

import errno
import os
import socket
import struct
import subprocess
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from tap import Skip, run_cases

FAMILY, ERROR, DONE = 0x11, 2, 3
REQUEST_ACK, REQUEST_DUMP = 0x5, 0x301
SEGMENT_NEW, SLAVE_GET, MEM_GET, SM_SET = 1, 8, 10, 17
NAME, POSITION, ADDRESS, LENGTH, DATA, INDEX, SM = 4, 9, 24, 25, 26, 29, 31
NESTED = 0x8000
SLAVES = 4000


def attribute(kind, value):
    if isinstance(value, int):
        value = struct.pack("=I", value)
    return struct.pack("=HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)


def message(command, *attributes, flags=REQUEST_ACK):
    body = struct.pack("=BBH", command, 1, 0) + b"".join(attributes)
    return struct.pack("=IHHII", 16 + len(body), FAMILY, flags, 1, 0) + body


def connect():
    client = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    client.settimeout(testlib.TIMEOUT)
    client.connect("\0softesc/segment/line")
    return client


def answers(client):
    """Returns the bodies of the replies, the errno, and the bytes that give its cause."""
    bodies = []
    while packet := client.recv(1 << 17):
        while packet:
            length, kind = struct.unpack_from("=IH", packet)
            if kind in (ERROR, DONE):
                return bodies, -struct.unpack_from("=i", packet, 16)[0], packet[20:]
            bodies.append(packet[20:length])
            packet = packet[length:]
    return bodies, None, b""


def ask(request):
    with connect() as client:
        client.send(request)
        return answers(client)


LINE = attribute(NAME, b"line\0")
FIRST = LINE + attribute(POSITION, 0)


def answers_the_modules_messages():
    bodies, code, _ = ask(message(MEM_GET, FIRST, attribute(ADDRESS, 0x400), attribute(LENGTH, 2)))
    assert code == 0 and attribute(DATA, struct.pack("<H", 2498)) in bodies[0], bodies


def bad_messages_are_refused_with_their_cause():
    for request, wanted, words in (
            (message(99), errno.EOPNOTSUPP, b"no such command"),
            (message(SEGMENT_NEW), errno.EBUSY, b"only one segment"),
            (message(SLAVE_GET), errno.EINVAL, b"id or name is missing"),
            (message(SLAVE_GET, attribute(NAME, b"other\0")), errno.ENODEV, b"no such segment"),
            (message(SLAVE_GET, attribute(NAME, b"line")), errno.EINVAL, b"wrong length"),
            (message(SLAVE_GET, LINE, attribute(POSITION, b"1")), errno.EINVAL, b"wrong length"),
            (message(SLAVE_GET, FIRST, attribute(DATA, 0)), errno.EINVAL, b"not known"),
            (message(SLAVE_GET, FIRST, b"\xff\xff\x09\0"), errno.EINVAL, b"bytes are left"),
            (message(SLAVE_GET, LINE, attribute(POSITION, SLAVES)), errno.ENXIO, b"no slave"),
            (message(SM_SET, FIRST, attribute(INDEX, 0), attribute(SM, attribute(1, 0))),
             errno.EINVAL, b"wrongly nested"),
            (message(SM_SET, FIRST, attribute(INDEX, 0), attribute(SM | NESTED, attribute(40, 0))),
             errno.EINVAL, b"not known"),
            (message(MEM_GET, flags=REQUEST_DUMP), errno.EOPNOTSUPP, b"no such command")):
        _, code, cause = ask(request)
        assert code == wanted and words in cause, (request, code, cause)


def what_is_no_message_ends_only_its_connection():
    too_long = [struct.pack("=I", length) + message(SLAVE_GET, FIRST, flags=flags)[4:]
                for length in (1000, 0x80000000, 0xfffffff0)
                for flags in (REQUEST_ACK, REQUEST_DUMP)]
    for junk in b"x", b"\xff" * 64, message(SLAVE_GET, FIRST) * 2, bytes(150000), *too_long:
        assert ask(junk)[1] is None, junk[:20]
    assert ask(message(SLAVE_GET, FIRST))[1] == 0


def a_client_that_does_not_read_holds_up_nobody():
    with connect() as slow:
        slow.send(message(SLAVE_GET, LINE, flags=REQUEST_DUMP))
        assert ask(message(SLAVE_GET, FIRST))[1] == 0
        with testlib.Wire("ecat0") as wire:
            read = struct.pack("<HBBHHHHBH", 0x100d, 7, 0, 0, 0, 1, 0, 0, 0)
            reply, = wire.exchange(b"\xff" * 6 + b"\x10" * 6 + b"\x88\xa4" + read)
        assert struct.unpack_from("<H", reply, 27)[0] == SLAVES
        bodies, code, _ = answers(slow)
    assert code == 0 and len(bodies) == SLAVES, (code, len(bodies))


def another_users_socket_is_not_believed():
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as impostor:
        impostor.bind("\0softesc/segment/fake")
        try:
            os.seteuid(65534)
        except OSError:
            raise Skip("there is no second user") from None
        impostor.listen()
        os.seteuid(0)
        assert [each["name"] for each in testlib.escctl("list")] == ["line"]
        done = subprocess.run(["escctl", "slaves", "-n", "fake"], capture_output=True, timeout=20)
        assert done.returncode == 1 and b"no such segment" in done.stderr, done


def a_full_queue_holds_up_no_client():
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as impostor, \
            socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as filler:
        impostor.bind("\0softesc/segment/full")
        impostor.listen(0)
        filler.connect("\0softesc/segment/full")
        assert [each["name"] for each in testlib.escctl("list")] == ["line"]


def main():
    testlib.enter_namespace()
    os.environ["SOFTESC_HOOK"] = "user"
    with testlib.segment("--veth", "ecat0", "-n", "line", f"io,count={SLAVES}"):
        run_cases(answers_the_modules_messages, bad_messages_are_refused_with_their_cause,
                  what_is_no_message_ends_only_its_connection,
                  a_client_that_does_not_read_holds_up_nobody, another_users_socket_is_not_believed,
                  a_full_queue_holds_up_no_client)


if __name__ == "__main__":
    main()

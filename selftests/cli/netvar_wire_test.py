#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests network variables and mailbox frames (frame types 4 and 5) on a veth pair.

tshark decodes the frames that softesc sends. The frames that softesc receives are built from
the standard's tables.
"""

import contextlib
import json
import os
import shutil
import socket
import struct
import subprocess
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from tap import Skip, run_cases

OURS, THEIRS = "02:00:00:00:00:01", "02:00:00:00:00:02"
PUBLISHER = bytes([1, 2, 3, 4, 5, 6])
# What escctl sent in the other cases, and what tshark must find in it.
sent = []


def same(wanted, got):
    assert wanted == got, f"wanted {wanted!r}, got {got!r}"


def header(kind, body, length=None):
    return struct.pack("<H", kind << 12 | (len(body) if length is None else length)) + body


def ethernet(payload, to=OURS, source=THEIRS):
    return (bytes.fromhex((to + source).replace(":", "") + "88a4") + payload).ljust(60, b"\0")


def variables(cycle, *items, count=None, publisher=PUBLISHER):
    """Tables 12 and 28; an item is index, hash, quality and data."""
    body = publisher + struct.pack("<HHxx", count or len(items), cycle)
    for index, digest, quality, data in items:
        body += struct.pack("<4H", index, digest, len(data), quality) + data
    return body


def mailbox(kind, counter, data, length=None, address=0, channel=0):
    """Tables 13 and 29."""
    return header(5, struct.pack("<HHBB", length or len(data), address, channel,
                                 counter << 4 | kind) + data)


def start(line):
    return subprocess.Popen(["escctl", "-j", *line.split()], text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def finish(process, status=0, words=""):
    output, errors = process.communicate(timeout=testlib.TIMEOUT)
    assert process.returncode == status and words in errors, (process.returncode, errors)
    return [json.loads(line) for line in output.splitlines()]


@contextlib.contextmanager
def listener(line):
    with start(line + " -v") as process:
        try:
            assert "listening" in process.stderr.readline()
            yield process
        finally:
            process.kill()


def publishes():
    with testlib.Wire("theirs") as wire:
        same([{"sent": 2}], finish(start(
            f"netvar publish ours to {THEIRS} publisher 010203040506 cycle 65535 -c 2 "
            "index 0x1234 hash 0xbeef quality 3 data aabbcc index 2 data 01")))
        for cycle in 65535, 0:
            frame = wire.receive()
            body = variables(cycle, (0x1234, 0xbeef, 3, b"\xaa\xbb\xcc"), (2, 0, 0, b"\1"))
            same(ethernet(header(4, body), THEIRS, OURS), frame)
            sent.append((frame, {
                "tc_nv.count": [2], "tc_nv.cycleindex": [cycle], "tc_nv.id": [0x1234, 2],
                "tc_nv.hash": [0xbeef, 0], "tc_nv.length": [3, 1], "tc_nv.quality": [3, 0]}))


def subscribes():
    one, two = (1, 7, 0, b"a"), (2, 9, 5, b"bc")
    line = "netvar subscribe ours publisher 010203040506 index 1 hash 7 index 2 -c 5"
    with testlib.Wire("theirs") as wire, listener(line) as process:
        for payload in (
                header(4, variables(65534, one, (3, 0, 0, b""), two)),
                header(4, variables(1, one, count=2)),
                header(4, variables(1, two)[:-1]),
                header(4, variables(1, one), length=2047),
                header(4, b"short"),
                header(1, variables(1, one)),
                header(4, variables(1, one, publisher=bytes(6))),
                header(4, variables(1, (1, 8, 0, b"a"))),
                header(4, variables(2, one)),
                header(4, variables(65535, two)),
                header(4, variables(0, one))):
            wire.send(ethernet(payload, "01:01:05:04:00:00"))
        *heard, last = finish(process)
    same({"publisher": "010203040506", "cycle": 65534, "index": 2, "hash": 9, "quality": 5,
          "data": "6263", "missed": 0}, heard[1])
    same([(1, 0), (2, 0), (1, 3), (2, 0), (1, 0)], [(v["index"], v["missed"]) for v in heard])
    same({"received": 10, "malformed": 4, "missed": 3, "mismatched": 1}, last["counters"])


def asks():
    upload = bytes.fromhex("00204018100100000000")
    line = f"mailbox send ours type coe address 0x1001 priority 2 data {upload.hex()} -c 2"
    with testlib.Wire("theirs") as wire:
        process = start(line + " --timeout 10s")
        for counter, answer in (1, mailbox(3, 6, b"ok")), (2, mailbox(0, 7, b"\1\0\4\0")):
            frame = wire.receive()
            same(ethernet(mailbox(3, counter, upload, address=0x1001, channel=0x80),
                          "ff" * 6, OURS), frame)
            sent.append((frame, {
                "ecat_mailbox.length": [10], "ecat_mailbox.address": [0x1001],
                "ecat_mailbox.type": [3], "ecat_mailbox.counter": [counter],
                "ecat_mailbox.coe.sdoidx": [0x1018]}))
            # As from a line of slaves, and then something unsound.
            wire.send(frame)
            wire.send(ethernet(mailbox(3, 1, b"no", length=3)))
            wire.send(ethernet(answer))
        good, bad = finish(process, 1, "service not supported")
    same(("6f6b", 6, 4), (good["data"], good["counter"], bad["error"]))


def serves():
    with testlib.Wire("theirs") as wire, \
            listener("mailbox serve ours type voe type 6 reply c0de -c 5") as process:
        wire.send(ethernet(header(5, b"short")))
        wire.send(ethernet(mailbox(0, 1, b"\1\0\2\0")))
        wire.send(ethernet(mailbox(15, 1, b"x"), to="02:00:00:00:00:03"))
        for request, answer in (
                (mailbox(15, 4, b"hi", address=9), mailbox(15, 1, b"\xc0\xde", address=9)),
                (mailbox(3, 5, b"hi"), mailbox(0, 2, b"\1\0\2\0")),
                (mailbox(15, 6, b"hi", length=3), mailbox(0, 3, b"\1\0\x08\0")),
                (mailbox(15, 7, b"hi", channel=1), mailbox(0, 4, b"\1\0\3\0")),
                (mailbox(6, 0, b"!"), mailbox(6, 5, b"\xc0\xde"))):
            wire.send(ethernet(request))
            frame = wire.receive()
            same(ethernet(answer, THEIRS, OURS), frame)
            sent.append((frame, {"ecat_mailbox.length": [len(answer) - 8]}))
        *heard, last = finish(process)
    same(["6869", "21"], [mail["data"] for mail in heard])
    same({"received": 7, "malformed": 3, "sent": 5}, last["counters"])


def two_servers_leave_each_other_alone():
    with listener("mailbox serve ours") as near, listener("mailbox serve theirs") as far:
        answers = finish(start("mailbox send ours type voe data 2a -c 3 --timeout 10s"))
        same(["2a"] * 3, [answer["data"] for answer in answers])
        for server, count in (near, 0), (far, 3):
            server.terminate()
            same(count, finish(server)[-1]["counters"]["sent"])


def in_udp():
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.settimeout(testlib.TIMEOUT)
        with listener("mailbox serve lo over udp -c 2") as process:
            peer.sendto(mailbox(15, 3, b"hi"), ("127.0.0.1", 0x88a4))
            same(mailbox(15, 1, b"hi"), peer.recv(99))
            same("2a", finish(start("mailbox send lo to 127.0.0.1 type 15 data 2a"))[0]["data"])
            finish(process)
    with listener("netvar subscribe lo over udp -c 1") as process:
        finish(start("netvar publish lo to 127.0.0.1 index 4 data 2a"))
        same("2a", finish(process)[0]["data"])


def refuses():
    for status, words, line in (
            (1, "no answer", "mailbox send ours type voe data 00 --timeout 10"),
            (1, "timed out", "netvar subscribe ours --timeout 10"),
            (1, "no interface", "netvar subscribe nowhere"),
            (1, "not an Ethernet", "mailbox serve lo"),
            (1, "not a MAC", "netvar publish ours to 02:00 index 1"),
            (1, "MTU", "netvar publish ours index 1 data " + "00" * 1600),
            (1, "one frame", "netvar publish ours index 1 data " + "00" * 2100),
            (2, "after its variable", "netvar publish ours data 00"),
            (2, "name a variable", "netvar publish ours"),
            (2, "one value", "mailbox send ours type"),
            (2, "type and data", "mailbox send ours data 00")):
        finish(start(line), status, words)


def tshark_decodes_ours():
    if not shutil.which("tshark"):
        raise Skip("no tshark")
    same(9, len(sent))
    fields = sorted({name for _, wanted in sent for name in wanted})
    tshark = testlib.Tshark(fields + ["_ws.malformed"])
    for (_, wanted), got in zip(sent, tshark.decode([frame for frame, _ in sent])):
        same("", got["_ws.malformed"])
        same(wanted, {name: [int(n, 0) for n in got[name].split(",")] for name in wanted})


testlib.enter_namespace()
testlib.run(*f"ip link add ours address {OURS} type veth peer theirs address {THEIRS}".split())
for name in "lo", "ours", "theirs":
    testlib.run("ip", "link", "set", name, "up")
run_cases(publishes, subscribes, asks, serves, two_servers_leave_each_other_alone, in_udp, refuses,
          tshark_decodes_ours)

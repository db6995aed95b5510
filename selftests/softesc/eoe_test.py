#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests EoE between the slave's TAP interface and a master with a TAP interface of its own.

    ping -- mtap -- master == mailbox == slave -- eoe0
    192.0.2.1, another namespace                 192.0.2.2
"""

import contextlib
import fcntl
import os
import socket
import struct
import subprocess
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

import testlib
from ecmaster import EOE, INIT, PREOP, MailboxError, Master, wait
from tap import run_cases, skip_all
from testlib import run

TUNSETIFF, IFF_TAP_NO_PI = 0x400454ca, 0x1002
LAST, TIME_APPENDED = 0x100, 0x200
SET_IP, SET_FILTER, GET_IP, GET_FILTER = 2, 4, 6, 8
EXPERIMENT = 0x88b5
STATION, BROADCAST = bytes.fromhex("020000000001"), b"\xff" * 6


@contextlib.contextmanager
def device():
    with testlib.segment("--veth", "ecat0", "loopback,tap=eoe%d"), Master("ecat0") as master:
        master.start(PREOP)
        run("ip", "link", "set", "eoe0", "up")
        with testlib.Wire("eoe0", EXPERIMENT) as tap:
            yield master.slaves[0], tap
    wait(lambda: "eoe0" not in dict(socket.if_nameindex()).values(), "end of the TAP")


def frame(size, to=STATION):
    return to + b"\2" * 6 + struct.pack("!H", EXPERIMENT) + os.urandom(size - 14)


def fragments(data, number=0):
    parts = [data[at:at + 96] for at in range(0, len(data), 96)]
    return [struct.pack("<HH", LAST * (n == len(parts) - 1),
                        n | (3 * n or (len(data) + 31) // 32) << 6 | number << 12) + part
            for n, part in enumerate(parts)]


def send(slave, messages):
    for message in messages:
        slave.send(EOE, message)


def receive(slave):
    data, places = b"", []
    while True:
        message = slave.reply(EOE)
        head, place = struct.unpack_from("<HH", message)
        assert head & ~LAST == 0 and place & 0x3f == len(places), message
        assert not places or (place >> 6 & 0x3f) * 32 == len(data)
        places.append(place)
        data += message[4:]
        if head & LAST:
            assert places[0] >> 6 & 0x3f == (len(data) + 31) // 32
            assert len({place >> 12 for place in places}) == 1
            return data


def request(slave, kind, data=b""):
    reply = slave.exchange(EOE, struct.pack("<HH", kind | LAST, 0) + data)
    head, result = struct.unpack_from("<HH", reply)
    assert head == kind + 1 | LAST
    return result, reply[4:]


def ping():
    with device() as (slave, _), open("/dev/net/tun", "r+b", buffering=0) as tap, \
         subprocess.Popen(["unshare", "-n", "sh", "-c", "echo; read _"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        there = "nsenter", "-n", "-t", str(other.pid)
        fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", b"mtap", IFF_TAP_NO_PI))
        os.set_blocking(tap.fileno(), False)
        run("ip", "link", "set", "mtap", "netns", str(other.pid))
        run(*there, "sh", "-c", "ip address add 192.0.2.1/24 dev mtap && ip link set mtap up")
        run("ip", "address", "add", "192.0.2.2/24", "dev", "eoe0")

        def bridge():
            if data := tap.read(2048):
                send(slave, fragments(data))
            if slave.has_mail():
                tap.write(receive(slave))
            return pinger.poll() is not None

        for size in "56", "1472":
            with subprocess.Popen([*there, "busybox", "ping", "-c1", "-W10", "-s", size,
                                   "192.0.2.2"], stdout=subprocess.PIPE, text=True) as pinger:
                wait(bridge, "end of ping", 20)
                said = pinger.stdout.read()
            assert f"{int(size) + 8} bytes from 192.0.2.2" in said, said


def frames_wait_for_the_master():
    with device() as (slave, tap):
        frames = [frame(size) for size in (14, 60, 96, 118, 119, 192, 214, 215, 1514, 1514, 61)]
        for data in frames:
            tap.send(data)
        assert [receive(slave) for _ in frames] == frames
        for number, data in enumerate(frames[1:]):
            send(slave, fragments(data, number))
            assert tap.receive() == data

        # Nothing of a frame that was under way outlives the mailbox.
        tap.send(frame(1514))
        wait(slave.has_mail, "fragment")
        slave.enter(INIT)
        slave.master.start(PREOP)
        tap.send(data := frame(200))
        assert receive(slave) == data


def bad_fragments_cost_only_their_frame():
    with device() as (slave, tap):
        bad, good = fragments(frame(300), 1), frame(100)
        too_small = struct.pack("<HH", LAST, 1 << 6) + frame(60)
        for messages in (bad[1:], bad[:1] + bad[2:], bad[:2] + bad[1:], bad[:3], [too_small],
                         bad[:1] + fragments(frame(300), 2)[1:]):
            send(slave, messages + fragments(good))
            assert tap.receive() == good
        slave.send(EOE, struct.pack("<HH", LAST | TIME_APPENDED, 4 << 6) + good + bytes(4))
        assert tap.receive() == good
        for message, code in (b"\0\0", 6), (b"\x0f\1\0\0", 4):
            try:
                slave.exchange(EOE, message)
                raise AssertionError(f"it took {message}")
            except MailboxError as error:
                assert error.code == code


def ip_parameters_in_both_layouts():
    with device() as (slave, _):
        flags, mask = struct.pack("<I", 6), bytes([0, 255, 255, 255])
        for host, before, after in (2, 0, 0), (3, 6, 40):
            fields = bytes([host, 2, 0, 192]) + mask
            assert request(slave, SET_IP, flags + bytes(before) + fields + bytes(after))[0] == 0
            assert request(slave, GET_IP) == (0, flags + fields)
        assert request(slave, SET_IP, flags + bytes(7))[0] == 1
        assert request(slave, GET_IP) == (0, flags + fields)


def address_filter():
    with device() as (slave, tap):
        rule = b"\x92\0" + b"\4" + bytes(5) + STATION + b"\xff" + bytes(5)
        assert request(slave, SET_FILTER, rule[:-1])[0] == 1
        assert request(slave, SET_FILTER, rule)[0] == 0
        assert request(slave, GET_FILTER) == (0, rule)
        frames = [frame(60, to) for to in (BROADCAST, b"\2" * 6, b"\4" * 6, STATION)]
        for data in frames:
            tap.send(data)
        assert [receive(slave), receive(slave)] == frames[2:]


def a_name_in_use_is_refused():
    try:
        with testlib.segment("--veth", "ecat0", "loopback,tap=lo"):
            raise AssertionError("it took the name")
    except RuntimeError as error:
        assert "TAP interface lo: an interface has that name" in str(error), error
    assert [name for _, name in socket.if_nameindex() if name.startswith("ecat")] == []


testlib.enter_namespace()
if lack := testlib.lack_of_tun():
    skip_all(lack)
run_cases(ping, frames_wait_for_the_master, bad_fragments_cost_only_their_frame,
          ip_parameters_in_both_layouts, address_filter, a_name_in_use_is_refused)

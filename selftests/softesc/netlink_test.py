#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Checks softesc.ko and its header against the netlink spec, using the kernel's own ynl."""

import ctypes
import errno
import os
import subprocess
import sys
import time
from functools import partial

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

import speclib
from speclib import refusal
from tap import run_named

CLONE_NEWNET = 0x40000000

# It sums up right, and makes AL status follow AL control.
SII = bytes([0x80, 1]) + bytes(12) + bytes([0x7d, 0])
OPTIONAL = {"claimed", "pid", "busy-poll", "port1", "exclusive", "off", "quirk"}
PORT = {"ifname": "port"}


def connect():
    return speclib.connect("softesc")


def refused(code, words, op, request):
    got = refusal(ynl.do, op, request)
    assert got[0] == code and words in got[1], (op, request, got)


def start(name, **slaves):
    ynl.do("segment-new", {"name": name})
    ynl.do("slave-new", {"name": name, "count": 2, "sii": [SII[:5], SII[5:]], **slaves})
    ynl.do("segment-start", {"name": name, "hook": "rx", "port0": PORT})


def test_header_has_the_numbers_of_the_spec():
    speclib.check_header(ynl, "softesc")


def test_policies_take_what_the_spec_lists_and_no_more():
    speclib.check_policies(ynl, "softesc")


def test_replies_have_what_the_spec_lists():
    start("a", label="text")
    one = {"name": "a", "position": 1}
    for op, request in {
        "segment-get": {"name": "a"},
        "slave-get": one,
        "mem-get": {**one, "address": 0, "length": 1},
        "sii-get": {**one, "address": 0, "length": 1},
        "fmmu-get": {**one, "index": 0},
        "sm-get": {**one, "index": 0},
        "port-get": {**one, "index": 0},
    }.items():
        reply = ynl.do(op, request)
        assert set(reply) == set(ynl.ops[op]["do"]["reply"]["attributes"]) - OPTIONAL, reply
        for nest in {"profile", "stats", "fmmu", "sm", "port"} & set(reply):
            assert set(reply[nest]) == set(ynl.attr_sets[nest].attrs) - {"pad"}, reply


def test_sets_reach_the_registers():
    profile = {"type": 0x11, "revision": 2, "build": 0x403, "fmmus": 3, "sms": 4, "ram-kib": 1}
    start("a", profile=profile)
    one = {"name": "a", "position": 1}

    def memory(address, length):
        return ynl.do("mem-get", {**one, "address": address, "length": length})["data"].hex()

    assert memory(0, 7) == "11020304030401"
    ynl.do("fmmu-set", {**one, "index": 2, "fmmu": {
        "logical": 0x04030201, "length": 5, "start-bit": 6, "end-bit": 7, "physical": 0x1008,
        "physical-bit": 3, "write": 1, "enable": 1}})
    assert memory(0x620, 13) == "01020304050006070810030201"
    ynl.do("sm-set", {**one, "index": 3, "sm": {
        "start": 0x1080, "length": 16, "mode": 2, "direction": 1, "al-event": 1, "enable": 1}})
    assert memory(0x818, 7) == "80101000260001"
    ynl.do("port-set", {**one, "index": 1, "port": {"loop": 3}})
    ynl.do("port-set", {**one, "index": 0, "port": {"loop": 1}})
    assert int(memory(0x101, 1), 16) & 0xF == 0xD
    ynl.do("sii-set", {**one, "address": 16, "data": b"ab"})
    assert ynl.do("sii-get", {**one, "address": 0, "length": 20})["data"] == SII + b"ab\xff\xff"


def test_dumps():
    start("a", count=100)
    assert [s["name"] for s in ynl.dump("segment-get", {})] == ["a"]
    assert [s["position"] for s in ynl.dump("slave-get", {"name": "a"})] == list(range(100))
    found = [(s["position"], s["index"]) for s in ynl.dump("sm-get", {"name": "a"})]
    assert found == [(p, i) for p in range(100) for i in range(8)]
    assert len(ynl.dump("port-get", {"name": "a", "position": 7})) == 4
    assert refusal(ynl.dump, "slave-get", {"name": "b"}) == (errno.ENODEV, "no such segment")
    assert refusal(ynl.dump, "slave-get", {})[0] == errno.EINVAL


def test_all_quirks_come_back():
    quirks = [{"kind": 4, "address": 0xF80 + n, "length": 1, "value": n} for n in range(128)]
    start("a", quirk=quirks, label="x" * 1023)
    # A new socket's dump would begin with a part of one page.
    assert [s["quirk"] for s in connect().dump("slave-get", {"name": "a"})] == [quirks] * 2
    b = {"id": ynl.do("segment-new", {})["id"]}
    refused(errno.E2BIG, "128 quirks", "slave-new", {**b, "quirk": quirks + quirks[:1]})
    ynl.do("segment-del", b)


def test_faults():
    start("a")
    one = {"name": "a", "position": 1}
    drift = {"kind": 10, "port": 0, "after": 5, "count": 0, "every": 0, "value": -7}
    for _ in range(64):
        ynl.do("fault-set", {**one, "fault": drift})
    refused(errno.ENOSPC, "64", "fault-set", {**one, "fault": drift})
    assert connect().dump("fault-get", {"name": "a"}) == [{"position": 1, "fault": drift}] * 64
    ynl.do("fault-set", {"name": "a", "fault": {"kind": 13}})
    assert not ynl.dump("fault-get", {"name": "a"})
    ynl.do("fault-set", {**one, "fault": {**drift, "after": 0}})
    assert ynl.do("slave-get", one)["drift-ppb"] == -7
    refused(errno.EINVAL, "fault is missing", "fault-set", one)
    refused(errno.EINVAL, "position is missing", "fault-set", {"name": "a", "fault": drift})
    refused(errno.EINVAL, "unknown kind", "fault-set", {**one, "fault": {}})


def test_draft_belongs_to_its_socket():
    other = connect()
    other.do("segment-new", {"name": "a"})
    assert not ynl.dump("segment-get", {})
    refused(errno.ENODEV, "no such segment", "slave-new", {"name": "a"})
    refused(errno.ENODEV, "no such segment", "segment-del", {"name": "a"})
    refused(errno.EEXIST, "exists", "segment-new", {"name": "a"})
    other.sock.close()
    start("a")


def test_failed_start_keeps_the_draft():
    a = {"id": ynl.do("segment-new", {"name": "a"})["id"]}
    rx = {**a, "hook": "rx"}
    refused(errno.EINVAL, "no slaves", "segment-start", {**rx, "port0": PORT})
    refused(errno.EINVAL, "count is 0", "slave-new", {**a, "count": 0})
    refused(errno.E2BIG, "max_slaves", "slave-new", {**a, "count": 0xFFFFFFFF})
    refused(errno.EINVAL, "earlier", "slave-new", {**a, "parent": 0, "parent-port": 1})
    refused(errno.EINVAL, "SII", "slave-new", {**a, "sii-size": 129})
    ynl.do("slave-new", a)
    refused(errno.ENODEV, "not been started", "slave-get", {**a, "position": 0})
    refused(errno.EINVAL, "port0 is missing", "segment-start", rx)
    for code, words, port in (
        (errno.ENODEV, "no such interface", {"ifname": "absent"}),
        (errno.EINVAL, "loopback", {"ifname": "lo"}),
        (errno.EBUSY, "rx hook", {"ifname": "wire"}),
        (errno.EINVAL, "link-fd", {**PORT, "link-fd": 1}),
        (errno.EBADF, "link-fd", {**PORT, "link-fd": 999}),
    ):
        refused(code, words, "segment-start", {**rx, "port0": port})
    refused(errno.EINVAL, "same interface", "segment-start",
            {**rx, "port0": PORT, "port1": PORT, "exclusive": True})
    code, text = refusal(ynl.do, "segment-start",
                         {**a, "hook": "xdp", "port0": {**PORT, "link-fd": ynl.sock.fileno()}})
    assert "not an XDP link" in text or "without BTF" in text, (code, text)
    code, text = refusal(ynl.do, "segment-start",
                         {**a, "hook": "tc", "port0": {**PORT, "link-fd": ynl.sock.fileno()}})
    assert "not a tcx link" in text or "without BTF" in text, (code, text)

    ynl.do("segment-start", {**rx, "port0": PORT})
    assert not {"port1", "exclusive"} & set(ynl.do("segment-get", a))
    refused(errno.EBUSY, "been started", "slave-new", a)
    b = {"id": ynl.do("segment-new", {})["id"]}
    ynl.do("slave-new", b)
    refused(errno.EBUSY, "another segment", "segment-start", {**rx, **b, "port0": PORT})
    ynl.do("segment-del", b)


def test_notifications():
    listener = connect()
    listener.ntf_subscribe("monitor")
    start("a")
    ynl.do("mem-set", {"name": "a", "position": 1, "address": 0x120, "data": b"\2\0"})
    ynl.do("segment-del", {"name": "a"})
    listener.check_ntf()
    new, state, gone = listener.async_msg_queue
    assert (new["name"], gone["name"]) == ("segment-new-ntf", "segment-del-ntf")
    assert set(state["msg"]) == set(ynl.msgs["slave-ntf"]["event"]["attributes"])
    assert [state["msg"][key] for key in ("position", "notice", "value")] == [1, "state", 2]
    assert new["msg"]["time-ns"] < state["msg"]["time-ns"] < time.monotonic_ns()


def run_and_clean_up(test):
    try:
        test()
    finally:
        refusal(ynl.do, "segment-del", {"name": "a"})


if ctypes.CDLL(None).unshare(CLONE_NEWNET):
    sys.exit("cannot make a network namespace")
subprocess.run(["ip", "-batch", "-"], check=True, text=True, input="""
    link add wire up type veth peer name port
    link set port up
    link add upper link wire type macvlan""")
ynl = connect()
run_named((name.removeprefix("test_"), partial(run_and_clean_up, test))
          for name, test in list(globals().items()) if name.startswith("test_"))
